"""A line's tariff as `quote` charges it: every figure that a price needs, and how to put them together."""

import polars as pl

from ....models.pricing import tables as t
from ....models.pricing.ground_up.curve import LEAST_PARETO_SHAPE
from ....models.pricing.rating import StoredTariff
from ...blocks import Block, Bullets, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import listed, words
from ...names import Names
from .tariff import short_levels

_MOST_LEVELS, _MOST_INTERACTIONS, _MOST_TERMS = 400, 12, 6
_MULTIPLIED = {
    "frequency": "Frequency",
    "severity": "Severity",
    "large_frequency": "Large frequency",
    "pure_premium": "Premium",
    "scale": "Scale",
    "shape": "Shape",
    "odds": "Odds",
}
_BODIES = {
    "lognormal": "lognormal, with the scale as its median and the shape as its sigma",
    "gamma": "gamma, with the mean shape × scale",
    "weibull": "Weibull, and exceeds y with the chance exp(−(y / scale) ^ shape)",
    "exponential": "exponential, with the scale as its mean",
    "pareto": "Pareto, and exceeds y with the chance (1 + y / scale) ^ −shape. Multipliers take the shape no "
    f"lower than {LEAST_PARETO_SHAPE}",
}


def rate_page(close: Close, line: str) -> list[Block]:
    tariff = StoredTariff.of(close.results.for_line(line))
    priced = tariff.ground_up if tariff.priced_terms else None
    curve = priced.curves.filter("selected").row(0, named=True) if priced else None
    return [
        Heading("The tariff as quoted", 2),
        Bullets(_steps(tariff, curve)),
        _bases(tariff, curve),
        _multipliers(close, line, tariff),
        *_interactions(tariff.rate_book.multipliers, Names.of(close)),
        _terms(close, line),
    ]


def _steps(tariff: StoredTariff, curve: dict | None) -> list[str]:
    """Each step's sentences, with whether they apply."""
    staged, curve = "large_frequency" in tariff.rate_book.multipliers["model"], curve or {}
    rate = {
        "Multiply each base figure by its multipliers for the policy's levels.": True,
        "The pure premium of a year's full cover is frequency × severity.": True,
        "Large claims are a second stage: add large frequency × large severity.": staged,
        "The Premium column shows both stages together, with all other factors at their base.": staged,
    }
    loss = {
        f"The policy's ground-up loss is {_BODIES.get(curve.get('family', ''))}.": curve,
        "With the chance odds / (1 + odds), it is instead the tail threshold plus a generalised Pareto "
        "excess.": (curve.get("threshold")),
        "The scale's multipliers apply to the tail's threshold and scale too.": curve.get("tail_scaled"),
    }
    terms = {
        "The rates are net of the book's deductibles and limits, and a policy's own are ignored.": not curve,
        "For a deductible or a limit, multiply the premium by the mean payment over the mean loss.": curve,
        "Do so for each stage apart, with the payments below or above the second stage's start.": curve
        and staged,
        "A limit is already in the rates.": curve and "limit" not in tariff.priced_terms,
    }
    dates = {
        "The figures are for cover whose middle is six months after the valuation date. For each later year, "
        "raise frequencies by their trend, and all amounts but the policy's terms by the size trend.": (
            tariff.trend or tariff.frequency_trend
        )
    }
    steps = (
        " ".join(text for text, applies in step.items() if applies) for step in (rate, loss, terms, dates)
    )
    return [step for step in steps if step]


def _bases(tariff: StoredTariff, curve: dict | None) -> DataTable:
    bases = tariff.rate_book.multipliers.filter(pl.col("factor").is_null())["model", "multiplier"].rows()
    figures = {words(model): value for model, value in bases} | {"Second stage from": tariff.threshold}
    if curve:
        figures |= {
            words(name): curve[name] for name in ("scale", "shape", "odds", "tail_scale", "tail_shape")
        }
        figures["Tail threshold"] = curve["threshold"]
    rows = [(name, value, "general") for name, value in figures.items() if value is not None]
    trends = {"Size trend": tariff.trend, "Frequency trend": tariff.frequency_trend}
    rows += [(name, rate, "percent") for name, rate in trends.items() if rate]
    frame = pl.DataFrame(rows, {"name": pl.String, "value": pl.Float64, "format": pl.String}, orient="row")
    columns = [
        Column("name", "Figure"),
        Column("value", "At the base levels", "general", format_key="format"),
    ]
    return DataTable(frame, columns, "Base figures")


