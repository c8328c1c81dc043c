"""The annex on what the risk report's figures rest on."""

import polars as pl

from ....models.pricing.tables import CLAIM_FORECAST
from ....models.risk import tables
from ...blocks import Block, Bullets, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...names import Names
from ..shared import in_words
from .common import (
    LINE,
    modelled_lines,
    settings_of,
)

_METHODS = {"fft": "Fast Fourier transform", "panjer": "Panjer's recursion", "individual": "Individual model"}
_MODELS = {"individual": "Individual", "compound_poisson": "Compound Poisson"}


def basis_section(close: Close) -> list[Block]:
    if tables.RISK_INPUTS not in close.results:
        return []
    ordinary = pl.col("expected_cost") - pl.col("catastrophe_cost").fill_null(0)
    inputs = close.results[tables.RISK_INPUTS].with_columns(in_words("frequency"), ordinary)
    model = [
        LINE,
        Column("frequency", "Count"),
        Column("claims", "Paid claims", "count"),
        Column("claims_std", "Standard deviation", "count"),
        Column("severity", "Size"),
        Column("scaled_by", "Scaled by", "ratio"),
        Column("mean_claim", "Mean claim", "price"),
        Column("gross_premium", "Premium", "money", optional=True),
        Column("expenses", "Expenses", "money", optional=True),
    ]
    experience = [
        LINE,
        Column("expected_cost", "Model", "money"),
        Column("recent_cost", "Experience", "money"),
        Column("model_over_recent", "Ratio", "ratio"),
        Column("recent_basis", "Experience is"),
        Column("model_cv", "Variation, model", "percent"),
        Column("observed_cv", "Variation, past", "percent", optional=True),
    ]
    checks = close.results[tables.AGGREGATE_CHECKS].filter(pl.col("line").is_in(modelled_lines(close)))
    checks = checks.with_columns(pl.col("method").replace(_METHODS)).with_columns(in_words("method"))
    methods = [LINE, Column("method", "Method"), Column("value_at_risk", "Value at risk", "money")]
    methods += [Column("difference", "Difference", "percent", decimals=2), Column("remark", "Remark")]
    assumptions = [
        "The policies in force are renewed as they are. Their claim count is the tariff's; its variance "
        "adds the variation of the claim rate between past years, and the error of the expected claims.",
        *_sizes(close, inputs["line"].to_list()),
        _uncertainty(close, inputs["line"].to_list()),
        "Claims are independent given the year's claim rate. A storm or flood that the book's past does not "
        "hold is in the model only if the book states it. Amounts are undiscounted.",
        "Treaties in force on the day after the valuation are taken as renewed, with fresh aggregate limits. "
        "Aggregate limits, reinstatements, sliding commissions and surplus treaties are simulated.",
    ]
    return [
        Heading("Annex: What the figures rest on"),
        Bullets(assumptions),
        DataTable(inputs, model, "Next year's model"),
        DataTable(
            inputs,
            experience,
            "The model against the book's own experience",
            note="Experience is at next year's volume, without trend, and the model is without stated "
            "catastrophes. Variation is deviation over mean.",
        ),
        DataTable(
            checks.with_columns(pl.col("remark").fill_null("")),
            methods,
            "The gross value at risk by each method",
        ),
    ]


def individual_section(close: Close) -> list[Block]:
    totals = close.results[tables.INDIVIDUAL_MODEL].filter(pl.col("line").is_in(modelled_lines(close)))
    if totals.is_empty():
        return []
    text = (
        "The individual model adds up the policies in force, each with its own chance of one claim and its "
        "own sizes. The compound Poisson model of the same policies has the same mean, and a little more "
        "variance. Both take the best estimates for the truth and the policies as independent, and leave "
        "out catastrophes, so their bad year is milder than this report's. The workbook lists the groups "
        "of like policies that are added up."
    )
    models = [
        LINE,
        Column("model", "Model"),
        Column("policies", "Policies", "count"),
        Column("mean", "Expected", "money"),
        Column("std", "Standard deviation", "money"),
        Column("value_at_risk", "Value at risk", "money"),
    ]
    return [
        Heading("The policies one by one", 2),
        Paragraph(text),
        DataTable(totals.with_columns(pl.col("model").replace(_MODELS)), models, "Next year's gross claims"),
    ]


def _uncertainty(close: Close, lines: list[str]) -> str:
    text = "The errors of the fitted frequency, sizes, trends and tail are allowed for"
    if fixed := [line for line in lines if not settings_of(close, line).parameter_uncertainty]:
        text += f", except for {Names.of(close).lines(fixed)}, where the book turns that off"
    return f"{text}. A break in a trend, such as an inflation shock, is left out."


def _sizes(close: Close, lines: list[str]) -> list[str]:
    """Where the claim sizes come from, with the lines' names if they differ in that."""
    costed = close.results[CLAIM_FORECAST].filter(pl.col("severity") > 0)["line"]
    kinds: dict[str, list[str]] = {}
    for line in lines:
        severity = settings_of(close, line).severity
        source = (
            "the past payments themselves, under the deductibles and limits of their time"
            if severity == "empirical"
            else "the tariff's ground-up fit under those policies' deductibles and limits"
        )
        level = (
            "scaled to the tariff's developed and trended mean cost"
            if severity != "fitted" and line in costed
            else "as they are, without scaling to the tariff's mean cost"
        )
        kinds.setdefault(f"{source}, {level}", []).append(line)
    return [
        f"Claim sizes{f' of {Names.of(close).lines(own)}' if len(kinds) > 1 else ''} are {kind}."
        for kind, own in kinds.items()
    ]
