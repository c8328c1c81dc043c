"""Clark's (2003) growth curves, fitted by over-dispersed Poisson likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from ....data.settings.reserving import ClarkSettings
from ....transforms.arguments import plain_arguments
from ....transforms.calendar import Axes
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns.pattern import development
from ..patterns.timing import ages_of, claim_ages, occurred
from ..reserve import MATERIAL, Errors, Parameter, Remark, Reserve
from .cape_cod import cape_cod
from .chain_ladder import chain_ladder

_BOUNDS = np.log([(0.05, 20), (0.01, 5000)])  # of omega, and of theta in months
_STEP = 1e-5
_STILL = 1e-4  # of an origin's claims: a movement that counts as none
_UNLIKELY = 3  # a Poisson mean at which nothing happens one time in twenty


@plain_arguments
def clark(paid: Triangle, settings: ClarkSettings | None = None, premium: Vector | None = None) -> Reserve:
    """Each origin has an ultimate of its own, or with `premium` they share a loss ratio as under Cape Cod.

    The curve is followed to `years` from the origin's start. By default that is twice the triangle's last
    age, unless the triangle shows that claims stop where the curve would have them go on.
    """
    settings, axes = settings or ClarkSettings(), paid.axes
    last_age = max(12 * settings.years if settings.years else 2 * axes.ages[-1], axes.ages[-1])
    reserve, means = _fit(paid, settings, premium, int(last_age))
    short = np.abs(paid.values - paid.latest[:, None]) > _STILL * np.abs(paid.latest[:, None])
    reached = int(np.flatnonzero(short.any(axis=0)).max(initial=-1)) + 1
    stop, idle = int(axes.ages[reached]), ~np.isnan(paid.increments) & (axes.ages > axes.ages[reached])
    if settings.years or stop < axes.origin_months or means[idle].sum() < _UNLIKELY:
        return reserve
    finding = f"Nothing moves after {stop} months, which the growth curve cannot explain"
    try:
        stopped = _fit(paid, settings, premium, stop)[0]
    except Refusal:
        raise Refusal("no_fit", f"{finding}, and no curve fits the ages before that.") from None
    message = (
        f"{finding}, so it is stopped there. Followed to {last_age} months it would add "
        f"{reserve.total - stopped.total:z,.0f}. Set `years` under `clark` if more is to come."
    )
    return stopped.noting(Remark("growth_stops", message))


@dataclass(frozen=True, eq=False)
class _Model:
    """The increments that are fitted, one a row. `logs` are always those of omega and theta."""

    axes: Axes
    curve: str
    ages: NDArray[np.int64]
    groups: Matrix
    """Each origin's volume in each group. Its ultimate is that volume times the level of its group."""
    origins: NDArray[np.intp]
    columns: NDArray[np.intp]
    cumulative: Vector

    def increments(self, cumulative: Vector) -> Vector:
        first = np.diff(self.origins, prepend=-1) > 0
        return np.where(first, cumulative, np.diff(cumulative, prepend=0))

    @cached_property
    def amounts(self) -> Vector:
        return self.increments(self.cumulative)

    def growth(self, logs: Vector) -> Vector:
        """The share of a whole origin's ultimate that is paid by each age."""
        power = (claim_ages(self.axes, self.ages) / np.exp(logs[1])) ** np.exp(logs[0])
        share = power / (1 + power) if self.curve == "loglogistic" else -np.expm1(-power)
        return occurred(self.axes, self.ages) * share

    def design(self, logs: Vector) -> Matrix:
        """The expected increments for a level of 1 in each group."""
        shares = np.maximum(self.increments(self.growth(logs)[self.columns]), 1e-12)
        return shares[:, None] * self.groups[self.origins]

    def levels(self, design: Matrix) -> Vector:
        return self.amounts @ (self.groups[self.origins] > 0) / design.sum(axis=0)

    def best_logs(self) -> Vector:
        def misfit(logs: Vector) -> float:
            design = self.design(logs)
            return -float(self.amounts @ np.log(design @ self.levels(design))) / self.amounts.sum()

        start, options = [0.3, np.log(self.axes.ages[-1] / 4)], {"xatol": 1e-7, "fatol": 1e-12}
        logs = minimize(misfit, start, method="Nelder-Mead", bounds=_BOUNDS, options=options).x
        if np.isclose(logs[:, None], _BOUNDS, atol=1e-3).any():
            message = "The growth curve runs to the edge of its parameters, so it does not suit the data."
            raise Refusal("no_fit", message)
        return logs

    def estimation_covariance(self, logs: Vector, start: NDArray[np.int64]) -> Matrix:
        """Between the origins' payments after their columns `start`, at a dispersion of 1."""
        level = self.levels(design := self.design(logs))

        def to_come(logs: Vector) -> Matrix:
            final = self.growth(logs)[-1] * self.axes.elapsed / occurred(self.axes, self.ages)[-1]
            return (final - self.growth(logs)[start])[:, None] * self.groups

        def slopes(of: Callable[[Vector], Matrix]) -> Matrix:
            by_curve = [(of(logs + h) - of(logs - h)) @ level / (2 * _STEP) for h in _STEP * np.eye(2)]
            return np.column_stack([of(logs) * level, *by_curve])

        past, future = slopes(self.design), slopes(to_come)
        information = past.T @ (past / (design @ level)[:, None])
        return future @ np.linalg.pinv(information, hermitian=True) @ future.T


