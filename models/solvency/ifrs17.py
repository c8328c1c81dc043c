"""IFRS 17: the liability for incurred claims, its roll-forward, and the claims development table."""

from collections.abc import Sequence
from datetime import date
from math import nan

import numpy as np
import polars as pl

from ...data.results import Results, Stored, note
from ...data.settings.solvency import SolvencySettings
from ..change.tables import EXCHANGE_DIFFERENCES
from ..curve import Curve, years_between
from ..reserving.tables import RESERVE_QUANTILES
from . import tables
from .exchange import retranslated
from .history import THIS_CLOSE, book_history, payments_to_date
from .provisions import OUTGO
from .years import financial_year, total, whole_sum

_YEARS_SHOWN = 10
_AMOUNTS = ("undiscounted", "discounting", "present_value", "risk_adjustment", "liability")


def account_for_claims(
    earlier: Results,
    lines: Sequence[str],
    settings: SolvencySettings,
    curve: pl.DataFrame | None,
    valuation: date,
    year_end: int,
    previous: Stored | None,
) -> Results:
    """`earlier` holds every line's reserving and solvency steps, and its analysis of change."""
    if curve is None:
        message = (
            "The book has no [sources.curve], so the liability for incurred claims cannot be discounted."
        )
        return note(None, tables.IFRS17, "skipped", "no_curve", message)
    rates, year = (
        Curve.basic(curve).shifted(settings.illiquidity_premium),
        financial_year(valuation, year_end),
    )
    results = Results.gather(
        _liability(line, earlier.for_line(line), rates, settings.confidence) for line in lines
    )
    totals = results[tables.INCURRED_CLAIMS].drop("line")
    totals = totals.select(whole_sum(*totals.columns))
    results += tables.BOOK_INCURRED_CLAIMS.of(totals, confidence=settings.confidence)
    results += _development(earlier, lines, totals.row(0, named=True), year)
    if previous is None or tables.INCURRED_CLAIMS not in previous.results:
        message = (
            "No earlier close with a liability for incurred claims is stored, so there is no roll-forward."
        )
        return results + note(None, tables.IFRS17, "skipped", "no_previous_close", message)

    every = dict.fromkeys([*lines, *previous.results[tables.INCURRED_CLAIMS]["line"]])
    passed, now = years_between(previous.valuation, valuation), earlier + results
    rolled = Results()
    for line in every:
        booked, own = previous.results.for_line(line), now.for_line(line)
        converted = retranslated(booked, own, year_end) if EXCHANGE_DIFFERENCES in earlier else None
        rolled += _roll_forward(line, booked, converted, own, rates, passed, year)
    book = rolled[tables.ROLL_FORWARD].group_by("item", maintain_order=True).agg(whole_sum(*_AMOUNTS[2:]))
    return results + rolled + tables.BOOK_ROLL_FORWARD.of(book, since=previous.valuation)


def _claims_flows(results: Results, curve: Curve, passed: float = 0.0) -> pl.DataFrame:
    """Each cash flow with its `value` when so many years have `passed`. One due by then is not discounted."""
    flows = results[tables.PROVISION_CASH_FLOWS].filter(provision="claims")
    factors = pl.Series(curve.discount(np.maximum(flows["years"].to_numpy() - passed, 0)))
    return flows.with_columns(factor=factors, value=OUTGO * factors)


def _liability(line: str, own: Results, curve: Curve, confidence: float) -> Results:
    """The risk adjustment is the booked reserve's quantile less its mean, discounted as the reserve is."""
    years = own[tables.BEST_ESTIMATES].filter(source=THIS_CLOSE).select("accident_year", "undiscounted")
    if years.is_empty():
        message = (
            "The line has no booked reserve, so it has no liability and the book has no totals. The line's "
            "reserving notes say why, and what to set."
        )
        return tables.INCURRED_CLAIMS.of(line=line) + note(
            line, tables.IFRS17, "skipped", "no_reserve", message
        )
    flows, quantiles = _claims_flows(own, curve), own[RESERVE_QUANTILES]
    reserve, benefits_value = total(flows["benefits"]), total(flows["benefits"] * flows["factor"])
    excess, notes = (nan if reserve else 0.0), Results()
    if len(quantiles):
        excess = max(float(np.interp(confidence, quantiles["level"], quantiles["reserve"])) - reserve, 0.0)
    elif reserve:
        message = (
            "The booked reserve has no distribution, so the line and the book have no risk adjustment and no "
            "liability. Add a risk adjustment of your own to the line's present value."
        )
        notes = note(line, tables.IFRS17, "skipped", "no_distribution", message)
    sizes = flows["benefits"].abs()
    adjustment = excess * (total(sizes * flows["factor"]) / total(sizes) if total(sizes) else 1.0)

    value = pl.col("present_value")
    share = pl.when(value.abs().sum() > 0).then(value.abs() / value.abs().sum()).otherwise(1 / pl.len())
    paid = payments_to_date(own).group_by("accident_year").agg(paid=pl.last("paid_to_date"))
    years = (
        years.drop_nulls()
        .join(
            flows.group_by("accident_year").agg(present_value=pl.sum("value")), on="accident_year", how="left"
        )
        .join(paid, on="accident_year", how="left")
        .sort("accident_year")
        .with_columns(value.fill_null(0))
        .with_columns(discounting=value - pl.col("undiscounted"), risk_adjustment=adjustment * share)
        .with_columns(liability=value + pl.col("risk_adjustment"))
        .fill_nan(None)
    )
    recoveries = total(flows["recoveries"] * flows["factor"])
    held_value = recoveries + total(own[tables.BEST_ESTIMATE_PARTS]["claims_default"])
    held_adjustment = (
        adjustment * float(np.clip(recoveries / benefits_value, 0, 1)) if benefits_value else 0.0
    )
    liability = tables.INCURRED_CLAIMS.of(
        years.select(whole_sum(*_AMOUNTS)),
        line=line,
        reinsurance_value=held_value,
        reinsurance_adjustment=held_adjustment,
        reinsurance_held=held_value + held_adjustment,
    )
    return liability + tables.INCURRED_YEARS.of(years, line=line) + notes


