"""The settings of `book.toml`, a file for each section."""

from typing import TYPE_CHECKING

from ..lazy import lazy_exports

if TYPE_CHECKING:
    from .book import Book, LineSettings
    from .load import load_book, parse_book

__all__ = ["Book", "LineSettings", "load_book", "parse_book"]
__getattr__, __dir__ = lazy_exports(__name__)
