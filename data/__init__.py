"""Book settings, readers, audits and the warehouse."""

from typing import TYPE_CHECKING

from .errors import InputError, Problem
from .lazy import lazy_exports

if TYPE_CHECKING:
    from .intake import read_book
    from .settings import load_book

__all__ = ["InputError", "Problem", "load_book", "read_book"]
__getattr__, __dir__ = lazy_exports(__name__)
