"""Giving freed memory back to the system."""

import ctypes
from contextlib import suppress


def release_memory() -> None:
    """The GNU C library keeps what each thread has freed, which in a large close comes to gigabytes."""
    with suppress(AttributeError, OSError, TypeError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)
