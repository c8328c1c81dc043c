"""The table of deductible relativities."""

from typing import Any

import numpy as np
import polars as pl

from ....data.results import Results
from ....data.settings.pricing.deductibles import CoverSettings
from ....transforms.line import LineBook
from ....transforms.samples import cover_terms
from ....transforms.sums import exact_sum
from .cover import cover_of
from .payments import Payment
from .tables import DEDUCTIBLE_RELATIVITIES

_COMMONEST = 12
_KEYS = ("franchise", "share", "deductible", "limit")


def deductible_relativities(
    line: LineBook, loss: Any, asked: tuple[CoverSettings, ...], exponent: float | None
) -> Results:
    """The book's commonest deductibles, without their limits, and the covers asked for.

    The base is the commonest of all. `exponent` is the power of the deductible in the GLMs' cost.
    """
    terms = _commonest(line)
    if asked:
        extra = cover_terms(pl.DataFrame([cover.model_dump() for cover in asked], infer_schema_length=None))
        terms = pl.concat([terms, extra], how="diagonal").unique(_KEYS, keep="first", maintain_order=True)
    if not terms.select(
        ((pl.col("deductible") + pl.col("share") > 0) | pl.col("limit").is_finite()).any()
    ).item():
        return Results()
    base = terms.row(0, named=True)
    terms = terms.with_columns(base=pl.int_range(pl.len()) == 0).sort(_KEYS)
    payment = Payment(loss, cover_of(terms))
    with np.errstate(divide="ignore", invalid="ignore"):
        relativity, spread, mean = payment.relativity, payment.std(), payment.mean()
        to_base = relativity / relativity[terms["base"].to_numpy()]

    amount, share = pl.col("deductible"), pl.col("share")
    kind = pl.coalesce(
        pl.when(amount + share == 0).then(pl.lit("none")),
        pl.when("franchise").then(pl.lit("franchise")),
        pl.when(share == 0).then(pl.lit("ordinary")),
        pl.when(amount == 0).then(pl.lit("percentage")),
        pl.lit("combined"),
    )
    if exponent is not None and base["deductible"] > 0:
        alike = pl.all_horizontal(
            amount > 0, *(pl.col(key) == base[key] for key in _KEYS if key != "deductible")
        )
        terms = terms.with_columns(glm_to_base=pl.when(alike).then((amount / base["deductible"]) ** exponent))
    return DEDUCTIBLE_RELATIVITIES.of(
        terms.with_columns(
            pl.col("limit").replace(np.inf, None), deductible_type=kind, deductible_share=share
        ),
        line=line.name,
        share_paid=payment.probability,
        mean_payment=_finite(mean),
        std_payment=_finite(spread),
        loss_elimination=1 - relativity,
        relativity=relativity,
        to_base=_finite(to_base),
    )


def _commonest(line: LineBook) -> pl.DataFrame:
    """The commonest deductibles by exposure, or by number of claims where only the claims have any."""
    terms = cover_terms(line.policies).with_columns(line.policies["exposure"])
    if not (terms["deductible"] + terms["share"] > 0).any() and len(line.claims):
        terms = cover_terms(line.claims).with_columns(exposure=pl.lit(None, pl.Float64))
    exposure = exact_sum("exposure")
    return (
        terms.filter("valid")
        .with_columns(limit=np.inf)
        .group_by(*_KEYS, "valid")
        .agg(pl.len(), exposure=pl.when(exposure > 0).then(exposure))
        .sort("exposure", "len", *_KEYS, descending=True, nulls_last=True)
        .head(_COMMONEST)
    )


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)
