"""The one reader, which every source and command uses. docs/extracts/files.md lists its forms."""

from typing import TYPE_CHECKING

from ..lazy import lazy_exports

if TYPE_CHECKING:
    from .quotes import read_policies_to_quote as read_policies_to_quote
    from .source import fingerprint_source as fingerprint_source
    from .source import read_source as read_source
    from .triangles.file import read_triangle_file as read_triangle_file


# Reading one triangle should not wait for DuckDB and pydantic to load.
__getattr__, __dir__ = lazy_exports(__name__)
