"""What is not known about next year's parameters, and what it does to the capital."""

import polars as pl

from ....models.risk.tables import CAPITAL_SENSITIVITIES, RISK_INPUTS
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers
from ...names import Names
from .common import modelled_lines

UNCERTAINTY_QUESTION = "How sure is the capital?"
_SOURCES = {
    "frequency": "frequency",
    "severity": "claim size",
    "trend": "trend",
    "tail": "tail shape",
    "threshold": "threshold",
}


def case_name(close: Close, source: str, side: str | None, parameter: float | None) -> str:
    """As it reads after "with"."""
    n = Numbers.of(close)
    match source:
        case "all":
            return "all the uncertainty"
        case "none":
            return "the best estimates"
        case "tail":
            return f"a {side} tail shape of {n(parameter, 'ratio')}"
        case "threshold":
            return f"a {side} threshold of {n(parameter, 'count')}" if parameter else "no Pareto tail"
    return f"a {side} {_SOURCES[source]}"


def case_names(close: Close, rows: pl.DataFrame) -> pl.Series:
    names = (case_name(close, *case) for case in rows["source", "side", "parameter"].rows())
    return pl.Series([name[0].upper() + name[1:] for name in names])


def uncertainty_answer(close: Close) -> str:
    """For the line and the source that matter most."""
    cases, n = close.results[CAPITAL_SENSITIVITIES], Numbers.of(close)
    worst = pl.col("value_at_risk")
    cases = cases.with_columns(
        overall=worst.first().over("line"), moved=(worst.max() - worst.min()).over("line", "source")
    )
    low, high = (
        cases.drop_nulls("side")
        .sort("moved", maintain_order=True)
        .tail(2)
        .sort("value_at_risk")
        .iter_rows(named=True)
    )
    return (
        f"The figures average over the errors of the fitted parameters. The {_SOURCES[low['source']]} of "
        f"{Names.of(close).line(low['line'])} matters most: that line's net bad year of "
        f"{n.amount(low['overall'])} could for this reason lie anywhere between "
        f"{n.amount(low['value_at_risk'])} and {n.amount(high['value_at_risk'])}."
    )


def uncertainty_section(close: Close) -> list[Block]:
    cases = close.results[CAPITAL_SENSITIVITIES]
    if not (lines := [line for line in modelled_lines(close) if line in cases["line"]]):
        return []
    text = (
        "The frequency, the claim sizes, their trends and the tail are estimates, and so is the tail's "
        "threshold. This report averages over their plausible values, as the first row of each table does. "
        "The second row takes the best estimates for the truth. Each later row holds one source "
        "at its 10% or its 90% point, and leaves the others uncertain."
    )
    return [Heading(UNCERTAINTY_QUESTION), Paragraph(text), *(_table(close, line) for line in lines)]


def _table(close: Close, line: str) -> DataTable:
    rows, n = close.results[CAPITAL_SENSITIVITIES].filter(line=line), Numbers.of(close)
    whole = pl.col("source") == "all"
    rows = rows.with_columns(
        case=case_names(close, rows),
        capital_change=pl.when(~whole).then("capital_change"),
        _strong=whole,
    )
    columns = [
        Column("case", "With"),
        Column("gross_mean", "Gross expected", "money"),
        Column("gross_value_at_risk", "Gross value at risk", "money"),
        Column("value_at_risk", "Net value at risk", "money"),
        Column("capital", "Capital needed", "money", optional=True),
        Column("capital_change", "Change", "money", optional=True),
    ]
    error = close.results[RISK_INPUTS].filter(line=line)["parameter_error"][0]
    note = (
        f"Together these make the expected claims uncertain by {n(error, 'percent')}, as a standard "
        "deviation. The premium and the price of reinsurance are the same in every row."
    )
    return DataTable(rows, columns, f"{line}: capital under each source of uncertainty", note=note)
