"""Python's collector, and giving freed memory back to the system."""

import atexit
import ctypes
import gc
from contextlib import suppress


def collect_seldom() -> None:
    """For our own processes. Imports and page layout make millions of objects, and little garbage.

    At Python's default of every 700 objects, the collector takes a fifth of a document's time. At exit it
    would take another half second.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def release_memory() -> None:
    """The GNU C library keeps what each thread has freed, which in a large close comes to gigabytes."""
    with suppress(AttributeError, OSError, TypeError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)
