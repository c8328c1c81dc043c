"""The analysis of change: a step for each line, and one for the book."""

import math
from contextlib import suppress
from datetime import date

import polars as pl

from ...data.period import MONTHS, Period
from ...data.results import Results, note
from ...data.settings.reserving import ReservingSettings
from ...transforms import line_as_at
from ...transforms.exchange import rates_on, revalued
from ...transforms.line import LineBook
from ...transforms.runoff import accident_triangles, line_triangles
from ...transforms.sums import known_sum
from ...transforms.tables import EXCHANGE_RATES
from ...transforms.triangle import Triangles
from ..curve import Curve, years_between
from ..refusal import Refusal
from ..reserving.judgement.history import require_history
from ..reserving.origins.accidents import by_accident
from ..reserving.step import booked_tables
from ..reserving.tables import BOOKED_RESERVES
from . import bridge
from .movements import largest_movements, new_accidents
from .position import Position
from .tables import (
    BOOK_CHANGE,
    BOOK_EXPERIENCE,
    DISCOUNT_CURVE,
    EXCHANGE_DIFFERENCES,
    EXPERIENCE,
    LINES_TO_REVIEW,
    PARTS,
    RESERVE_CHANGE,
    as_declared,
)

PART = "analysis_of_change"
_REVIEWED = ("corrected_data", "actual_against_expected", "ultimate_change", "changed_assumptions")


def explain_line(
    line: LineBook,
    settings: ReservingSettings,
    seed: int,
    reserves: Results,
    curve: pl.DataFrame | None,
    previous: Results,
    previous_settings: ReservingSettings,
    previous_valuation: date,
) -> Results:
    """The bridge from the line's `previous` tables to its `reserves`. `seed` is its reserving step's."""
    moved = largest_movements(line, previous_valuation)
    closing = _position(reserves, settings)
    if closing is None:
        return moved
    try:
        path = _path(line, settings, seed, closing, previous, previous_settings, previous_valuation)
    except Refusal as refusal:
        return moved + refusal.noted(line.name, PART)

    plain, valued = bridge.undiscounted(path), {}
    with suppress(Refusal):  # the sensitivities say so when a close has no curve
        curves = Curve.from_frame(previous[DISCOUNT_CURVE]), Curve.from_frame(curve)
        valued = bridge.discounted(path, *curves)
    parts = [part for part in PARTS if part in plain | valued]
    table = RESERVE_CHANGE.of(
        line=line.name,
        previous_valuation=previous_valuation,
        part=parts,
        undiscounted=[plain.get(part) for part in parts],
        discounted=[valued.get(part) for part in parts],
    )
    for amounts in filter(None, (plain, valued)):
        *steps, end = amounts.values()
        if not math.isclose(math.fsum(steps), end, abs_tol=1e-9 * max(map(abs, amounts.values())) + 1e-6):
            raise ArithmeticError(f"the parts sum to {math.fsum(steps)}, and the closing reserve is {end}")
    if path.converted:
        differences = bridge.exchange_differences(path.restated, path.converted)
        table += EXCHANGE_DIFFERENCES.of(differences, line=line.name)
    return table + EXPERIENCE.of(bridge.experience(path), line=line.name) + moved


def explain_book(results: Results, previous: Results, previous_valuation: date, threshold: float) -> Results:
    """The sum of the bridges, and the lines in which a part exceeds `threshold` of the opening reserve."""
    bridges, previous = results[RESERVE_CHANGE], as_declared(previous)
    opening, closing = (tables[BOOKED_RESERVES].drop_nulls("reserve") for tables in (previous, results))
    if opening.is_empty() and closing.is_empty():
        return Results()
    gone, come = (rows.join(bridges, on="line", how="anti") for rows in (opening, closing))
    if gone.height or come.height:
        ends = float(gone["reserve"].sum()), float(come["reserve"].sum())
        parts, amounts = ["opening", "lines_not_analysed", "closing"], [ends[0], ends[1] - ends[0], ends[1]]
        bridges = pl.concat([bridges, RESERVE_CHANGE.of(part=parts, undiscounted=amounts)[RESERVE_CHANGE]])
    whole = not bridges.filter(part="closing")["discounted"].has_nulls()
    totals = (
        bridges.sort("line")
        .group_by("part")
        .agg(known_sum("undiscounted"), pl.when(whole).then(pl.sum("discounted")).alias("discounted"))
        .filter(pl.any_horizontal(pl.col("undiscounted", "discounted").is_not_null()))
        .sort(pl.col("part").cast(pl.Enum(list(PARTS))))
    )
    message = "The previous close booked a reserve for the line, and this one does not."
    once = [line for line in gone["line"] if line not in come["line"]]
    notes = Results.gather(note(line, PART, "skipped", "no_closing", message) for line in once)
    book = BOOK_CHANGE.of(totals, previous_valuation=previous_valuation)
    if EXPERIENCE in results:
        book += BOOK_EXPERIENCE.of(results[EXPERIENCE].drop("line", "origin").sum())
    return book + _to_review(results, threshold) + notes


