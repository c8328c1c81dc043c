"""The best estimates that the insurer held at earlier year ends."""

from datetime import date

import numpy as np
import polars as pl

from .parameters import EXTRACT_DATE, FIRST_DAY

_EXPENSES, _ERROR = 0.04, 0.1
# These follow the treaties in book.toml. The liability layers together have no limit.
_LIABILITY_RETENTION = 150_000
_QUOTA_SHARE, _QUOTA_SHARE_FROM = 0.25, 2022
_USUAL_SURPLUS_SHARE = 0.35


def best_estimates(payments: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """What was truly outstanding by line and accident year, misjudged by about a tenth, and undiscounted.

    `best_estimate` includes claims-handling expenses; `reserve` and `ceded_reserve` do not.
    """
    excess = (pl.col("paid").cum_sum() - _LIABILITY_RETENTION).clip(0)
    payments = payments.sort("date", maintain_order=True).with_columns(
        in_layers=(excess - excess.shift(fill_value=0)).over("claim_id")
    )
    yearly = payments.group_by(
        "line", origin=pl.col("accident_date").dt.year(), year=pl.col("date").dt.year()
    )
    cents = yearly.agg((pl.col("paid", "in_layers") * 100).round().cast(pl.Int64).sum())
    ends = pl.DataFrame(
        {"valuation": [date(year, 12, 31) for year in range(FIRST_DAY.year, EXTRACT_DATE.year)]}
    )
    line, year = pl.col("line"), pl.col("valuation").dt.year()
    true = (
        cents.join(ends, how="cross")
        .filter(pl.col("origin") <= year)
        .group_by("line", "origin", "valuation")
        .agg(pl.col("paid", "in_layers").filter(pl.col("year") > year).sum().clip(0) / 100)
        .rename({"paid": "reserve"})
        .sort("line", "origin", "valuation")
    )
    ceded = (
        pl.when(line == "own_damage")
        .then(_QUOTA_SHARE * (pl.col("origin") >= _QUOTA_SHARE_FROM))
        .when(line == "property")
        .then(_USUAL_SURPLUS_SHARE)
        .when(pl.col("reserve") > 0)
        .then((pl.col("in_layers") / pl.col("reserve")).clip(0, 1))
        .otherwise(0)
    )
    reserve = (pl.col("reserve") * pl.Series(rng.lognormal(-(_ERROR**2) / 2, _ERROR, len(true)))).round(2)
    return true.with_columns(
        reserve=reserve,
        best_estimate=(reserve * (1 + _EXPENSES)).round(2),
        ceded_reserve=(reserve * ceded).round(2),
    ).drop("in_layers")
