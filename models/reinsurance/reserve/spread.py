"""The errors that the outcomes of single claims leave out, for stop losses and for the reserve's range."""

import numpy as np
from scipy.special import ndtri

from ....transforms.triangle import Matrix, Vector
from ...reserving.tables import LEVELS
from ..accounts import Past
from ..cession import layer, summed
from ..ledger import Ledger
from .booked import Booked
from .outcomes import Outcomes
from .sampling import OUTCOMES, generator, lognormal_slices


def origin_factors(ledger: Ledger, booked: Booked, claims: Outcomes) -> Matrix:
    """By outcome and origin, a lognormal factor for the part of the error that the claims do not explain.

    The origins have the one correlation that gives the line its own standard error.
    """
    drawn, count = claims.drawn, len(booked.reserve)
    places = drawn.outcome * count + ledger.periods.origin_of(drawn.day)
    explained = (
        summed(places, drawn.future * drawn.weight, claims.count * count).reshape(-1, count).var(axis=0)
    )
    errors = np.sqrt(np.maximum(booked.errors**2 - explained, 0)) * (booked.reserve > 0)
    apart, together, wanted = errors @ errors, errors.sum() ** 2, booked.error**2 - explained.sum()
    correlation = np.clip((wanted - apart) / (together - apart), 0, 1) if together > apart else 0.0
    normals = generator("levels").standard_normal((OUTCOMES, 1 + count))
    scores = np.sqrt(correlation) * normals[:, :1] + np.sqrt(1 - correlation) * normals[:, 1:]
    slices = lognormal_slices(errors / np.where(errors > 0, booked.reserve, 1))
    return np.take_along_axis(slices, scores.argsort(axis=0).argsort(axis=0), axis=0)


def to_booked(totals: Vector, booked: Booked) -> Vector:
    """The factor that takes each outcome's total to the booked reserve's quantile of the same rank."""
    wanted = np.interp(ndtri((totals.argsort().argsort() + 0.5) / OUTCOMES), ndtri(LEVELS), booked.quantiles)
    return np.divide(wanted, totals, out=np.ones(OUTCOMES), where=totals != 0)


def with_estimation_error(ledger: Ledger, past: Past, unpaid: np.ndarray) -> np.ndarray:
    """The split `unpaid`, allowing for how few large claims each layer's outcomes are learnt from.

    With a Poisson number of losses to a layer, variance over mean is the cost of one typical loss. The
    layer's past payments are then worth so many such losses, and its level is known to one over the root of
    that number. One loss is added to them, so that a layer that no claim has reached has an error of 100%.
    All layers err together, and what they pay more is more gross too.
    """
    unpaid, ranks = unpaid.copy(), generator("layers").permutation(OUTCOMES)
    for at in ledger.periods.layers:
        treaty, totals = ledger.periods.treaties[at], np.nansum(unpaid[1 + at], axis=1)
        if totals.mean() <= 0 or not (typical := totals.var() / totals.mean()):
            continue
        # Claims from before the treaty began are experience too.
        as_if = treaty.share * layer(ledger.now[0], treaty.retention or 0, treaty.limit).sum()
        losses = 1 + max(as_if, past.paid_split[1 + at].sum()) / typical
        error = unpaid[1 + at] * (lognormal_slices(np.array([losses**-0.5]))[ranks] - 1)
        unpaid[[0, 1 + at]] += error
    return unpaid


def within_limits(ledger: Ledger, past: Past, moved: np.ndarray, unmoved: np.ndarray) -> np.ndarray:
    """The split `moved`, in which no layer passes its limit for a treaty year.

    `unmoved` is the split that the treaty's terms gave, which an indexation clause may lift above the limit.
    """
    periods, moved = ledger.periods, moved.copy()
    for at in periods.layers:
        treaty, years = periods.treaties[at], periods.years[at]
        in_year = years[:, None] == np.arange(len(periods.anniversaries[at]))
        left = treaty.share * treaty.yearly_limit - past.paid_split[1 + at] @ in_year
        given, wanted = (np.nan_to_num(split[1 + at]) @ in_year for split in (unmoved, moved))
        allowed = np.maximum(left, given)
        cut = np.divide(allowed, wanted, out=np.ones(wanted.shape), where=wanted > np.maximum(allowed, 0))
        moved[1 + at] *= cut[:, years]
    return moved