def _multipliers(close: Close, line: str, tariff: StoredTariff) -> DataTable:
    premiums = close.results[t.RELATIVITIES].filter(line=line, model="pure_premium", interaction=False)
    parts = [
        tariff.rate_book.multipliers.filter(
            pl.col("factor").is_not_null(), pl.col("second_factor").is_null()
        ),
        premiums.with_columns(multiplier="relativity"),
        *([tariff.ground_up.multipliers] if tariff.ground_up and tariff.priced_terms else []),
    ]
    rows = pl.concat(part.select("model", "factor", "level", "multiplier") for part in parts)
    frame = rows.pivot("model", index=["factor", "level"], values="multiplier", maintain_order=True)
    columns = [Column(model, label, "factor") for model, label in _MULTIPLIED.items() if model in frame]
    return DataTable(
        frame.with_columns(pl.col(column.key).fill_null(1.0) for column in columns),
        [Column("factor", "Factor"), Column("level", "Level"), *columns],
        "Multipliers",
        note="The workbook's rating_levels sheet lists the values that fall in each level.",
        most_rows=_MOST_LEVELS,
        key_columns=2,
    )


def _terms(close: Close, line: str) -> DataTable:
    rows = close.results[t.COVER_MULTIPLIERS].filter(line=line)
    rows = rows.filter(pl.any_horizontal(pl.col("deductible", "deductible_share", "limit") > 0))
    columns = [
        Column("deductible_type", "Type", optional=True),
        Column("deductible", "Deductible", "general", optional=True),
        Column("deductible_share", "Share", "percent", optional=True),
        Column("limit", "Limit", "general", optional=True),
        Column("exposure", "Years", "count"),
        *(
            Column(model, words(model), "factor", optional=True)
            for model in ("frequency", "severity", "large_frequency", "large_severity")
        ),
    ]
    commonest = rows.filter(pl.col("exposure").rank("ordinal", descending=True) <= _MOST_TERMS)
    note = "Averages over the policies that have these terms. A quote uses the policy's own curve."
    return DataTable(commonest, columns, "The commonest terms, against full cover", note=note)


def _interactions(multipliers: pl.DataFrame, names: Names) -> list[Block]:
    pairs = multipliers.drop_nulls("second_factor")
    tables = pairs.partition_by("model", "factor", "second_factor", maintain_order=True)
    if not tables:
        return []
    text = "Each table multiplies its two factors' multipliers. Levels rated alike share a row or column."
    if len(tables) > _MOST_INTERACTIONS:
        text += f" These are the first {_MOST_INTERACTIONS} of {len(tables)}; the workbook holds all."
    shown = (_interaction(rows, names) for rows in tables[:_MOST_INTERACTIONS])
    return [Heading("Interactions", 3), Paragraph(text), *shown]


def _interaction(rows: pl.DataFrame, names: Names) -> DataTable:
    model, *factors = rows["model", "factor", "second_factor"].row(0)
    first, second = map(names.factor, factors)
    down, across = _alike(rows, "level"), _alike(rows, "second_level")
    values = {(a, b): value for a, b, value in rows["level", "second_level", "multiplier"].rows()}
    figures = {f"c{at}": [values[a, b] for a in down] for at, b in enumerate(across)}
    columns = [Column(key, label, "factor") for key, label in zip(figures, across.values(), strict=True)]
    frame = pl.DataFrame({"level": list(down.values()), **figures})
    return DataTable(
        frame, [Column("level", first), *columns], f"{words(model)}: {first} (down) by {second} (across)"
    )


def _alike(rows: pl.DataFrame, side: str) -> dict[str, str]:
    """For the first of each set of levels that have the same multipliers, a label for the set."""
    levels = rows.group_by(side, maintain_order=True).agg(pl.col("multiplier").round(9))
    levels = levels.with_columns(short=short_levels(levels[side]), run=pl.col("multiplier").rle_id())
    runs = levels.group_by("run", maintain_order=True).agg(pl.col(side, "multiplier").first(), "short")
    spans = [
        listed(names, 3) if len(names) < 3 else f"{names[0]} to {names[-1]}"
        for names in runs["short"].to_list()
    ]
    sets = runs.with_columns(span=pl.Series(spans)).group_by("multiplier", maintain_order=True)
    return {first: ", ".join(spans) for _, first, spans in sets.agg(pl.col(side).first(), "span").rows()}
