"""Which origin a claim belongs to: that of its accident, of its policy's start, or of its report."""

from collections.abc import Iterator

import polars as pl

from ...data.results import Level
from ..calendar import Axes, origin_of
from ..line import LineBook


def claim_origins(line: LineBook, axes: Axes) -> pl.Series:
    """Each claim's row on these axes; null for one without an accident date, whatever the basis."""
    accident = day = pl.col("accident_date")
    if axes.basis == "underwriting":
        day = pl.min_horizontal(accident, pl.lit(_of_policy(line, "start_date")))
    elif axes.basis == "report":
        day = pl.max_horizontal(accident, "known_on")
    days = line.claims.select(day=pl.when(accident.is_not_null()).then(day))
    return days.select(origin=origin_of("day", axes).clip(lower_bound=0)).to_series()


def unfit_claims(line: LineBook, axes: Axes) -> Iterator[tuple[Level, str, str]]:
    """The level, code and text of each note on claim rows that lack what the basis needs."""
    if len(undated := line.claims.filter(pl.col("accident_date").is_null())):
        message = (
            f"Claims without an accident date: {len(undated):,}, with {undated['incurred'].sum():,.2f} "
            "incurred. They are in no triangle, and no reserve allows for them."
        )
        yield _level(undated), "undated_claims", message
    claims = line.claims.drop_nulls("accident_date")
    advice = "or set `origin_basis` in the line's own [lines.NAME.reserving]."
    if axes.basis == "report" and len(claims) and not claims["report_date"].count():
        yield "blocking", "no_report_dates", f"Report periods need report dates. Supply them, {advice}"
    if axes.basis != "underwriting" or claims.is_empty():
        return
    ends = _of_policy(line, "end_date").filter(line.claims["accident_date"].is_not_null())
    if not ends.count():
        message = f"Underwriting periods need claims that belong to dated policies. Supply those, {advice}"
        yield "blocking", "no_policy_dates", message
    elif (ends.dt.year() == 9999).any():
        message = f"Cover without an end has no underwriting period. Give each renewal a row, {advice}"
        yield "blocking", "open_ended_cover", message
    elif len(loose := claims.filter(ends.is_null())):
        message = (
            f"Claims that no dated policy covers: {len(loose):,}, with {loose['incurred'].sum():,.2f} "
            "incurred. Each stands in the underwriting period in which it occurred."
        )
        yield _level(loose), "no_underwriting_date", message


def _level(claims: pl.DataFrame) -> Level:
    """Claims without any amount move no figure, and so are no cause for a warning."""
    return (
        "warning"
        if claims.select(pl.any_horizontal(pl.col("paid", "incurred") != 0).any()).item()
        else "info"
    )


def _of_policy(line: LineBook, column: str) -> pl.Series:
    return line.policies[column].gather(line.claims["policy_row"])
