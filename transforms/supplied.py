"""Triangles from cumulative cells, for users who have no claim rows."""

import warnings
from datetime import date
from typing import Any, get_args

import numpy as np
import polars as pl
import polars.selectors as cs

from ..data.contract import CONTRACT
from ..data.errors import InputError, Problem, suggest
from ..data.frames import Rows, as_frame, bad_argument
from ..data.period import GRAINS, MONTHS, Grain, OriginBasis, month_end, month_of, period_length, period_name
from ..data.reading.triangles.notebook import settled_cells
from ..data.reading.values.notebook import last_day
from ..data.settings.reserving.origins import UnderwritingSettings
from .calendar import Axes, month_number, origin_of, steps_ahead_of
from .origins.cover import as_written, even_cover
from .triangle import MEASURES, Triangle, Triangles, Vector

_VOLUMES = ("premium", "exposure")


def triangles_from_cells(
    cells: Rows,
    *,
    origin: Grain | None = None,
    development: Grain | None = None,
    valuation: date | int | str | None = None,
    year_end: int = 12,
    origin_basis: OriginBasis | None = None,
    underwriting: UnderwritingSettings | None = None,
    **options: Any,
) -> Triangles:
    """One line's cells, without a book: `origin`, `valuation`, `paid` or `incurred`, and the like.

    The table may be long or wide, and is read as a file would be. `options` are keys of
    `[sources.triangles]`, such as `cumulative=False`. What is not given is taken from the labels. Origins
    that are shorter than the steps are added up. The valuation date is the last one's.

    >>> triangles_from_cells([(2022, 2022, 100), (2022, 2023, 180), (2023, 2023, 90)]).paid
    origin   12   24
    2022    100  180
    2023     90
    """
    cells = as_frame(cells, ("origin", "valuation", "paid")).with_columns(cs.datetime().dt.date())
    if options or not _is_read(cells):
        cells = settled_cells(cells, year_end=year_end, **options)
        refuse_finer(cells, origin)
    else:
        _warn_of_unused(cells)
    if "line" in cells and len(lines := cells["line"].drop_nulls().unique().cast(pl.String)) > 1:
        raise bad_argument("the cells are of several lines; pass one as `line`.", suggest("", lines))
    valuation = None if valuation is None else last_day(valuation, year_end)
    cells = cells.drop_nulls(["origin", "valuation"])
    if valuation is not None:
        cells = cells.filter(pl.col("valuation") <= valuation)
    if cells.is_empty():
        raise InputError(Problem("no_cells", "there is no cell up to the valuation date."))
    if "currency" in cells and cells["currency"].drop_nulls().n_unique() > 1:
        raise InputError(Problem("mixed_currencies", "the cells are in several currencies. Convert them."))
    first, last = cells.select(
        first=pl.min_horizontal("origin", "valuation").min(), last=pl.col("valuation").max()
    ).row(0)
    valuation = valuation or month_end(month_of(last))
    length, step = (period_length(cells[name].dt.month().unique()) for name in ("origin", "valuation"))
    if development in MONTHS:
        step = MONTHS[development]
    elif cells["valuation"].n_unique() == 1:
        step = length
    origin = origin or GRAINS[max(length, step)]
    development = development or GRAINS[min(step, MONTHS.get(origin, step))]
    axes = Axes.covering(first, valuation, origin, development, year_end, origin_basis or stated_basis(cells))
    triangles, underwriting = place_cells(cells, axes), underwriting or UnderwritingSettings()
    if axes.basis != "underwriting":
        return triangles
    return as_written(triangles, even_cover(axes, underwriting.term_months), underwriting)


def refuse_finer(cells: pl.DataFrame, origin: Grain | None, called: str = "origin") -> None:
    """Origins that were read from labels cannot be cut into shorter ones."""
    given = period_length(cells["origin"].dt.month().unique())
    if origin in MONTHS and given > MONTHS[origin] and cells["origin"].n_unique() > 1:
        message = f"{called}: the origins are {period_name(given)}s, and not {period_name(MONTHS[origin])}s."
        raise InputError(Problem("bad_option", message))


def _is_read(cells: pl.DataFrame) -> bool:
    """Whether the cells are as the reader gives them: dated, with amounts, and each given once."""
    claims = [name for name in MEASURES if name in cells]
    if not claims or any(cells.schema.get(name) != pl.Date for name in ("origin", "valuation")):
        return False
    keys = [name for name in ("line", "origin", "valuation", "subdivision", "currency") if name in cells]
    amounts = (cells[name] for name in (*claims, *_VOLUMES) if name in cells and cells[name].count())
    return (
        all(each.dtype.is_numeric() and not each.cast(pl.Float64).is_infinite().any() for each in amounts)
        and (cells.is_empty() or (cells["valuation"].dt.day() > 1).any())
        and cells.n_unique(keys) == cells.n_unique([*keys, claims[0]])
    )


def _warn_of_unused(cells: pl.DataFrame) -> None:
    """Cells that need no reading are taken by their exact names, which `Incurred` is not."""
    known = {column.name for column in CONTRACT["triangles"]}
    if unused := [
        name for name in cells.select(cs.numeric()).columns if name not in known and name[:1] != "_"
    ]:
        advice = f"To use one, name it, as in columns={{'premium': {unused[0]!r}}}."
        warnings.warn(f"These columns are not used: {', '.join(unused)}. {advice}", stacklevel=3)


