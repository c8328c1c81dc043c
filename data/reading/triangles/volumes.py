"""Premium and exposure, where a cell has several rows."""

import polars as pl

from ...doubts import Doubt
from ...toml import toml_line
from ..grid import FILE, Findings
from .choosing import VOLUMES
from .cumulating import CELL
from .declared import Declared


def volumes_differ(cells: pl.DataFrame, within: list[str]) -> bool:
    """Whether rows of one cell that `within` does not tell apart give different premium or exposure."""
    given = (
        cells.filter(pl.col(name) != 0).select(*CELL, *within, name) for name in VOLUMES if name in cells
    )
    return any(rows.n_unique() > rows.select(*CELL, *within).n_unique() for rows in given)


def with_volumes_once(
    cells: pl.DataFrame, declared: Declared, findings: Findings
) -> tuple[pl.DataFrame, list[Doubt]]:
    """Premium or exposure that every subdivision repeats may be the whole line's, and then counts once."""
    doubts, file, origin = [], cells[FILE][0], ["_line_key", "origin"]
    if not declared.cumulative and volumes_differ(cells, ["subdivision"]):
        message = (
            "a cell's rows give different premium or exposure, and no column tells them apart. Their claims "
            "would be added up, and only the last premium used. Add a column such as region."
        )
        doubts.append(Doubt("triangles", "premium_differs", message, file=file, column="premium"))
    for name in (name for name in VOLUMES if name in cells):
        given = cells.filter(pl.col(name) != 0).group_by(*origin, "subdivision").agg(pl.last(name))
        several = given.filter(pl.len().over(origin) > 1)
        if several.is_empty() or several.select(*origin, name).n_unique() > several.select(origin).n_unique():
            continue
        # Separate regions do not earn the very same premium year after year.
        if declared.shared_premium is None and several[name].n_unique() < 3:
            message = f"every row of a cell has the same {name}. Is that their total, or has each its own?"
            remedy = (toml_line("shared_premium", True),)
            doubts.append(Doubt("triangles", "premium_repeated", message, remedy, file, column=name))
        elif declared.shared_premium is not False:
            first = pl.col("subdivision").filter(pl.col(name) != 0).first().over(origin)
            cells = cells.with_columns(
                pl.when(pl.col("subdivision") != first).then(0).otherwise(name).alias(name)
            )
            message = f"Every row of a cell has the same {name}, so it counts once."
            findings.remark("premium_repeated", message, file)
    return cells, doubts
