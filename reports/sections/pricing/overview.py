"""The chapters of the pricing report that describe each line's tariff."""

import polars as pl

from ....models.pricing import tables as t
from ...blocks import Block, Bullets, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers
from ..shared import detail_notice, detailed_lines, in_order_of_size, in_words, notes_of
from .checks import dislocation, holdout, protected, residuals
from .projection import projection
from .rate_page import rate_page
from .tariff import (
    AVERAGES,
    FAMILIES,
    data_table,
    headline,
    models_table,
    relativities,
    unpriced_lines,
)


def overview_section(close: Close) -> list[Block]:
    results = close.results
    if t.TARIFFS not in results:
        return []
    frame = results[t.TARIFF_DATA].filter(item="in_tariff").select("line", "exposure", "claims")
    for model in ("frequency", "severity", "pure_premium"):
        averages = results[t.TARIFFS].filter(model=model).select("line", pl.col("average").alias(model))
        frame = frame.join(
            averages, on="line", how="inner" if model == "frequency" else "left", maintain_order="left"
        )
    tested = results[t.HOLDOUT].filter(measure="frequency").select("line", "gini", "ratio")
    columns = [
        Column("line", "Line"),
        Column("exposure", "Years of cover", "count"),
        Column("claims", "Claims", "count"),
        *AVERAGES,
        Column("gini", "Held-out Gini", "factor", optional=True),
        Column("ratio", "Held-out A/E", "factor", optional=True),
    ]
    reading = [
        "A pure premium is the expected cost of a year's claims, before expenses, reinsurance and profit.",
        "Each line's chapter on its tariff opens with the figures from which a quote is priced. The "
        "workbook's rate_book, rating_levels, size_curves and size_book sheets hold them for a rating "
        "engine.",
        "Intervals are at 95%. They allow for chance in the claims, but not for the choice of bands, "
        "interactions or zones, nor for errors in development and trend.",
    ]
    note = "Averages over the book. The Gini index and actual over expected (A/E) are of claim counts."
    frame = frame.join(tested, on="line", how="left", maintain_order="left")
    return [
        Heading("Summary of the tariffs"),
        DataTable(in_order_of_size(close, frame), columns, "The tariff of each line", note=note),
        Bullets(reading),
        *detail_notice(close, frame["line"]),
        *unpriced_lines(close),
    ]


def lines_section(close: Close) -> list[Block]:
    blocks: list[Block] = []
    for line in detailed_lines(close, close.results[t.TARIFFS]["line"]):
        blocks += [Heading(f"Tariff: {line}"), *headline(close, line), *notes_of(close, t.PART, line=line)]
        blocks += [*rate_page(close, line), Heading("Data", 2), data_table(close, line)]
        blocks += projection(close, line)
        blocks += [
            Heading("Models", 2),
            models_table(close, line),
            *_choice(close, line),
            *_large(close, line),
        ]
        blocks += [*relativities(close, line), _zones(close, line)]
        blocks += [*residuals(close, line), *holdout(close, line)]
        blocks += [*dislocation(close, line), *protected(close, line)]
    return blocks


def _choice(close: Close, line: str) -> list[Block]:
    n, model = Numbers.of(close), in_words("model")
    fits = close.results[t.MODEL_CHOICE].filter(line=line)
    fits = fits.with_columns(model, pl.col("family").replace(FAMILIES), _strong="selected")
    columns = [
        Column("model", "Model"),
        Column("family", "Distribution"),
        Column("log_likelihood", "Log-likelihood", "number"),
        Column("parameters", "Parameters", "number"),
        Column("aic", "AIC", "number"),
        Column("bic", "BIC", "number"),
        Column("reason", "Not fitted", optional=True),
    ]
    note = "The highlighted distributions are used."
    for alpha, statistic, p_value in close.results[t.OVERDISPERSION].filter(line=line).drop("line").rows():
        note += (
            f" The over-dispersion of claim counts is {n(alpha, 'factor')}, and its likelihood ratio "
            f"against the Poisson is {n(statistic, 'number')} (p = {n(p_value, 'factor')})."
        )
    tests = [
        Column("model", "Model"),
        Column("factor", "Factor"),
        Column("statistic", "Wald statistic", "number"),
        Column("degrees", "Degrees of freedom", "count"),
        Column("p_value", "p", "factor"),
        Column("coefficients", "Coefficients kept", "count"),
    ]
    return [
        DataTable(fits, columns, "Choice of distribution", note=note),
        DataTable(
            close.results[t.FACTOR_TESTS].filter(line=line).with_columns(model), tests, "Tests of factors"
        ),
    ]


def _large(close: Close, line: str) -> list[Block]:
    fits = close.results[t.LARGE_CLAIM_FREQUENCY].filter(line=line)
    if fits.is_empty():
        return []
    threshold = Numbers.of(close)(close.results[t.TARIFFS].filter(line=line)["threshold"][0], "general")
    threshold = f"{close.book.currency} {threshold}".strip()
    text = (
        f"Claims above {threshold} are priced apart. Frequency, severity and their relativities are those of "
        "the moderate claims, and a policy's pure premium is the sum of the two parts."
    )
    columns = [
        Column("regression", "Regression"),
        Column("basis", "On"),
        Column("claims", "Claims", "count"),
        Column("frequency", "A year", "general"),
        Column("log_likelihood", "Log-likelihood", "number"),
    ]
    frame = fits.with_columns(pl.col("regression").str.to_titlecase(), _strong="selected")
    note = (
        "The logistic regression counts policy rows with a large claim, so its likelihood is not comparable."
    )
    return [Paragraph(text), DataTable(frame, columns, "Frequency of large claims", note=note)]


def _zones(close: Close, line: str) -> DataTable:
    columns = [
        Column("zone", "Zone"),
        Column("regions", "Regions", "count"),
        Column("exposure", "Years", "count"),
        Column("claims", "Claims", "count"),
        Column("smoothed", "Smoothed", "factor"),
        Column("refitted", "Refitted", "factor"),
        Column("lower", "From", "factor"),
        Column("upper", "To", "factor"),
    ]
    used = "refitted" if close.book.line(line).pricing.refit_zones else "smoothed"
    note = (
        f"Both are against the base zone, and the tariff uses the {used} values. The zones were drawn from "
        "the same claims, so their own coefficients in the GLM overstate the differences between them."
    )
    return DataTable(
        close.results[t.ZONES].filter(line=line), columns, "Zones refitted in the GLM", note=note
    )
