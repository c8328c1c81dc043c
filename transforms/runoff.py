"""A line's triangles, from its claim rows or its supplied cells."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..data.contract import ONLY_LINE
from ..data.frames import Rows, as_frame, bad_argument, require_columns
from ..data.period import Grain, OriginBasis, month_end, month_of
from ..data.reading.values.notebook import as_days, last_day
from ..data.settings.reserving.origins import OriginSettings, UnderwritingSettings
from .calendar import Axes, origin_of, steps_ahead_of
from .exposure import accrued, first_cover
from .line import LineBook
from .origins.basis import claim_origins
from .origins.cover import as_written, even_cover, with_written_share, written_cover
from .recorded.diagonals import Diagonals
from .recorded.loss_runs import from_runs
from .recorded.openings import missing_openings
from .sums import exact_sum
from .supplied import place_cells, stated_basis
from .triangle import Matrix, Triangle, Triangles, Vector

_PAYMENT = ("line", "accident_date", "date", "paid")


def build_triangles(
    line: LineBook,
    origin: Grain = "year",
    development: Grain | None = None,
    origin_basis: OriginBasis | None = None,
    underwriting: UnderwritingSettings | None = None,
) -> Triangles | None:
    """The triangles from the line's first origin on. None where it has neither dated payments nor cells.

    Without `origin_basis`, claim rows go by their accidents, and supplied cells by what their heading says.
    """
    first, by_claim = first_day(line), has_claim_history(line)
    if first is None:
        return None
    basis = origin_basis or ("accident" if by_claim else stated_basis(line.cells))
    axes = Axes.covering(first, line.valuation, origin, development, line.year_end, basis)
    underwriting = underwriting or UnderwritingSettings()
    if basis == "underwriting" and first_cover(line):
        axes = with_written_share(axes, line)
        premium, exposure, cover = written_cover(line, axes)
    else:
        premium, exposure = _volumes(line, axes)
        cover = even_cover(axes, underwriting.term_months) if basis == "underwriting" else None
    if not by_claim:
        cells = place_cells(line.cells, axes)
        cells = as_written(cells, cover, underwriting) if cover else cells
        return replace(
            cells,
            premium=premium if cells.premium is None else cells.premium,
            exposure=exposure if cells.exposure is None else cells.exposure,
        )

    claims = line.claims.select(
        "report_date", "close_date", "case_reserve", "known_on", origin=claim_origins(line, axes)
    )
    diagonals = Diagonals(line.history, axes)
    paid, incurred = _amounts(line, claims, diagonals)

    def count(day: str) -> Triangle:
        return Triangle(axes, _counts(claims, day, diagonals))

    return Triangles(
        paid=Triangle(axes, paid),
        incurred=None if incurred is None else Triangle(axes, incurred),
        reported_count=count("report_date") if claims["report_date"].count() or claims.is_empty() else None,
        closed_count=count("close_date") if line.has_close_dates else None,
        premium=premium,
        exposure=exposure,
        cover=cover,
    )


def line_triangles(line: LineBook, settings: OriginSettings) -> Triangles | None:
    """The triangles as the book lays them out."""
    return build_triangles(
        line, settings.origin, settings.development, settings.origin_basis, settings.underwriting
    )


def accident_triangles(line: LineBook, settings: OriginSettings) -> Triangles | None:
    """By accident period, where claim rows allow. Supplied cells keep their basis, with earned premium."""
    if has_claim_history(line):
        return build_triangles(line, settings.origin, settings.development)
    cells = line_triangles(line, settings)
    return cells and replace(cells, premium=cells.earned_premium, cover=None)


def triangles_from_payments(
    payments: Rows,
    valuation: date | int | str,
    origin: Grain = "year",
    development: Grain | None = None,
    year_end: int = 12,
) -> dict[str, Triangle]:
    """Each line's paid triangle, on shared axes, from rows of `line`, `accident_date`, `date` and `paid`.

    As in a close, a payment before its accident counts on that day, and one after `valuation` is not seen.
    Rows without a column of lines are the line `all`.
    """
    payments, valuation = as_frame(payments, _PAYMENT), last_day(valuation, year_end)
    require_columns(payments, *_PAYMENT[1:])
    rows = payments.select(
        as_days(payments["accident_date"], year_end),
        as_days(payments["date"], year_end),
        line=pl.col("line") if "line" in payments else pl.lit(ONLY_LINE),
        paid=pl.col("paid").cast(pl.Float64, strict=False).replace([np.nan, np.inf, -np.inf], None),
    )
    if rows.is_empty() or any(column.has_nulls() for column in rows):
        gaps = [
            f"Row {each.is_null().arg_true()[0] + 1} has no {each.name}." for each in rows if each.has_nulls()
        ]
        message = "there must be payments, each with its line, accident_date, date and amount paid."
        raise bad_argument(message, " ".join(gaps))
    first = min(rows.select(pl.min("accident_date")).item(), valuation)
    axes = Axes.covering(first, valuation, origin, development, year_end)
    seen = rows.lazy().with_columns(date=pl.max_horizontal("date", "accident_date"))
    seen = seen.filter(pl.col("date") <= valuation).with_columns(origin=origin_of("accident_date", axes))
    cells = _cells(seen, "date", axes, pl.col("paid").sum(), by=["line"]).partition_by("line", as_dict=True)
    return {name: Triangle(axes, _cumulated(own, "paid", axes)) for (name,), own in sorted(cells.items())}


def has_claim_history(line: LineBook) -> bool:
    """Whether claim rows give the triangles. Cover without a claim gives triangles of zeros."""
    if line.claims.is_empty():
        return line.has_claims and line.cells.is_empty() and first_cover(line) is not None
    return line.claims["accident_date"].count() > 0 and line.claims["paid"].count() > 0


def first_day(line: LineBook) -> date | None:
    """A day in the line's first origin: that of its first cover, accident or supplied cell."""
    if not has_claim_history(line):
        return line.cells.select(pl.min_horizontal("origin", "valuation").min()).item()
    days = (first_cover(line), line.claims.select(pl.col("accident_date").min()).item())
    return min(day for day in days if day is not None)


