"""Mack's and Merz and Wüthrich's errors for a pattern, and their use for a method that has none."""

from dataclasses import replace

import numpy as np

from ....data.settings.reserving import LastVariance
from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from ..reserve import Errors, Reserve
from .mack import Variances, log_line, squared_errors, variances
from .pattern import Pattern, project

MACK = "Mack"
_BORROWED = "Mack, at these ultimates"


def pattern_variances(pattern: Pattern, rule: LastVariance) -> tuple[Vector, Variances]:
    """The factors with the whole tail as one last step, and their variances."""
    inside = len(pattern.calculated)
    found = variances(pattern.triangle.values, pattern.used, pattern.calculated, pattern.power, rule)
    factors = np.append(pattern.factors[:inside], pattern.tail_factor)
    process = found.certain_at(np.array(pattern.sources[:inside], str) == "assumed").process
    of_tail = [_at_tail(factors, each) for each in (process, found.estimation)]
    of_tail = np.minimum(of_tail, _most_at_tail(pattern))
    return factors, Variances(
        np.append(process, of_tail[0]),
        np.append(found.estimation, of_tail[1]),
        np.append(found.weight, ratio(of_tail[0], of_tail[1], 0.0)),
        pattern.power,
    )


def _at_tail(factors: Vector, variance: Vector) -> Vector:
    """The variance at the age where the factors' decay passes the tail factor, as Mack (1999) suggests."""
    if not len(variance):
        return np.array([np.nan])
    if factors[-1] == 1:
        return np.zeros(1)
    steps = np.arange(float(len(variance)))
    first, second = np.log(log_line(steps, factors[:-1] - 1, np.arange(2.0)))
    if second < first - 1e-9:
        position = np.clip((np.log(abs(factors[-1] - 1)) - first) / (second - first), 0, 2 * len(steps))
        if np.isfinite(found := log_line(steps, variance, np.array([position]))).all():
            return found
    return variance[variance != 0][-1:] if variance.any() else np.zeros(1)


def _most_at_tail(pattern: Pattern) -> Matrix:
    """Caps on the tail's process and estimation variances.

    The tail factor's standard error is at most what the tail adds, and the standard deviation of an average
    origin about that factor is at most twice as much.

    Where the factors hardly decay, the age at which they pass the tail factor can be any. Unbounded, a tail
    of 1.002 may then get the variance of the first age, and one of 1.001 none.
    """
    sizes = np.abs(np.nan_to_num(project(pattern.triangle.latest, pattern.start, pattern.factors)[:, -1]))
    usual = (sizes.sum() / max(np.count_nonzero(sizes), 1)) ** pattern.power
    return (pattern.tail_factor - 1) ** 2 * np.array([[4 * usual], [1.0]])


def mack_errors(
    pattern: Pattern, rule: LastVariance, ultimate: Vector | None = None
) -> tuple[Errors, Errors] | tuple[None, None]:
    """The run-off and one-year errors of the chain ladder, or of origins expected to reach `ultimate`."""
    axes, triangle = pattern.triangle.axes, pattern.triangle
    factors, variance = pattern_variances(pattern, rule)
    if np.isnan(variance.process).any():
        return None, None
    projected: Matrix
    if ultimate is None:
        projected = project(triangle.latest, pattern.start, factors)
    else:
        projected = np.outer(ultimate / axes.elapsed, np.append(pattern.developed[: len(factors)], 1.0))

    def errors(basis: str, steps: int | None) -> Errors:
        seen_by = None if steps is None else axes.diagonal + steps
        by_origin, total = squared_errors(projected, pattern.start, factors, variance, axes.elapsed, seen_by)
        return Errors(
            np.where(np.isnan(projected[:, -1]), np.nan, np.sqrt(by_origin)), float(total**0.5), basis
        )

    run_off = errors(MACK if ultimate is None else _BORROWED, None)
    return run_off, errors("Merz-Wüthrich", 12 // axes.step_months)


def with_errors(reserve: Reserve, pattern: Pattern, rule: LastVariance) -> Reserve:
    """Give a reserve the errors that it lacks.

    Without any, it takes those of Mack's model for origins with its ultimates. With a run-off error of its
    own, the same share of that emerges in one year as in Mack's model.
    """
    if reserve.errors and reserve.one_year_errors:
        return reserve
    run_off, one_year = mack_errors(pattern, rule, reserve.ultimate)
    if run_off is None or one_year is None:
        return reserve
    if reserve.errors is None:
        return replace(reserve, errors=run_off, one_year_errors=one_year)
    emerging = Errors(
        reserve.errors.by_origin * ratio(one_year.by_origin, run_off.by_origin, 1.0),
        reserve.errors.total * (one_year.total / run_off.total if run_off.total else 1.0),
        "Merz-Wüthrich's share of the run-off error",
    )
    return replace(reserve, one_year_errors=emerging)
