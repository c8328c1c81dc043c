"""Claim sizes: from `scipy.stats`, from a table, mixed, spliced, and after deductibles and limits."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ....data.errors import suggest
from .interpolation import steps, tabulate
from .loss import Function, Loss, Vector

Distribution = Any
"""A frozen `scipy.stats` distribution, a `Loss` or an `Aggregate`."""
DeductibleType = Literal["ordinary", "percentage", "combined", "franchise"]

_MOST_ATOMS = 2**18
_NEGLIGIBLE = 1e-6


def as_loss(distribution: Distribution) -> Loss:
    """Tabulate a distribution. A mass below zero of more than one in a million is an error."""
    if isinstance(distribution, Loss):
        return distribution
    if hasattr(distribution, "tabulated"):
        return distribution.tabulated
    low, high = support(distribution)
    if low < 0 and (below := float(distribution.cdf(-1e-300))) > _NEGLIGIBLE:
        raise ValueError(f"a claim cannot be negative, but this distribution is with probability {below:.3g}")
    if is_scipy_discrete(distribution):
        return _from_atoms(distribution)
    sf = distribution.sf if hasattr(distribution, "sf") else distribution.ccdf
    scale = float(distribution.median())
    if not scale > 1e-100 or sf(scale) < 1e-3:
        tried = 10.0 ** np.arange(-15, 16)
        scale = float(tried[np.argmax(sf(tried) < sf(0.0) / 2)])
    return tabulate(sf, scale, high, [low], *_family_tail(distribution))


def _family_tail(distribution: Distribution) -> tuple[float, float | None]:
    """The `index` and `decay` of the usual families. Any other's tail is measured."""
    if (family := getattr(distribution, "dist", None)) is None:
        return np.inf, None
    given = parameters(distribution)
    rate = 1 / float(given.get("scale", 1))
    match family.name, *(float(given[name]) for name in given if name not in ("loc", "scale")):
        case ("pareto" | "lomax" | "fisk" | "invgamma" | "invweibull" | "burr", index, *_):
            return index, 0.0
        case ("genpareto", shape) if shape > 0:
            return 1 / shape, 0.0
        case ("expon" | "gamma" | "erlang" | "genpareto", *_) | ("weibull_min", 1.0):
            return np.inf, rate
        case ("lognorm", _):
            return np.inf, 0.0
        case ("weibull_min", shape) if shape < 1:
            return np.inf, 0.0
    return np.inf, None


def parameters(distribution: Distribution) -> dict[str, Any]:
    """Those given to a frozen `scipy.stats` distribution, by name, in the family's order."""
    names = [*(distribution.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, distribution.args, strict=False)) | distribution.kwds
    return {name: np.ravel(given[name])[0] for name in names if name in given}


def support(distribution: Distribution) -> tuple[float, float]:
    """The least and the greatest value, once this is known to be one distribution with valid parameters."""
    try:
        low, high = distribution.support()
    except (AttributeError, TypeError):
        example = "such as scipy.stats.poisson(3) or scipy.stats.gamma(2, scale=500)"
        raise TypeError(f"expected a frozen scipy.stats distribution, {example}") from None
    if np.size(low) != 1 or np.isnan(low) or np.isnan(high):
        raise ValueError("the distribution's parameters must be single, valid numbers")
    return float(np.ravel(low)[0]), float(np.ravel(high)[0])


def is_scipy_discrete(distribution: Distribution) -> bool:
    if hasattr(distribution, "ccdf"):  # scipy's newer objects all have both a pmf and a pdf
        return bool(distribution.pmf(distribution.median()) > 0)
    return hasattr(distribution, "pmf")


