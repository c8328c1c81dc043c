"""Why the capital of this report is not the SCR."""

import polars as pl

from ....models.risk.tables import BOOK_RISK, CAPITAL_BRIDGE, CATASTROPHES, PREMIUM_RISKS
from ....models.solvency.tables import CAPITAL
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers

SCR_QUESTION = "Why does the SCR differ?"
_STEPS = {
    "capital": "Capital needed in this report",
    "expected_profit": "No credit for expected profit, and no charge for an expected loss",
    "confidence": "1 year in 200, instead of the book's own level",
    "dependence": "The formula's correlations between lines, instead of the book's",
    "volatility": "Three of the formula's sigmas, instead of this model's bad year",
    "volume": "The formula's premium volume, instead of next year's: its premium risk",
    "reserve_risk": "Reserve risk on the claims that have already occurred",
    "catastrophe_and_lapse": "The catastrophe and lapse modules",
    "market_and_default": "Market risk and counterparty default",
    "operational_and_taxes": "Operational risk, less deferred taxes: the SCR",
}


def scr_answer(close: Close) -> str:
    steps, n = close.results[CAPITAL_BRIDGE], Numbers.of(close)
    total = dict(steps.select("step", "total").rows())
    own, premium, scr = total["confidence"], total["volume"], total["operational_and_taxes"]
    whole = "" if close.results[CAPITAL]["scr"].count() else ", as far as its modules are supplied,"
    return (
        f"The solvency capital requirement (SCR){whole} is {n.amount(scr)}. This report measures only one "
        f"part of it, premium risk, which the standard formula puts at {n.amount(premium)} and this model "
        f"at {n.amount(own)} before expected profit. Reserve risk adds "
        f"{n.amount(total['reserve_risk'] - premium)}, and the other modules add "
        f"{n.amount(scr - total['reserve_risk'])}."
    )


def standard_formula_section(close: Close) -> list[Block]:
    if CAPITAL_BRIDGE not in close.results:
        return []
    step = pl.col("step")
    steps = close.results[CAPITAL_BRIDGE].filter((step != "confidence") | (pl.col("change").abs() > 0.5))
    steps = steps.with_columns(
        step.replace(_STEPS),
        change=pl.when(step != "capital").then("change"),
        _strong=step.is_in(["capital", "volume", "operational_and_taxes"]),
    )
    parts = [Column("step", "Step"), Column("change", "Adds", "money"), Column("total", "Makes", "money")]
    note = "Each part is net of its diversification against those above it, so it depends on the order."
    if close.results[BOOK_RISK].filter(basis="net")["lines_missing"].sum():
        note += " The lines that have no model of next year come in with the premium volume."
    if CATASTROPHES in close.results:
        note += " The model's catastrophes go out with its bad year, and the formula's come in later."
    segments = [
        Column("name", "Segment"),
        Column("net_premium", "Next year's premium", "money"),
        Column("implied_sigma", "Model's sigma", "percent"),
        Column("unexpected_loss", "Model's unexpected loss", "money"),
        Column("premium_volume", "Formula's volume", "money"),
        Column("premium_sigma", "Formula's sigma", "percent"),
        Column("premium_risk", "Formula's premium risk", "money"),
    ]
    reason = (
        "The model's sigma is the one with which the formula would give the model's unexpected loss. The "
        "formula's is a market average: it does not fall with the size of a line, and it gives one fixed "
        "allowance for layers and stop losses, whatever they cover."
    )
    return [
        Heading(SCR_QUESTION),
        Paragraph(scr_answer(close)),
        DataTable(steps, parts, "From this report's capital to the SCR", note=note),
        DataTable(close.results[PREMIUM_RISKS], segments, "Premium risk, net of reinsurance", note=reason),
    ]
