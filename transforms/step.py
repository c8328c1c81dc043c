"""The first step of a close for each line: its totals, exposure and triangles, as tables."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from ..data.period import Grain, OriginBasis, month_of
from ..data.results import Level, Results, note
from ..data.settings.reserving.origins import UnderwritingSettings
from .calendar import Axes
from .exchange import rates_on
from .exposure import DATED, exposure_by_quarter
from .line import LineBook
from .movements import undated_movements
from .origins.basis import unfit_claims
from .origins.grain import coarse_dates
from .runoff import build_triangles, first_day, has_claim_history
from .sums import known_sum
from .tables import EXCHANGE_RATES, EXPOSURE, LINES, TRIANGLES
from .triangle import MEASURES, Triangles


def describe_line(
    line: LineBook,
    origin: Grain,
    development: Grain,
    book_start: date | None,
    origin_basis: OriginBasis | None = None,
    underwriting: UnderwritingSettings | None = None,
) -> Results:
    """`book_start` is the first day of any line. A later line is unknown, not zero, until it starts."""
    triangles = build_triangles(line, origin, development, origin_basis, underwriting)
    parts = [line_totals(line, triangles), EXPOSURE.of(exposure_by_quarter(line), line=line.name)]
    if triangles is not None:
        start = min(book_start or triangles.axes.start, triangles.axes.start)
        axes = Axes.covering(start, line.valuation, origin, development, line.year_end)
        parts += _cells(line, triangles, axes)
        parts += (note(line.name, "triangles", *each) for each in _caveats(line, triangles))
    if rates := rates_on(line, line.valuation):
        parts.append(EXCHANGE_RATES.of(line=line.name, currency=list(rates), rate=list(rates.values())))
    return Results.gather(parts)


def line_totals(line: LineBook, triangles: Triangles | None) -> Results:
    """The claims come from supplied cells, from claim rows, or else from the policies' own figures."""
    volumes = line.policies.select(
        map(known_sum, ("exposure", "premium", "earned_premium", "unearned_premium"))
    )
    totals = volumes.rename({"premium": "written_premium"}).row(0, named=True)
    totals["policy_rows"] = len(line.policies) or None
    if triangles is not None and not has_claim_history(line):
        totals["paid"] = _sum_known(triangles.paid.latest)
        if triangles.incurred is not None:
            totals["case_reserve"] = _sum_known(triangles.incurred.latest - triangles.paid.latest)
        if (earned := triangles.earned_premium) is not None and totals["earned_premium"] is None:
            totals["earned_premium"] = _sum_known(earned)
    elif line.has_claims:
        counts = [pl.len().alias("claims"), (~pl.col("settled")).sum().alias("open_claims")]
        totals |= line.claims.select(*counts, known_sum("paid"), known_sum("case_reserve")).row(0, named=True)
    else:
        totals["claims"], totals["paid"] = line.policies.select(
            known_sum("claim_count"), known_sum("claim_amount")
        ).row(0)
    return LINES.of(line=line.name, **totals)


def _sum_known(values: np.ndarray) -> float | None:
    return None if np.isnan(values).all() else float(np.nansum(values))


def _cells(line: LineBook, triangles: Triangles, axes: Axes) -> Iterator[Results]:
    own = triangles.axes
    skipped = axes.shape[0] - own.shape[0]
    partial = axes.elapsed < 1
    if has_claim_history(line) and (first := first_day(line)):
        partial[skipped] |= month_of(first) > month_of(own.start)
    rows, columns = np.nonzero(axes.past)
    for measure in MEASURES:
        if triangle := getattr(triangles, measure):
            values = np.full(axes.shape, np.nan)
            values[skipped:, : own.shape[1]] = triangle.values
            yield TRIANGLES.of(
                line=line.name,
                measure=measure,
                origin=np.array(axes.origins)[rows],
                age_months=axes.ages[columns],
                value=values[rows, columns],
                part_period=partial[rows],
            )


def _caveats(line: LineBook, triangles: Triangles) -> Iterator[tuple[Level, str, str]]:
    """The level, code and text of a note on each thing that the triangles themselves do not show."""
    if triangles.exposure is not None and (rows := line.policies.select((~DATED).sum()).item()):
        yield (
            "warning",
            "undated_cover",
            f"{rows:,} policy rows have no dates, and are in no origin's premium.",
        )
    if not has_claim_history(line):
        current = triangles.axes.steps_ahead == 0
        if not any(each.known[current].any() for each in (triangles.paid, triangles.incurred) if each):
            message = f"No supplied cell is valued at {line.valuation}, the valuation date."
            yield "warning", "no_current_cell", message
        return
    yield from unfit_claims(line, triangles.axes)
    for code, message in coarse_dates(line, triangles.axes):
        yield "warning", code, message
    if not line.cells.is_empty():
        message = "The line has both claim rows and supplied cells. The claim rows are used."
        yield "warning", "cells_unused", message
    moved = line.movements.filter(undated_movements(line)) if line.has_payment_dates else line.movements
    lumped = line.claims.drop_nulls("accident_date").filter(pl.col("paid") != 0)
    lumped = lumped.join(moved, on="claim_row", how="semi", maintain_order="left")
    if len(lumped):
        message = (
            f"{lumped['paid'].sum():,.2f} was paid on {len(lumped):,} claims with neither transactions nor a "
            "close date of their own. It stands on the latest diagonal, and sets no link ratio."
        )
        yield "warning", "undated_payments", message
