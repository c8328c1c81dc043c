"""Why the SCR ratio moved since the previous close."""

from math import isnan

import polars as pl

from ....data.balance_sheet import SOLVENCY_CLASSES
from ....data.results import Results, Stored, note
from ..tables import BALANCE_SHEET, BOOK_PROVISIONS, CAPITAL, PART, RATIO_CHANGE
from ..years import number, total

_MODULES = {
    "non_life": "Non-life underwriting risk",
    "health": "Health underwriting risk",
    "market": "Market risk",
    "default": "Counterparty default risk",
    "diversification": "Diversification",
    "operational": "Operational risk",
    "deferred_taxes": "Relief for deferred taxes",
}


def explain_ratio(now: Results, previous: Stored | None) -> Results:
    """Own funds move first, over the previous SCR. Each module then has its share of the SCR's effect."""
    if previous is None or now[CAPITAL]["scr_ratio"].count() == 0:
        return Results()
    if previous.results[CAPITAL]["scr_ratio"].count() == 0:
        message = "The previous close has no SCR ratio, so its movement is not explained."
        return note(None, PART, "skipped", "no_previous_ratio", message)
    old, new = (side[CAPITAL].row(0, named=True) for side in (previous.results, now))
    before, after = _own_funds(previous.results), _own_funds(now)
    funds = {part: moved for part in after if not isnan(moved := after[part] - before[part])}
    funds["Other changes in own funds"] = new["own_funds"] - old["own_funds"] - sum(funds.values())
    risks = {
        label: (new[key] or 0) - (old[key] or 0) for key, label in _MODULES.items() if new[key] or old[key]
    }
    rows = [
        ("opening", "Previous ratio", None, old["scr_ratio"]),
        *(("own_funds", part, moved, moved / old["scr"]) for part, moved in funds.items()),
        *(("scr", part, moved, -new["scr_ratio"] * moved / old["scr"]) for part, moved in risks.items()),
        ("closing", "Ratio now", None, new["scr_ratio"]),
    ]
    side, part, amount, ratio = zip(*rows, strict=True)
    table = RATIO_CHANGE.of(since=previous.valuation, side=side, part=part, amount=amount, ratio=ratio)
    if old["rules"] == new["rules"]:
        return table
    message = "The rules have changed since the previous close. The ratio's movements include their effect."
    return table + note(None, PART, "info", "rules_changed", message)


def _own_funds(close: Results) -> dict[str, float]:
    """What each part of the balance sheet adds to own funds."""
    sheet, provisions = close[BALANCE_SHEET], close[BOOK_PROVISIONS].row(0, named=True)
    invested = total(
        sheet.filter(pl.col("item").is_in(list(SOLVENCY_CLASSES.values())))["amount"].to_list() or [None]
    )
    excess = total(sheet.filter(item="excess_of_assets")["amount"])
    return {
        "Investments and cash": invested,
        "Claims provision, net": -number(provisions["claims_net"]),
        "Premium provision, net": -number(provisions["premium_net"]),
        "Risk margin": -number(provisions["risk_margin"]),
        "Other assets and liabilities": excess - invested + number(provisions["net_provisions"]),
    }
