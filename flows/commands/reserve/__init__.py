"""`quarterclose reserve`: one triangle file, without a book."""

from .command import reserve as reserve