def _amounts(line: LineBook, claims: pl.DataFrame, diagonals: Diagonals) -> tuple[Matrix, Matrix | None]:
    """Cumulative paid and incurred claims, where the history gives them."""
    axes, history = diagonals.axes, line.history
    movements = line.movements.with_columns(origin=claims["origin"].gather(line.movements["claim_row"]))
    if history.runs:
        movements = movements.with_columns(incurred=pl.col("paid") + pl.col("case_change"))
        paid, incurred = (from_runs(movements, c, diagonals, line.between_runs) for c in ("paid", "incurred"))
    else:
        moved = _cells(movements.lazy(), "date", axes, pl.col("paid", "case_change").sum())
        paid = _since_start(_cumulated(moved, "paid", axes), diagonals)
        incurred = paid + _cumulated(moved, "case_change", axes)
    if not (line.has_payment_dates or claims.is_empty()):
        paid = np.where(axes.steps_ahead == 0, paid, np.nan)
    if history.brought_forward != "all":
        older = _origins_before_start(claims, diagonals)
        # An older origin without a single claim was not brought over, and is not free of claims.
        paid[older & ~np.isin(np.arange(len(paid)), claims["origin"].to_numpy())] = np.nan
        lacking = missing_openings(paid, older) if line.estimate_openings else None
        if lacking is not None:
            paid, incurred = paid + lacking[:, None], incurred + lacking[:, None]
        elif history.brought_forward == "nothing":
            paid[older] = np.nan
    if line.movements["case_reserve"].count() == 0:
        case = _current_case_reserves(claims, axes)
        return paid, None if case is None else np.round(paid + case, 6)
    if history.from_totals or history.brought_forward == "nothing":
        incurred[_before_first_balances(movements, claims, diagonals)] = np.nan
    return paid, np.where(np.isnan(paid), np.nan, np.round(incurred, 6))


def _counts(claims: pl.DataFrame, day: str, diagonals: Diagonals) -> Matrix:
    """Counts are known between loss runs too, unless their dates are only those of the runs."""
    axes, runs = diagonals.axes, diagonals.history.runs
    if runs and claims[day].drop_nulls().is_in(runs).all():
        return from_runs(claims.select("origin", date=day, claims=1.0), "claims", diagonals, "unknown")
    rows = claims.lazy()
    if diagonals.lag.days > 0:
        # What was reported after the last run is in no file, so all diagonals lag as the amounts do.
        rows = rows.with_columns(pl.col(day) + diagonals.lag).filter(pl.col(day) <= axes.valuation)
    counts = _since_start(_cumulated(_cells(rows, day, axes, pl.len()), "len", axes), diagonals)
    return _only(counts, [aim <= runs[-1] for aim in diagonals.aims], diagonals) if runs else counts


