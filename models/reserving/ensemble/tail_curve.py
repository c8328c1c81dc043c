"""The tail that `auto` fits to factors that are plainly still developing."""

import numpy as np

from ....transforms.triangle import Vector
from ..patterns.links import ends
from ..patterns.pattern import Pattern
from ..patterns.timing import ages_of

_LONGEST_YEARS = 40
_FEWEST_POINTS = 3
_SIGNIFICANT = 3  # standard errors, up to which late growth gives no tail
_DECAYS = np.geomspace(2, 30, 400)  # slower ones are not extrapolated


def fitted_tail(pattern: Pattern) -> Vector:
    """The growth in each step after the last age, as a share of the amount there.

    An exponential and an inverse power curve (Sherman, 1984) are fitted to the later half of the factors. A
    triangle cannot tell which of them goes on, so their mean is taken, over four times its length. It counts
    as far as the late growth stands out from its scatter about the curve, and is still seen at the last ages.
    """
    axes, growth = pattern.triangle.axes, pattern.factors[: len(pattern.calculated)] - 1
    opening, closing = ends(pattern.triangle.values, pattern.used)
    volume = opening.sum(axis=0)
    late = np.flatnonzero(np.isfinite(growth) & (volume > 0) & (axes.ages[:-1] > axes.origin_months))
    late = late[-max((len(late) + 1) // 2, _FEWEST_POINTS) :]
    volume, growth = volume[late], growth[late]
    if len(late) < _FEWEST_POINTS or volume @ growth <= 0:
        return np.zeros(0)
    end = late[-1] + 1
    end += min(4 * (end + 1), _LONGEST_YEARS * 12 // axes.step_months)
    # From the average accident to the middle of each link, where that of the last one is 1.
    age = ages_of(axes, end) + (axes.step_months - axes.origin_months) / 2
    age = age[np.r_[late, late[-1] + 1 : end]] / age[late[-1]]
    curve = (_decay(age - 1, volume, growth) + _decay(np.log(age), volume, growth)) / 2
    fitted, further = np.split(curve, [len(late)])

    scatter = (closing[:, late] - opening[:, late] * (1 + fitted)) ** 2
    last = max(len(late) // 4, 1)
    significant = max(1 - _SIGNIFICANT**2 * scatter.sum() / (volume @ growth) ** 2, 0)
    seen = np.clip(2 * growth[-last:].sum() / fitted[-last:].sum(), 0, 1)
    grown = np.cumprod(1 + further) - 1
    # The last hundredth is dated with the step before it.
    return significant * seen * np.diff(np.append(grown[grown < 0.99 * grown[-1]], grown[-1]), prepend=0.0)


def _decay(position: Vector, volume: Vector, growth: Vector) -> Vector:
    """a exp(-b position), fitted to the first positions' `growth`.

    Poisson's likelihood of the amounts takes zeros, and gives little weight to an age with little `volume`.
    """
    shapes, amounts = np.exp(-np.outer(_DECAYS, position)), (volume * growth).clip(0)
    expected = shapes[:, : len(growth)] @ volume
    best = np.argmax(-_DECAYS * (position[: len(growth)] @ amounts) - amounts.sum() * np.log(expected))
    return shapes[best] * (volume @ growth) / expected[best]
