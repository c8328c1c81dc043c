"""What would move the booked reserve. Shocks are applied to its cash flows, so they suit every method."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from ...data.results import Results, note
from ...transforms.calendar import label_months
from ...transforms.sums import known_sum
from ..curve import Curve
from ..refusal import Refusal
from ..reserving.tables import CASH_FLOWS, RESERVES
from .tables import BOOK_SENSITIVITIES, DISCOUNT_CURVE, SENSITIVITIES

SHOCKS = {"inflation": (0.01, -0.01), "tail": (0.01,), "loss_ratio": (0.05, -0.05), "curve": (0.01, -0.01)}


def stress_reserves(results: Results, curve: pl.DataFrame | None, valuation: date) -> Results:
    """Each line's change under each shock, and the book's. The curve's base is the discounted reserve."""
    origins = results[RESERVES].filter("selected").drop_nulls("reserve")
    flows = results[CASH_FLOWS].filter("selected").drop_nulls("amount")
    if origins.is_empty():
        return Results()
    reserves = origins.group_by("line", maintain_order=True).agg(base=pl.sum("reserve"))
    parts = [*_claim_shocks(reserves, origins, flows)]
    try:
        rates = Curve.from_frame(curve)
    except Refusal as refusal:
        message = f"{refusal} Nothing is discounted, and the curve is not shocked."
        return _tables(parts) + note(None, "sensitivities", "skipped", refusal.code, message)
    tables = _tables([*parts, *_curve_shocks(reserves, flows, rates)])
    tables += DISCOUNT_CURVE.of(maturity=rates.maturities, rate=rates.rates)
    if rates.day not in (None, valuation):
        message = f"The reserve is discounted on the curve of {rates.day}, not of the valuation date."
        tables += note(None, "sensitivities", "info", "curve_date", message)
    return tables


def _claim_shocks(
    reserves: pl.DataFrame, origins: pl.DataFrame, flows: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    for shock in SHOCKS["inflation"]:
        added = pl.col("amount") * ((1 + shock) ** pl.col("years") - 1)
        yield _by_line("inflation", shock, flows, added.sum(), reserves)
    for shock in SHOCKS["tail"]:
        yield _by_line("tail", shock, origins, shock * pl.sum("ultimate"), reserves)
    periods_a_year = 12 // label_months("origin")
    newest = origins.filter(pl.col("origin").rank(descending=True).over("line") <= periods_a_year)
    for shock in SHOCKS["loss_ratio"]:
        yield _by_line("loss_ratio", shock, newest, shock * known_sum("premium"), reserves)


def _curve_shocks(reserves: pl.DataFrame, flows: pl.DataFrame, rates: Curve) -> Iterator[pl.DataFrame]:
    def discounted(curve: Curve) -> pl.Expr:
        return pl.col("amount") * pl.Series(curve.discount(flows["years"].to_numpy()))

    flows = flows.with_columns(value=discounted(rates))
    values = flows.group_by("line").agg(base=pl.sum("value"))
    bases = reserves.select("line").join(values, on="line", how="left", maintain_order="left")
    for shock in SHOCKS["curve"]:
        shocked = flows.with_columns(shocked=discounted(rates.shifted(shock)))
        yield _by_line("curve", shock, shocked, pl.sum("shocked") - pl.sum("value"), bases)


def _by_line(
    risk: str, shock: float, rows: pl.DataFrame, change: pl.Expr, bases: pl.DataFrame
) -> pl.DataFrame:
    changes = rows.group_by("line").agg(change=change)
    changes = bases.join(changes, on="line", how="left", maintain_order="left")
    # A line without cash flows has nothing to inflate or discount; one without premium has no figure.
    known = changes.drop_nulls("change") if risk == "loss_ratio" else changes.fill_null(0.0)
    return known.with_columns(risk=pl.lit(risk), shock=shock)


def _tables(parts: list[pl.DataFrame]) -> Results:
    lines = pl.concat(parts)
    book = lines.group_by("risk", "shock", maintain_order=True).agg(pl.sum("base", "change"), lines=pl.len())
    share = pl.when(pl.col("base") > 0).then(pl.col("change") / pl.col("base")).alias("share")
    derived = share, (pl.col("base") + pl.col("change")).alias("shocked")
    return SENSITIVITIES.of(lines.with_columns(derived)) + BOOK_SENSITIVITIES.of(book.with_columns(derived))