def atoms(distribution: Distribution) -> tuple[Vector, Vector]:
    """A discrete distribution's values and their probabilities, as far as they can be listed."""
    low, high = support(distribution)
    family = getattr(distribution, "dist", distribution)
    if hasattr(family, "xk"):
        return family.xk + (low - family.xk[0]), family.pk / family.pk.sum()
    centre, reach = float(distribution.median()), 64
    if low != round(low):  # shifted off the integers, where rounding would make the pmf miss its atoms
        shapes = parameters(distribution)
        shift = shapes.pop("loc")
        values, masses = atoms(family(**shapes))
        return values + shift, masses
    while True:
        values = np.arange(max(low, centre - reach), min(high, centre + reach) + 1)
        masses = distribution.pmf(values)
        ended = (values[0] == low or masses[0] < 1e-60) and (values[-1] == high or masses[-1] < 1e-60)
        if ended or reach >= _MOST_ATOMS:
            return values[masses > 0], masses[masses > 0] / (masses.sum() if ended else 1)
        reach *= 4


def _from_atoms(distribution: Distribution) -> Loss:
    values, masses = atoms(distribution)
    missing = 1 - masses.sum()
    if missing > 1e-2:  # so many atoms that they are as good as continuous

        def sf(x: Vector) -> Vector:
            below = np.floor(x - 0.5)
            return distribution.sf(below) - (x - 0.5 - below) * distribution.pmf(below + 1)

        return tabulate(sf, float(distribution.median()), support(distribution)[1] + 0.5)
    if len(values) < _MOST_ATOMS or masses[-1] < 1e-60 or values[-1] == support(distribution)[1]:
        return discrete(np.maximum(values, 0), masses)
    half = len(values) * 9 // 10
    index = round(np.log(masses[half] / masses[-1]) / np.log(values[-1] / values[half]) - 1, 4)
    return steps(values, masses, missing if missing > 1e-9 else masses[-1] * values[-1] / index, index)


def discrete(values: ArrayLike, weights: ArrayLike | None = None) -> Loss:
    """A table of amounts with their probabilities or weights; without them, a sample."""
    amounts = np.asarray(values, dtype=float)
    mass = _shares(np.ones(len(amounts)) if weights is None else weights, len(amounts))
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise ValueError("amounts must be finite and not negative")
    distinct, place = np.unique(amounts[mass > 0], return_inverse=True)
    return steps(distinct, np.bincount(place, mass[mass > 0]).astype(float))


def mixture(parts: Sequence[Distribution], weights: ArrayLike) -> Loss:
    """One of the parts, chosen with these weights."""
    shares = _shares(weights, len(parts))
    used = [(share, as_loss(part)) for share, part in zip(shares, parts, strict=True) if share]
    if len(used) == 1:
        return used[0][1]
    if all(loss.is_discrete and not loss.beyond for _, loss in used):
        return discrete(*np.hstack([(loss.points[0], share * loss.points[1]) for share, loss in used]))
    return tabulate(
        lambda x: np.sum([share * loss.sf(x) for share, loss in used], axis=0),
        max(_typical(loss) for _, loss in used),
        max(loss.upper for _, loss in used),
        np.concatenate([loss.breaks for _, loss in used]),
        min(loss.index for _, loss in used),
        min(loss.decay for _, loss in used),
    )


def spliced(body: Distribution, threshold: float, excess: Distribution, tail_share: float) -> Loss:
    """`body` up to the threshold; with probability `tail_share`, the threshold plus `excess`."""
    small, large = as_loss(body), as_loss(excess)
    cut = small.sf(threshold)
    if not (0 <= tail_share <= 1 and threshold > 0 and cut < 1):
        raise ValueError("a splice needs a body below a positive threshold, and a tail share from 0 to 1")

    def sf(x: Vector) -> Vector:
        within = tail_share + (1 - tail_share) * (small.sf(x) - cut) / (1 - cut)
        return np.where(x < threshold, within, tail_share * large.sf(x - threshold))

    breaks = np.r_[small.breaks[small.breaks < threshold], threshold, threshold + large.breaks]
    scale = min(_typical(small), threshold)
    return tabulate(sf, scale, threshold + large.upper, breaks, large.index, large.decay)


