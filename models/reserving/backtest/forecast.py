"""A reserve's forecast of only those payments that a book goes on to show, with its distribution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....transforms.triangle import Matrix
from ...numerics.division import ratio
from ...refusal import Refusal
from ..distribution import Distribution, Moments, Shifted
from ..ensemble.spread import Spread
from ..inputs import ReservingInputs
from ..patterns.timing import paid_within
from ..patterns.uncertainty import pattern_variances
from ..reserve import Reserve


@dataclass(frozen=True)
class Forecast:
    amount: float
    std_error: float | None = None
    distribution: Distribution | None = None


@dataclass(frozen=True)
class _Narrowed:
    """A distribution about `mean`, moved to `centre` with its deviations multiplied by `scale`."""

    base: Distribution
    mean: float
    centre: float
    scale: float

    def quantile(self, level: float) -> float:
        return self.centre + self.scale * (self.base.quantile(level) - self.mean)

    def percentile(self, amount: float) -> float:
        return self.base.percentile(self.mean + (amount - self.centre) / self.scale)


def forecast(reserve: Reserve, inputs: ReservingInputs, months: NDArray[np.int64]) -> Forecast:
    """Forecast each origin's payments in its next `months`. The error narrows as in Mack's model."""
    flows, steps = reserve.cash_flows, months / reserve.axes.step_months
    if np.isnan(flows[months > 0]).any():
        raise Refusal("no_forecast", "The method has no reserve for some of the origins that are compared.")
    flows = np.nan_to_num(flows)
    share = share_within(flows, steps)
    amount, whole = float((flows * share).sum()), reserve.distribution
    if whole is None or reserve.std_error is None:
        return Forecast(amount)
    if np.array_equal(flows * share, flows) and share.any():
        return Forecast(amount, reserve.std_error, whole)

    narrowing = _narrowing(reserve, inputs, share)
    base = whole
    while isinstance(base, Shifted):
        base = base.base
    if isinstance(base, Spread):
        part = base.part(share_within(base.flows, months / base.step_months), narrowing)
        is_own = base is whole and base.step_months == reserve.axes.step_months
        return Forecast(amount, part.std, part if is_own else Shifted(part, amount - part.mean))
    error = reserve.std_error * narrowing
    if isinstance(base, Moments) or error == 0:
        return Forecast(amount, error, Moments(amount, error))
    return Forecast(amount, error, _Narrowed(whole, reserve.total, amount, narrowing))


def share_within(flows: Matrix, steps: Matrix) -> Matrix:
    """The share of each payment that falls within each origin's next `steps`, which need not be whole."""
    passed = np.clip(steps[:, None] - np.arange(flows.shape[1]), 0, 1)
    fall = ratio(np.pad(flows[:, 1:], ((0, 0), (0, 1))), flows, 1.0)
    return np.where((passed > 0) & (passed < 1), paid_within(passed, fall), passed)


def _narrowing(reserve: Reserve, inputs: ReservingInputs, share: Matrix) -> float:
    try:
        part, whole = (_mack_variance(reserve, inputs, each) for each in (share, np.ones_like(share)))
    except Refusal:
        part = whole = np.nan
    if not whole > 0:
        sizes = np.abs(np.nan_to_num(reserve.cash_flows))
        part, whole = (sizes * share).sum(), sizes.sum()
    return float(np.sqrt(part / whole)) if whole else 1.0


def _mack_variance(reserve: Reserve, inputs: ReservingInputs, share: Matrix) -> float:
    """Mack's squared error of `share` of the payments, for origins with this reserve's ultimates."""
    pattern, axes = inputs.pattern_of("paid"), reserve.axes
    factors, variance = pattern_variances(pattern, inputs.settings.last_variance)
    factors, links = np.where(np.isfinite(factors), factors, 0.0), np.arange(len(factors))
    step = np.clip(links - axes.diagonal[:, None], 0, share.shape[1] - 1)
    counted = np.take_along_axis(share, step, axis=1)
    # A surprise in one link is paid there, and then grows with the later factors.
    effect, carried = np.empty_like(counted), np.zeros(len(counted))
    for link in links[::-1]:
        effect[:, link] = counted[:, link] + carried
        carried = (factors[link] - 1) * counted[:, link] + factors[link] * carried
    whole = np.nan_to_num(np.outer(reserve.ultimate / axes.elapsed, pattern.developed[links]))
    effect *= axes.elapsed[:, None] * whole * (links >= pattern.start[:, None])
    own = ratio(variance.process, np.abs(whole) ** variance.power, 0.0)
    return float((effect**2 * own).sum() + effect.sum(axis=0) ** 2 @ variance.estimation)
