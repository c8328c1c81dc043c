"""The run-off of claims whose payments follow a multivariate Pareto distribution of the second kind."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....data.settings.reserving.individual import IndividualSettings
from ....transforms.histories import Histories
from ....transforms.triangle import Matrix, Vector
from ..reserve import Errors, Parameter, Remark
from .lomax import INFLATION, MultivariateLomax
from .outcome import RunOff
from .timeline import Payments, Timeline

_NEGLIGIBLE = 1e-7
_STILL_PAYING = 0.1


@dataclass(frozen=True, eq=False)
class _Outlook:
    """What one claim of level 1 has still to pay."""

    flows: Vector
    second_moment: float
    slopes: Vector
    """Of the expected total: by each coefficient of the means, and last by future inflation."""


@dataclass(frozen=True, eq=False)
class _Forecaster:
    lomax: MultivariateLomax
    coefficients: Vector
    """Those of the fitted means, with future inflation in place of the past's."""
    net: float
    """The share of the payments that is not recovered."""
    timelines: tuple[Timeline, Timeline]
    """Of the prompt claims, and of the late ones."""
    periods: int

    def outlook(self, made: int, waited: int | None, report: int, delay: int, is_late: int) -> _Outlook:
        """For a claim that has `made` so many payments. `waited` is None if it is not yet reported."""
        timeline, shape = self.timelines[is_late], self.lomax.shape
        chances = timeline.remaining(made, waited or 0)
        times = timeline.payment_times(made, waited, len(chances) - 1)
        making = chances[::-1].cumsum()[::-1][1:]
        number, ahead = np.nonzero(making[:, None] * times > _NEGLIGIBLE)
        time = ahead + max(report, 1)
        design = self.lomax.terms.of(made + number, time - report, np.array(delay), time)
        sizes = self.net * times[number, ahead] * np.exp(design @ self.coefficients)
        means, expected = np.bincount(number, sizes, len(making)), sizes * making[number]
        mixing = (shape + made - 1) / (shape + made - 2)
        return _Outlook(
            np.bincount(np.minimum(time, self.periods) - 1, expected, self.periods),
            float(mixing * chances[1:] @ (means.cumsum() ** 2 + (means**2).cumsum())),
            expected @ np.column_stack([design, design[:, INFLATION]]),
        )


def second_kind_run_off(
    lomax: MultivariateLomax,
    payments: Payments,
    h: Histories,
    timelines: tuple[Timeline, Timeline],
    origins: Matrix,
    late: Matrix,
    shares: Matrix,
    settings: IndividualSettings,
) -> RunOff:
    """The expected payments of the open and the unreported claims, in closed form.

    `origins` is origin by claim, and `shares` origin by accident period. `late` has the reports to come, by
    accident period and future period.
    """
    coefficients, covariance = lomax.means.coefficients.copy(), lomax.means.covariance
    if settings.future_inflation is not None:
        coefficients[INFLATION] = np.log1p(settings.future_inflation)
    net = 1 - _recovered(h)
    outlook = _Forecaster(lomax, coefficients, net, timelines, late.shape[1]).outlook

    count = len(origins)
    reported, unreported = np.zeros((2, count, late.shape[1]))
    by_claim, process = np.zeros(len(lomax.levels)), np.zeros(count)
    slopes = np.zeros((count, len(covariance) + 1))
    states = np.column_stack(
        [payments.count, payments.waited, h.claims["report"], h.delay[h.first], payments.late]
    )
    for state in np.unique(states[payments.is_open], axis=0):
        members = np.flatnonzero(payments.is_open & (states == state).all(axis=1))
        each, levels = outlook(*state), lomax.levels[members]
        by_claim[members] = levels * each.flows.sum()
        reported += np.outer(origins[:, members] @ levels, each.flows)
        slopes += np.outer(origins[:, members] @ levels, each.slopes)
        process += origins[:, members] @ levels**2 * (each.second_moment - each.flows.sum() ** 2)
    for period, ahead in np.argwhere(late > 1e3 * _NEGLIGIBLE):
        each = outlook(0, None, ahead + 1, len(late) - period + ahead, True)
        claims = shares[:, period] * late[period, ahead]
        unreported += np.outer(claims, each.flows)
        slopes += np.outer(claims, each.slopes)
        process += claims * each.second_moment

    estimation = slopes[:, :-1] @ covariance @ slopes[:, :-1].T
    inflation = np.outer(slopes[:, -1], slopes[:, -1]) * settings.inflation_error**2
    errors = Errors.of(np.diag(process) + estimation + inflation, process, "process, sizes and inflation")
    parameters = (
        Parameter("pareto_shape", lomax.shape),
        Parameter("future_inflation", float(np.expm1(coefficients[INFLATION]))),
        Parameter("recovered_share", 1 - net),
    )
    return RunOff(by_claim, reported, unreported, errors, None, (*parameters, *_about_youth(h)))


def _about_youth(h: Histories) -> Iterator[Remark]:
    years_ago = -h.claims["accident"].to_numpy()[h.claim] * h.months // 12
    oldest = years_ago == years_ago.max()
    lately, paid = h.payment[oldest & (-h.time * h.months < 12)].sum(), h.payment[oldest].sum()
    if lately > _STILL_PAYING * paid > 0:
        message = (
            f"The oldest year's claims made {lately / paid:.0%} of their payments in the last twelve months, "
            "so the book is younger than its tail. The model has not seen the rest, and may be far too low."
        )
        yield Remark("young_book", message)


def _recovered(h: Histories) -> float:
    """What claims paid back after their accident's period, as a share of what they paid then."""
    later = h.payment[h.age + h.delay > 0]
    paid = later.clip(min=0).sum()
    return float(min(1 - later.sum() / paid, 1.0)) if paid else 0.0
