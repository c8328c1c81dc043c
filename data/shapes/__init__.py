"""Bring every shape of claims data to the one that the close works on: claims, and movements on them.

A load that needs it is renamed `NAME_read`, and a table in the plain shape takes its name. Each row keeps its
`_row`, `_file` and `_line`, so that audits and traces still point at the user's file.
"""

from .book import Shaped as Shaped
from .book import shape_sources as shape_sources