def stated_basis(cells: pl.DataFrame) -> OriginBasis:
    """What the reader took the origins for, from their heading."""
    stated = {
        str(each or "accident").lower()
        for each in cells.get_column("origin_basis", default=pl.Series()).unique()
    }
    first, *others = [basis for basis in get_args(OriginBasis) if basis in stated] or ["accident"]
    if others:
        message = f"a line's origins are headed as {first} periods in one file, and {others[0]} in another."
        raise InputError(Problem("bad_triangle", message, advice="If they are alike, set `origin_basis`."))
    return first


def place_cells(cells: pl.DataFrame, axes: Axes) -> Triangles:
    """Put cells on the axes. Those valued between two ages are passed over, and a cell not given is unknown.

    Subdivisions, and origins shorter than the axes', are added up where every one that had begun is there.
    """
    given = [name for name in (*MEASURES, *_VOLUMES) if name in cells and cells[name].count()]
    keys = (pl.col(name).cast(pl.String) for name in ("subdivision", "currency") if name in cells)
    cells = cells.select(
        pl.col(given).cast(pl.Float64).fill_nan(None),
        part=month_number("origin"),
        subdivision=pl.concat_str(pl.lit(""), *keys, separator="|", ignore_nulls=True),
        month=month_number("valuation"),
        origin=origin_of("origin", axes),
        step=steps_ahead_of("valuation", axes),
        day="valuation",
        and_prior=pl.col("and_prior").fill_null(0) != 0 if "and_prior" in cells else pl.lit(False),
    ).filter(pl.col("origin") < axes.shape[0])
    cells = cells.sort("day", maintain_order=True)
    cells = cells.unique(["part", "subdivision", "month"], keep="last", maintain_order=True)
    parts = _parts_begun(cells["part"].unique().sort().to_numpy(), axes)
    prior = _has_prior_row(cells)
    on_axes = cells.with_columns(subdivisions=pl.col("subdivision").n_unique().over("part")).filter(
        (month_of(axes.valuation) - pl.col("month")) % axes.step_months == 0
    )
    triangles = {name: _triangle(on_axes, name, parts, axes) for name in MEASURES if name in given}
    if prior:
        triangles = {name: _first_origin_at_its_latest(each) for name, each in triangles.items()}
    begun = parts[np.arange(len(parts)), axes.diagonal]
    volumes = {name: _volume(cells, name, begun) for name in _VOLUMES if name in given}
    return Triangles(
        paid=triangles.get("paid", Triangle(axes, np.full(axes.shape, np.nan))),
        incurred=triangles.get("incurred"),
        reported_count=triangles.get("reported_count"),
        closed_count=triangles.get("closed_count"),
        open_count=triangles.get("open_count"),
        premium=volumes.get("premium"),
        exposure=volumes.get("exposure"),
        prior=prior,
    )


def _parts_begun(supplied: np.ndarray, axes: Axes) -> np.ndarray:
    """For each cell, how many of the supplied origins it must add up."""
    length = period_length(supplied)
    if length >= axes.origin_months:
        return np.ones(axes.shape)
    parts = np.arange(supplied[0], month_of(axes.valuation) + 1, length)
    starts = axes.origin_starts[:, None]
    ends = starts + np.minimum(axes.ages, axes.origin_months)
    return np.maximum(np.searchsorted(parts, ends) - np.searchsorted(parts, starts), 1)


def _has_prior_row(cells: pl.DataFrame) -> bool:
    if not cells["and_prior"].any():
        return False
    if (cells["and_prior"] != (cells["origin"] == 0)).any():
        message = "the row of prior origins must be the triangle's first origin, and alone in it."
        advice = "If it ends within a year, set a shorter `origin`. Each subdivision needs the same one."
        raise InputError(Problem("bad_triangle", message, advice=advice))
    return True


def _triangle(cells: pl.DataFrame, measure: str, parts: np.ndarray, axes: Axes) -> Triangle:
    whole = (
        cells.group_by("origin", "part", "step", maintain_order=True)
        .agg(pl.sum(measure), complete=pl.count(measure) == pl.first("subdivisions"))
        .filter("complete")
    )
    rows = whole["origin"].to_numpy()
    columns = axes.diagonal[rows] + whole["step"].to_numpy()
    inside = columns >= 0
    total, count = np.zeros(axes.shape), np.zeros(axes.shape)
    np.add.at(total, (rows[inside], columns[inside]), whole[measure].to_numpy()[inside])
    np.add.at(count, (rows[inside], columns[inside]), 1)
    return Triangle(axes, np.where(axes.past & (count >= parts), total, np.nan))


def _first_origin_at_its_latest(triangle: Triangle) -> Triangle:
    """The earlier cells of a row of prior origins are of mixed ages, so no link ratio may rest on them."""
    values = triangle.values.copy()
    values[0, : max(triangle.last_known[0], 0)] = np.nan
    return Triangle(triangle.axes, values)


def _volume(cells: pl.DataFrame, measure: str, parts: np.ndarray) -> Vector:
    """Each origin's latest premium or exposure, added over the subdivisions that ever have one."""
    latest = (
        cells.filter(pl.count(measure).over("subdivision") > 0)
        .group_by("origin", "part", "subdivision", maintain_order=True)
        .agg(pl.col(measure).drop_nulls().last())
        .group_by("origin", "part", maintain_order=True)
        .agg(pl.when(~pl.col(measure).has_nulls()).then(pl.sum(measure)).alias(measure))
        .drop_nulls(measure)
    )
    rows = latest["origin"].to_numpy()
    total = np.bincount(rows, latest[measure].to_numpy(), minlength=len(parts))
    return np.where(np.bincount(rows, minlength=len(parts)) >= parts, total, np.nan)
