"""A line's year to date on the accounting basis, and the premium volumes of the standard formula."""

from collections.abc import Mapping, Sequence
from math import isnan, nan

import polars as pl

from ...data.period import Period
from ...data.results import Results, Stored, note
from ...data.settings.reinsurance import Treaty
from ...data.settings.solvency import ExpenseKind, LineSolvency
from ...transforms.line import LineBook
from ..curve import Curve
from ..reinsurance.tables import NET_PREMIUMS, NET_TOTALS
from ..reserving.tables import RESERVES
from .history import supplied_at_year_ends
from .inputs import Inputs
from .provisions import Cover
from .tables import ACCOUNTS, EXPENSE_KINDS, PART
from .years import financial_year, total, year_of


def line_accounts(
    line: LineBook,
    earlier: Results,
    treaties: Sequence[Treaty],
    curve: Curve | None,
    cover: Cover | None,
    payments: pl.DataFrame,
    supplied: pl.DataFrame | None,
    stored: Sequence[Stored],
    inputs: Inputs[LineSolvency],
) -> Results:
    """The line's row of `accounts`. `payments` are its `yearly_payments`."""
    figures = _premium_figures(line, earlier)
    booked = earlier[RESERVES].filter("selected")["reserve"]
    gross_reserve = float(booked.sum()) if booked.count() else nan
    ceded_reserve = total(earlier[NET_TOTALS]["ceded_reserve"]) if NET_TOTALS in earlier else nan
    gross_opening, ceded_opening = _opening_reserves(
        line, payments["year"][0], stored, supplied, bool(treaties)
    )
    paid = payments.filter(year=financial_year(line.valuation, line.year_end))

    later = 0.0 if cover else nan
    if cover and cover.schedule[4:].any():
        value = nan if curve is None else curve.present_value(cover.earned_at[4:], cover.schedule[4:])
        later = value * (1 - cover.ceded_shares.sum())
    written = figures["net_written_last"]
    expenses = inputs.take("expenses", "Expenses incurred are left empty in S.05.01.")
    accounts = ACCOUNTS.of(
        line=line.name,
        **figures,
        net_earned_later=later,
        gross_incurred=total(paid["paid"]) + gross_reserve - gross_opening,
        ceded_incurred=total(paid["ceded"]) + ceded_reserve - ceded_opening,
        gross_reserve=gross_reserve,
        ceded_reserve=ceded_reserve,
        **expense_figures(expenses, figures["commission"], inputs.settings.expense_split),
        foreign_country=inputs.settings.foreign_country,
        net_earned_next=inputs.take("next_year_premium", "The last 12 months' net written is used.", written),
        future_business=inputs.take("future_business", "No new contract is taken to run beyond a year."),
        non_proportional=any(not t.proportional and t.in_force_after(line.valuation) for t in treaties),
    )
    if isnan(gross_opening + ceded_opening):
        message = (
            "The reserve booked at the last year end is not known, so claims incurred are left empty in "
            "S.05.01. Close that quarter, or give `reserve` and `ceded_reserve` in [sources.best_estimates]."
        )
        accounts += note(line.name, PART, "skipped", "no_opening_reserve", message)
    return accounts


def _premium_figures(line: LineBook, ceded: Results) -> dict[str, float]:
    """The premium columns of `accounts`. Quarters before the line's first count as nothing."""
    quarters, now = ceded[NET_PREMIUMS], Period.containing(line.valuation, line.year_end)
    to_date = quarters.filter(
        year_of("period", line.year_end) == financial_year(line.valuation, line.year_end)
    )
    last, before = (
        quarters.filter(pl.col("period").is_in([str(now.shifted(-back)) for back in range(first, first + 4)]))
        for first in (0, 4)
    )
    figures = {
        f"{s}_{what}": total(to_date[f"{s}_{what}"])
        for s in ("gross", "ceded")
        for what in ("written", "earned")
    }
    figures |= {
        f"{name}_last": total(last[name])
        for name in ("net_written", "net_earned", "gross_earned", "gross_written")
    }
    figures["commission"] = total(to_date["commission"])
    figures["gross_earned_before"] = total(before["gross_earned"])
    figures["net_unearned"] = total(quarters.filter(period=str(now))["net_unearned"])
    return dict.fromkeys(figures, nan) if quarters.is_empty() else figures


def expense_figures(
    net: float, commission: float, split: Mapping[ExpenseKind, float] | None
) -> dict[str, float]:
    """The expense columns of `accounts`. A kind that `split` leaves out is nil."""
    figures = {"expenses": net, "gross_expenses": net + commission}
    for kind in EXPENSE_KINDS:
        share = split.get(kind, 0) / sum(split.values()) if split else nan
        figures[f"{kind}_expenses"] = share * (net + commission)
    return figures


def _opening_reserves(
    line: LineBook, first_year: int, stored: Sequence[Stored], supplied: pl.DataFrame | None, reinsured: bool
) -> tuple[float, float]:
    """The gross and ceded reserve that was booked at the last year end."""
    year = financial_year(line.valuation, line.year_end) - 1
    if first_year > year:
        return 0.0, 0.0
    for close in stored:
        at_year_end = (close.valuation.year, close.valuation.month) == (year, line.year_end)
        if at_year_end and (rows := close.results[ACCOUNTS])["gross_reserve"].count():
            return total(rows["gross_reserve"]), total(rows["ceded_reserve"])
    gross, ceded = (
        supplied_at_year_ends(line, supplied, column).filter(year=year)[column]
        for column in ("reserve", "ceded_reserve")
    )
    return total(gross) if len(gross) else nan, total(ceded) if len(ceded) else (nan if reinsured else 0.0)
