"""The five severity families. Each is a scale times a standard variable, so rating factors act on the scale.

The functions take t, the log of the loss over the scale, and a, the log of the shape. For the lognormal the
log of the scale is mu and the shape is sigma. The Pareto is of the second kind (Lomax).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ....data.frames import bad_argument
from ....transforms.triangle import Vector


@dataclass(frozen=True)
class Family:
    log_density: Callable[[Vector, Vector], Vector]
    """The log density of t."""
    log_survival: Callable[[Vector, Vector], Vector]
    mean: Callable[[float], float]
    """The mean at a scale of 1, from the shape."""
    start: Callable[[float], tuple[float, float]]
    """A first log scale (less the mean log loss) and shape, from the standard deviation of log losses."""
    shapes: tuple[float, float] | None
    """The shapes beyond which the family has turned into a limit of itself. None if it has no shape."""
    reach: float = 25.0
    """How far the log scale may lie from the mean log loss before the same is true."""


def _gamma_log_survival(t: Vector, a: Vector) -> Vector:
    shape, x = np.exp(a), np.exp(t)
    survival = special.gammaincc(shape, x)
    far_tail = (shape - 1) * t - x - special.gammaln(shape) + np.log1p(np.maximum((shape - 1) / x, -0.5))
    return np.where(survival > 1e-300, np.log(np.maximum(survival, 1e-300)), far_tail)


FAMILIES = {
    "lognormal": Family(
        lambda t, a: -0.5 * (t * np.exp(-a)) ** 2 - a - 0.5 * np.log(2 * np.pi),
        lambda t, a: special.log_ndtr(-t * np.exp(-a)),
        lambda sigma: np.exp(sigma**2 / 2),
        lambda spread: (0.0, spread),
        shapes=(1e-3, 10.0),
        reach=60.0,
    ),
    "pareto": Family(
        lambda t, a: a + t - (np.exp(a) + 1) * np.logaddexp(0, t),
        lambda t, a: -np.exp(a) * np.logaddexp(0, t),
        lambda shape: np.inf if shape <= 1 else 1 / (shape - 1),
        lambda spread: (1.0, 2.0),
        shapes=(1e-3, 500.0),
        reach=9.0,
    ),
    "weibull": Family(
        lambda t, a: a + np.exp(a) * t - np.exp(np.exp(a) * t),
        lambda t, a: -np.exp(np.exp(a) * t),
        lambda shape: special.gamma(1 + 1 / shape),
        lambda spread: (spread / 2, 0.8 / spread),
        shapes=(0.05, 200.0),
        reach=60.0,
    ),
    "gamma": Family(
        lambda t, a: np.exp(a) * t - np.exp(t) - special.gammaln(np.exp(a)),
        _gamma_log_survival,
        lambda shape: shape,
        lambda spread: (spread**2 / 2 + 2 * np.log(spread), spread**-2),
        shapes=(1e-3, 1e4),
    ),
    "exponential": Family(
        lambda t, a: t - np.exp(t),
        lambda t, a: -np.exp(t),
        lambda shape: 1.0,
        lambda spread: (spread**2 / 2, 1.0),
        shapes=None,
    ),
}


def frozen(row: Mapping[str, Any]) -> Any:
    """The frozen `scipy.stats` distribution of a fitted row of `severity_fits`.

    >>> float(frozen({"family": "pareto", "shape": 3.0, "scale": 1000.0}).mean())
    500.0
    """
    return scaled(row["family"], *scale_and_shape_of(row))


def scale_and_shape_of(row: Mapping[str, Any]) -> tuple[float, float]:
    """The scale and the shape in a fitted row of `severity_fits`."""
    family = row["family"]
    if row["mu" if family == "lognormal" else "scale"] is None:
        raise bad_argument(f"the {family} row has no parameters, as that family has no fit.")
    if family == "lognormal":
        return np.exp(row["mu"]), row["sigma"]
    return row["scale"], 1.0 if family == "exponential" else row["shape"]


def scaled(family: str, scale: float | Vector, shape: float | Vector) -> Any:
    """A family's frozen `scipy.stats` distribution."""
    from scipy import stats

    if family == "exponential":
        return stats.expon(scale=scale)
    shaped = {
        "lognormal": stats.lognorm,
        "pareto": stats.lomax,
        "weibull": stats.weibull_min,
        "gamma": stats.gamma,
    }
    return shaped[family](shape, scale=scale)