def _path(
    line: LineBook,
    settings: ReservingSettings,
    seed: int,
    closing: Position,
    previous: Results,
    before: ReservingSettings,
    since: date,
) -> bridge.Path:
    before = before.for_period(Period.containing(since, line.year_end))

    def booked(book: LineBook, chosen: ReservingSettings) -> Position:
        position = _position(booked_tables(book, chosen, seed), chosen)
        if position is None:
            message = f"On today's data the previous close's settings give no reserve at {book.valuation}"
            raise Refusal("no_restatement", f"{message}, so the change cannot be split into its causes.")
        return position

    earlier, standing = line_as_at(line, since), before.for_period(None)
    then = _triangles(earlier, before)
    grain = settings if then is None else before  # a new line has only today's settings
    now = _triangles(line, grain)
    opening = Position.booked(previous)
    if now is None or (opening is None and then is not None):
        raise Refusal("no_opening", "The previous close booked no reserve for the line.")
    if then is not None:
        require_history(line.history, since)
    converted = restated = Position.nothing() if then is None else booked(earlier, before)
    if then is not None and (factors := _earlier_rates(line, since, previous)):
        restated = booked(revalued(earlier, factors), before)
    unchanged = standing.model_copy(update={"compare": settings.compare}) == settings
    return bridge.Path(
        opening=opening or Position.nothing(),
        restated=restated,
        converted=None if line.rates is None else converted,
        start=converted if standing == before or then is None else booked(earlier, standing),
        rolled=closing if unchanged or then is None else booked(line, standing),
        closing=closing,
        years=years_between(since, line.valuation),
        step=MONTHS[before.development] / 12,
        new_accidents=new_accidents(line, since, now, then, by_season=before.method == "auto"),
    )


def _triangles(line: LineBook, settings: ReservingSettings) -> Triangles | None:
    """Unreported claims have no report period, so a reserve with them is followed by accident period."""
    return (accident_triangles if _holds_unreported(settings) else line_triangles)(line, settings)


def _position(reserves: Results, settings: ReservingSettings) -> Position | None:
    return Position.booked(by_accident(reserves) if _holds_unreported(settings) else reserves)


def _holds_unreported(settings: ReservingSettings) -> bool:
    return settings.origin_basis == "report" and settings.add_unreported


def _earlier_rates(line: LineBook, since: date, previous: Results) -> dict[str, float]:
    """Each rate that has moved, as it was on that day over what it is now.

    Where today's rates do not reach back so far, those that the previous close used stand in.
    """
    then = dict(previous[EXCHANGE_RATES].select("currency", "rate").rows()) | rates_on(line, since)
    now = rates_on(line, line.valuation)
    return {code: then[code] / rate for code, rate in now.items() if then.get(code, rate) != rate}


def _to_review(results: Results, threshold: float) -> Results:
    # A surprise that is paid at once never shows in the reserve, so the ultimate is tested too.
    ultimates = (
        results[EXPERIENCE]
        .group_by("line")
        .agg(part=pl.lit("ultimate_change"), undiscounted=pl.sum("ultimate_change"))
    )
    bridges = pl.concat([results[RESERVE_CHANGE].select(ultimates.columns), ultimates])
    openings = bridges.filter(part="opening").select("line", opening="undiscounted")
    amount, opening = pl.col("undiscounted"), pl.col("opening").abs()
    large = (
        bridges.filter(pl.col("part").is_in(_REVIEWED))
        .join(openings, on="line")
        .filter(amount.abs() > threshold * opening + 0.005)
        .with_columns(amount=amount, share=pl.when(opening > 0).then(amount / opening))
        .sort(-amount.abs(), "line", "part")
    )
    return LINES_TO_REVIEW.of(large)
