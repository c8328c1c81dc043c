"""From a file to triangles in one call."""

from datetime import date
from pathlib import Path
from typing import Any

from ..data.period import Grain, OriginBasis
from ..data.reading.triangles.notebook import settled_cells
from ..transforms.supplied import refuse_finer, triangles_from_cells
from ..transforms.triangle import Triangles


def read_triangles(
    path: Path | str,
    *,
    origin: Grain | None = None,
    development: Grain | None = None,
    valuation: date | int | str | None = None,
    year_end: int = 12,
    origin_basis: OriginBasis | None = None,
    **options: Any,
) -> Triangles:
    """One line's triangles from a CSV, Excel or Parquet file, long or wide.

    `options` are keys of `[sources.triangles]`, such as `cumulative=False` or `measure="incurred"`, and
    `line` picks one of several lines. A `valuation` leaves out the cells after it.
    """
    cells = settled_cells(path, year_end=year_end, **options)
    refuse_finer(cells, origin)
    return triangles_from_cells(
        cells,
        origin=origin,
        development=development,
        valuation=valuation,
        year_end=year_end,
        origin_basis=origin_basis,
    )