def given_positive(size: Distribution) -> Loss:
    """The size of those claims that cost anything."""
    loss = as_loss(size)
    if not loss.positive:
        raise ValueError("no claim of this distribution costs anything")
    scaled = loss.coefficients / loss.positive
    return Loss(loss.knots, scaled, 1.0, loss.breaks, loss.beyond / loss.positive, loss.index, loss.decay)


def split_at(size: Loss, threshold: float) -> tuple[Loss, Loss]:
    """The size with every claim above the threshold made nil, and the size of those claims."""
    share = size.sf(threshold)
    if not share:
        return size, discrete([0.0])
    if size.is_discrete and not size.beyond:
        x, mass = size.points
        return discrete(np.where(x > threshold, 0, x), mass), discrete(x, mass * (x > threshold))
    bends, scale = np.r_[size.breaks, threshold], _typical(size)
    small = tabulate(lambda x: np.maximum(size.sf(x) - share, 0), scale, threshold, bends)
    tail = size.upper, bends, size.index, size.decay
    return small, tabulate(lambda x: size.sf(np.maximum(x, threshold)) / share, threshold or scale, *tail)


def transformed(size: Distribution, function: Function, bends: ArrayLike = ()) -> Loss:
    """The distribution of a function of the size that never falls and is linear between its bends."""
    loss = as_loss(size)
    if loss.is_discrete and not loss.beyond:
        return discrete(function(loss.points[0]), loss.points[1])
    x = np.unique(np.r_[0.0, bends])
    x = x[np.isfinite(x) & (x >= 0)]
    x = np.r_[x, 2 * x[-1] + _typical(loss)]
    y = np.maximum.accumulate(function(x))
    slopes = np.diff(y) / np.diff(x)
    capped = slopes[-1] < 1e-9

    def sf(amount: Vector) -> Vector:
        piece = np.clip(np.searchsorted(y, amount, "right") - 1, 0, len(slopes) - 1)
        source = x[piece] + (amount - y[piece]) / slopes[piece]
        return np.where(capped & (amount >= y[-2]), 0.0, loss.sf(source))

    top = float(function(np.array([loss.upper]))[0]) if np.isfinite(loss.upper) else np.inf
    upper = min(top, y[-2]) if capped else top
    breaks, decay = np.r_[y[:-1], function(loss.breaks)], np.inf if capped else loss.decay / slopes[-1]
    return tabulate(sf, min(_typical(loss), upper), upper, breaks, loss.index, decay)


def payment(
    size: Distribution,
    deductible: float = 0.0,
    deductible_type: DeductibleType | None = None,
    deductible_share: float = 0.0,
    limit: float = np.inf,
) -> Loss:
    """What the insurer pays of a loss, nil payments included. The limit caps the payment.

    Without a type, the terms that are given apply. With one, only those that the type has.
    """
    if deductible_type not in (None, *get_args(DeductibleType)):
        advice = suggest(str(deductible_type), get_args(DeductibleType))
        raise ValueError(f"there is no deductible type {deductible_type!r}. {advice}")
    if min(deductible, limit) < 0 or not 0 <= deductible_share < 1:
        raise ValueError("a deductible and a limit cannot be negative, and a share lies from 0 to below 1")
    fixed = 0.0 if deductible_type == "percentage" else deductible
    share = deductible_share if deductible_type in (None, "percentage", "combined") else 0.0

    def paid(x: Vector) -> Vector:
        borne = np.where(x > fixed, 0, x) if deductible_type == "franchise" else np.maximum(fixed, share * x)
        return np.clip(x - borne, 0, limit)

    bends = [fixed, fixed * (1 + 1e-14), fixed / (share or np.inf), limit, limit + fixed, limit / (1 - share)]
    return transformed(size, paid, bends)


def _typical(loss: Loss) -> float:
    return float(loss.rough_isf(loss.positive / 2)) or 1.0


def _shares(weights: ArrayLike, length: int) -> Vector:
    mass = np.asarray(weights, dtype=float)
    if mass.shape != (length,) or not (np.isfinite(mass) & (mass >= 0)).all() or not mass.sum():
        raise ValueError("give one weight for each, none negative and not all zero")
    return mass / mass.sum()
