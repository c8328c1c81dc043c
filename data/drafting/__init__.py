"""Draft a `book.toml` from a user's own files."""

from .draft import DOUBT as DOUBT
from .draft import draft_book as draft_book
from .draft import write_draft as write_draft
from .schema import book_schema as book_schema
