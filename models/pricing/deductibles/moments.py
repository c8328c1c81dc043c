"""Partial moments of a loss: in closed form for the five families, and by quadrature for any other."""

from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from ....transforms.triangle import Vector


def partial_moment(loss: Any, order: int, low: ArrayLike, high: ArrayLike) -> Vector:
    """E[Y^order; low < Y <= high] for a frozen continuous `scipy.stats` distribution."""
    low, high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
    if order == 0:
        return loss.sf(low) - loss.sf(high)
    names = [*(loss.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, loss.args, strict=False)) | loss.kwds
    family, scale, shape = loss.dist.name, given["scale"], given[names[0]] if len(names) > 2 else 1.0
    if family == "lomax" and np.any(start := given["loc"]):
        ends = [np.maximum(end - start, 0) / scale for end in (low, high)]
        return np.add.reduce(
            [
                comb(order, power) * start ** (order - power) * scale**power * _pareto(shape, power, *ends)
                for power in range(order + 1)
            ]
        )
    if np.any(given["loc"]) or family not in ("lognorm", "lomax", "weibull_min", "gamma", "expon"):
        return np.vectorize(lambda a, b: _by_quadrature(loss, order, a, b), otypes=[float])(low, high)
    if family == "lomax":
        return scale**order * _pareto(shape, order, low / scale, high / scale)
    above_low, above_high = (_above(family, shape, order, end / scale) for end in (low, high))
    return scale**order * (above_low - above_high)


def _above(family: str, shape: float, order: int, x: Vector) -> Vector:
    if family == "lognorm":
        with np.errstate(divide="ignore"):
            return np.exp((order * shape) ** 2 / 2) * special.ndtr(order * shape - np.log(x) / shape)
    if family == "weibull_min":
        return special.gamma(1 + order / shape) * special.gammaincc(1 + order / shape, x**shape)
    return special.poch(shape, order) * special.gammaincc(shape + order, x)


def _pareto(shape: float, order: int, low: Vector, high: Vector) -> Vector:
    """Expanded in powers of 1 + Y, so that it also holds under a limit where the whole moment is infinite."""
    infinite = np.isinf(high) & (low < high) & (shape <= order)
    empty = infinite | (low >= high)
    start, end = np.log1p(np.where(empty, 0, low)), np.log1p(np.where(empty, 0, high))
    total = np.zeros(low.shape)
    for power in range(order + 1):
        rate = np.where(power == shape, 1e-12, power - shape)
        integral = np.exp(rate * start) * np.expm1(rate * (end - start)) / rate
        total = total + comb(order, power) * (-1) ** (order - power) * shape * integral
    return np.where(infinite, np.inf, total)


def _by_quadrature(loss: Any, order: int, low: float, high: float) -> float:
    if low >= high:
        return 0.0
    if np.isinf(high) and not np.isfinite(loss.stats("mvsk"[min(order, 4) - 1])):
        return np.inf
    # Over probabilities, where the integrand does not depend on the unit of money.
    return float(integrate.tanhsinh(lambda p: loss.isf(p) ** order, loss.sf(high), loss.sf(low)).integral)