def _only(cells: Matrix, known: Sequence[bool], diagonals: Diagonals) -> Matrix:
    """The cells, with the diagonals that are not `known` made unknown."""
    return cells + diagonals.of_cells(np.where([known] * len(cells), 0.0, np.nan))


def _since_start(cells: Matrix, diagonals: Diagonals) -> Matrix:
    start = diagonals.history.start
    return cells if start is None else _only(cells, [end >= start for end in diagonals.ends], diagonals)


def _origins_before_start(claims: pl.DataFrame, diagonals: Diagonals) -> NDArray[np.bool_]:
    """Which origins had ended, or had a claim, before the history began."""
    axes, start = diagonals.axes, diagonals.history.begins or date.min
    older = claims.filter(pl.col("known_on") < start)["origin"].drop_nulls().to_numpy()
    ended = axes.origin_starts + axes.origin_months <= month_of(start)
    return ended | np.isin(np.arange(axes.shape[0]), older)


def _before_first_balances(
    movements: pl.DataFrame, claims: pl.DataFrame, diagonals: Diagonals
) -> NDArray[np.bool_]:
    """Cells that lack a case reserve: a ledger without opening balances shows one only when it next moves."""
    axes, start = diagonals.axes, diagonals.history.start
    older = claims["known_on"].gather(movements["claim_row"]) < start
    firsts = movements.filter(older, pl.col("date") > start).unique("claim_row", keep="first")
    steps = firsts.drop_nulls("origin").group_by("origin").agg(step=steps_ahead_of("date", axes).max())
    complete = np.full(axes.shape[0], -axes.shape[1])
    complete[steps["origin"].to_numpy()] = steps["step"].to_numpy()
    return axes.steps_ahead < complete[:, None]


def _cells(rows: pl.LazyFrame, day: str, axes: Axes, totals: pl.Expr, by: Sequence[str] = ()) -> pl.DataFrame:
    cells = rows.group_by(*by, "origin", step=steps_ahead_of(day, axes)).agg(totals)
    return cells.drop_nulls(["origin", "step"]).collect()


def _cumulated(cells: pl.DataFrame, column: str, axes: Axes) -> Matrix:
    origins, increments = cells["origin"].to_numpy(), np.zeros(axes.shape)
    # A payment may precede the report that gives its claim an origin.
    ages = np.maximum(axes.diagonal[origins] + cells["step"].to_numpy(), 0)
    np.add.at(increments, (origins, ages), cells[column].to_numpy())
    # Rounding to the stored precision makes a payment and its full recovery exactly zero.
    return np.where(axes.past, np.round(increments.cumsum(axis=1), 6) + 0.0, np.nan)


def _current_case_reserves(claims: pl.DataFrame, axes: Axes) -> Matrix | None:
    """Case reserves without a history are known on the diagonal alone, for origins that lack none."""
    reserve = pl.col("case_reserve")
    if claims["case_reserve"].count() == 0:
        return None
    totals = (
        claims.drop_nulls("origin")
        .group_by("origin")
        .agg(pl.when(~reserve.has_nulls()).then(exact_sum("case_reserve")))
    )
    current = np.zeros(axes.shape[0])
    current[totals["origin"].to_numpy()] = totals["case_reserve"].to_numpy()
    return np.where(axes.steps_ahead == 0, current[:, None], np.nan)


def _volumes(line: LineBook, axes: Axes) -> tuple[Vector | None, Vector | None]:
    """Earned premium and exposure by origin. They are unknown, not zero, before the first policy."""
    first = first_cover(line)
    if first is None:
        return None, None
    ends = [
        min(month_end(int(start) + axes.origin_months - 1), axes.valuation) for start in axes.origin_starts
    ]
    totals = accrued(line.policies, [month_end(int(axes.origin_starts[0]) - 1), *ends])
    before = np.array([end < first for end in ends])
    premium, exposure = (
        np.where(before, np.nan, np.diff(totals[c].to_numpy())) for c in ("earned", "exposure")
    )
    return (None if totals["earned"].has_nulls() else premium), exposure