def _model(paid: Triangle, curve: str, premium: Vector | None, last_age: int) -> _Model:
    axes = paid.axes
    ages = ages_of(axes, int(max(last_age, axes.ages[-1]) - axes.ages[0]) // axes.step_months + 1)
    ages = np.minimum(ages, last_age)
    if premium is None:
        groups = np.eye(axes.shape[0])[:, paid.latest > 0]
    else:
        groups = np.where((premium > 0) & ~np.isnan(paid.latest), premium / axes.elapsed, 0)[:, None]
    origins, columns = np.nonzero(paid.known & groups.any(axis=1, keepdims=True))
    growing = (np.diff(origins, prepend=-1) > 0) | (np.diff(ages[columns], prepend=0) > 0)
    origins, columns = origins[growing], columns[growing]
    return _Model(axes, curve, ages, groups, origins, columns, paid.values[origins, columns])


def _fit(
    paid: Triangle, settings: ClarkSettings, premium: Vector | None, last_age: int
) -> tuple[Reserve, Matrix]:
    """The reserve up to `last_age`, and each cell's fitted amount over the dispersion: a Poisson mean."""
    model = _model(paid, settings.curve, premium, last_age)
    amounts, groups, start = model.amounts, model.groups, np.maximum(paid.last_known, 0)
    if (freedom := len(amounts) - groups.shape[1] - 2) <= 0 or amounts.sum() <= 0:
        raise Refusal("few_cells", "The triangle has too few cells with claims to fit a growth curve.")
    logs = model.best_logs()
    growth, design = model.growth(logs), model.design(logs)
    level = model.levels(design)
    ultimates = np.where(groups.any(axis=1), groups @ level, ratio(paid.latest, growth[start]))
    reserve = Reserve.from_projection(paid, np.outer(ultimates, growth))

    fitted = design @ level
    dispersion = float(np.sum((amounts - fitted) ** 2 / fitted) / freedom)
    process = np.diag(np.abs(np.nan_to_num(reserve.by_origin)))
    covariance = dispersion * (model.estimation_covariance(logs, start) + process)
    means = np.zeros(paid.axes.shape)
    means[model.origins, model.columns] = ratio(fitted, dispersion, np.inf)
    reserve = replace(reserve, errors=Errors.of(covariance, reserve.by_origin, "Clark")).noting(
        Parameter("curve", settings.curve),
        Parameter("omega", float(np.exp(logs[0]))),
        Parameter("theta", float(np.exp(logs[1]))),
        Parameter("dispersion", dispersion),
        Parameter("last_age_months", int(model.ages[-1])),
        *([] if premium is None else [Parameter("loss_ratio", float(level[0]))]),
    )
    return reserve, means


def run(inputs: ReservingInputs) -> Reserve:
    settings = inputs.settings.clark
    premium = inputs.on_level_premium if settings.use_premium else None
    projected = clark(inputs.losses, settings, premium)
    axes, flows, ultimate = projected.axes, projected.cash_flows, np.nansum(projected.ultimate)
    tail = float(np.nansum(flows[np.arange(flows.shape[1]) >= axes.shape[1] - 1 - axes.diagonal[:, None]]))
    factor = float(ratio(ultimate, ultimate - tail, 1.0))
    reserve = inputs.less_paid(projected).noting(Parameter("tail_factor", factor, inputs.basis))
    gap = projected.total - _by_link_ratios(inputs.losses, premium)
    if not abs(gap) > MATERIAL * abs(reserve.total) or abs(gap - tail) < MATERIAL / 2 * abs(reserve.total):
        return reserve
    message = (
        f"The {settings.curve} curve does not follow the triangle's own link ratios. It moves the reserve by "
        f"{gap:+z,.0f} against them, of which {tail:z,.0f} falls after the last age. Try the other `curve`."
    )
    return reserve.noting(Remark("curve_misfit", message))


def _by_link_ratios(paid: Triangle, premium: Vector | None) -> float:
    """The same model with a free factor at each age in place of the curve. NaN if it gives no reserve."""
    try:
        return (chain_ladder(paid) if premium is None else cape_cod(paid, development(paid), premium)).total
    except Refusal:
        return np.nan