def _roll_forward(
    line: str,
    booked: Results,
    converted: Results | None,
    now: Results,
    curve: Curve,
    passed: float,
    year: int,
) -> Results:
    """The finance result revalues the previous close's cash flows. What departs from those is service cost.

    `converted` is the `booked` previous close at today's exchange rates, in a book that has any.
    """
    before = converted or booked
    expected = _claims_flows(before, curve, passed)
    opening, closing = before[tables.INCURRED_YEARS], now[tables.INCURRED_YEARS]
    # Each is 0, or NaN if the line was there without a reserve, which makes its movements unknown. A line
    # that is new or gone counts as nothing at that end.
    was, stands = (0 * total(side[tables.INCURRED_CLAIMS]["present_value"]) for side in (before, now))
    handling = float(now[tables.SOLVENCY_INPUTS].filter(input="claims_handling")["value"].sum())

    def change(column: str, rows: pl.Expr) -> float:
        return total(closing.filter(rows)[column]) - total(opening.filter(rows)[column]) + was + stands

    def service(rows: pl.Expr) -> tuple[float, float]:
        cost = total(closing.filter(rows)["present_value"]) + (1 + handling) * change("paid", rows)
        return cost - total(expected.filter(rows)["value"]), change("risk_adjustment", rows)

    accident_year = pl.col("accident_year")
    at_old_rates, at_new_rates = (
        np.array(
            [was + total(side[tables.INCURRED_YEARS][name]) for name in ("present_value", "risk_adjustment")]
        )
        for side in (booked, before)
    )
    items = {
        "Opening liability": at_old_rates,
        **({"Exchange differences": at_new_rates - at_old_rates} if converted else {}),
        "Claims incurred, this accident year": service(accident_year == year),
        "Changes for earlier accident years": service(accident_year < year),
        "Finance result": (was + total(expected["value"]) - total(opening["present_value"]), 0.0),
        "Claims and expenses paid": (-(1 + handling) * change("paid", accident_year <= year), 0.0),
        "Closing liability": (
            stands + total(closing["present_value"]),
            stands + total(closing["risk_adjustment"]),
        ),
    }
    value, adjustment = np.array(list(items.values())).T
    return tables.ROLL_FORWARD.of(
        line=line,
        item=list(items),
        present_value=value,
        risk_adjustment=adjustment,
        liability=value + adjustment,
    )


def _development(
    earlier: Results, lines: Sequence[str], totals: dict[str, float | None], year: int
) -> Results:
    history = book_history(earlier, pl.Series(lines))
    if history.is_empty():
        return Results()
    history = history.with_columns(paid="paid_to_date", outstanding="undiscounted")
    history = history.with_columns(estimate=pl.col("paid") + pl.col("outstanding"))
    shown = pl.col("accident_year") > year - _YEARS_SHOWN
    latest = history.filter(shown, year=year)
    items = {
        "Latest estimates of the years shown": total(latest["estimate"]),
        "Paid on them": -total(latest["paid"]),
        "Outstanding on older years": total(history.filter(~shown, year=year)["outstanding"]),
        "Discounting": total([totals["discounting"]]),
        "Risk adjustment": total([totals["risk_adjustment"]]),
        "Liability for incurred claims": total([totals["liability"]]),
    }
    reconciliation = tables.DEVELOPMENT_RECONCILIATION.of(item=list(items), amount=list(items.values()))
    return tables.CLAIMS_DEVELOPMENT.of(history.filter(shown)) + reconciliation
