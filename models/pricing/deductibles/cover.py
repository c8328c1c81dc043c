"""What a policy's deductible and limit do to its claims."""

import numpy as np
import polars as pl

from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..ground_up.curve import Curve
from .payments import Cover

_NEGLIGIBLE = 1e-12


def cover_of(terms: pl.DataFrame) -> Cover:
    """From the columns of `transforms.samples.cover_terms`."""
    if not terms["valid"].all():
        message = (
            f"{(~terms['valid']).sum():,} sets of terms cannot be applied: the type is unknown, an amount is "
            "negative, or the share is not from 0 to under 1."
        )
        raise Refusal("invalid_terms", message)
    return Cover(*(terms[name].to_numpy() for name in ("deductible", "share", "franchise", "limit")))


def cover_factors(curve: Curve, terms: Cover, threshold: float | None = None) -> dict[str, Vector]:
    """Multipliers of `frequency` and `severity` against a cover with no terms.

    With a threshold those two are of payments up to it, and `large_frequency` and `large_severity` of those
    above. Where a part has no claims, its severity is 1.
    """

    def parts(cover: Cover) -> dict[str, np.ndarray]:
        whole = np.array(np.broadcast_arrays(curve.sf(cover.deductible), curve.per_loss(cover)))
        if threshold is None:
            return {"": whole}
        large = np.array([curve.per_loss(cover, order, threshold) for order in (0, 1)])
        return {"": (whole - large).clip(0), "large_": large}

    full, factors = parts(Cover()), {}
    for part, (count, cost) in parts(terms).items():
        with np.errstate(divide="ignore", invalid="ignore"):
            frequency, share = count / full[part][0], cost / full[part][1]
            factors[f"{part}frequency"] = np.where(frequency > _NEGLIGIBLE, frequency, 0.0)
            factors[f"{part}severity"] = np.where(frequency > _NEGLIGIBLE, share / frequency, 1.0)
    return factors
