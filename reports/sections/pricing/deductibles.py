"""The chapter on deductibles and limits."""

import polars as pl

from ....models.pricing.deductibles.tables import (
    DEDUCTIBLE_GLMS,
    DEDUCTIBLE_RELATIVITIES,
    GROUND_UP_ESTIMATES,
    SEVERITY_FACTOR_FITS,
    STUDY,
)
from ...blocks import Block, Chart, Column, DataTable, Heading
from ...charts import Lines, Series
from ...close import Close
from ...formats import Numbers
from ..shared import chapter_opening, detailed_lines, notes_of
from .severity import fits_table

_COUNTS = {"poisson": "Poisson", "negative_binomial": "negative binomial"}


def deductible_section(close: Close) -> list[Block]:
    tables = (DEDUCTIBLE_RELATIVITIES, SEVERITY_FACTOR_FITS, GROUND_UP_ESTIMATES)
    lines = {line for table in tables for line in close.results[table]["line"]}
    if not lines:
        notes = notes_of(close, STUDY)
        return [Heading("Deductibles and limits"), *notes] if notes else []
    text = (
        "A deductible removes the small losses and takes part off the rest. Its relativity is the share "
        "of the ground-up cost that the insurer still pays, by the selected fit without rating factors. "
        "The GLM takes the log of the deductible as a factor, and so also reflects who chooses which. "
        "These describe the past claims as a whole. A quote uses the policy's own curve, from its tariff."
    )
    blocks = chapter_opening(close, "Deductibles and limits", text, lines)
    for line in detailed_lines(close, lines):
        blocks += [Heading(line, 2), *notes_of(close, STUDY, line=line), _relativities(close, line)]
        blocks += [
            *_chart(close, line),
            fits_table(close, line, SEVERITY_FACTOR_FITS),
            *_estimates(close, line),
        ]
    return blocks


def _relativities(close: Close, line: str) -> DataTable:
    rows, numbers = close.results[DEDUCTIBLE_RELATIVITIES].filter(line=line), Numbers.of(close)
    slopes = [
        f"{numbers(slope, 'factor')} (error {numbers(error, 'factor')}) for {model}"
        for model, slope, error in close.results[DEDUCTIBLE_GLMS].filter(line=line).drop("line").rows()
    ]
    columns = [
        Column("deductible_type", "Type"),
        Column("deductible", "Deductible", "general"),
        Column("deductible_share", "Share", "percent", optional=True),
        Column("limit", "Limit", "general", optional=True),
        Column("exposure", "Exposure", "count", optional=True),
        Column("share_paid", "Losses paid", "percent"),
        Column("mean_payment", "Mean payment", "price"),
        Column("loss_elimination", "Loss eliminated", "percent"),
        Column("relativity", "Relativity", "factor"),
        Column("to_base", "To base", "factor"),
        Column("glm_to_base", "To base, GLM", "factor", optional=True),
    ]
    frame = rows.with_columns(
        pl.col("deductible_type").str.to_titlecase(),
        pl.col("deductible_share").replace(0, None),
        _strong="base",
    )
    note = "The base, which is highlighted, is the commonest cover."
    note += f" The GLM's slopes on the log deductible are {' and '.join(slopes)}." if slopes else ""
    return DataTable(frame, columns, "Deductible relativities", note=note)


def _chart(close: Close, line: str) -> list[Block]:
    rows = close.results[DEDUCTIBLE_RELATIVITIES].filter(line=line).drop_nulls("glm_to_base")
    if len(rows) < 2:
        return []
    series = [
        Series("Ground-up fit", rows["to_base"], style="marked"),
        Series("GLM on the log deductible", rows["glm_to_base"], style="dashed"),
    ]
    plot = Lines(rows["deductible"], series, "ratio", x_label="Deductible", log_x=True)
    return [Chart(plot, "Cost against that of the base deductible", height=48)]


def _estimates(close: Close, line: str) -> list[Block]:
    rows = close.results[GROUND_UP_ESTIMATES].filter(line=line)
    if rows.is_empty():
        return []
    numbers, fits = Numbers.of(close), rows.unique("count_family", maintain_order=True).rows(named=True)
    heights = [
        f"{numbers(fit['joint_log_likelihood'], 'number')} with {_COUNTS[fit['count_family']]} counts"
        for fit in fits
    ]
    note = (
        f"Sizes are {fits[0]['family']}. The joint log-likelihood is {' and '.join(heights)}. Frequency is "
        "of all losses, paid or not. Efficiency is the joint estimate's variance over the two-step one's."
    )
    if rows["factor"].count():
        note += " The workbook holds the relativities of the rating factors by both methods."
    frame = rows.filter(pl.col("factor").is_null()).with_columns(pl.col("count_family").replace(_COUNTS))
    columns = [
        Column("count_family", "Counts"),
        Column("parameter", "Parameter"),
        Column("pseudo", "Two-step", "general"),
        Column("pseudo_std_error", "Error", "general"),
        Column("joint", "Joint", "general"),
        Column("joint_std_error", "Error", "general"),
        Column("efficiency", "Efficiency", "percent"),
    ]
    return [DataTable(frame, columns, "Ground-up frequency and size", note=note)]
