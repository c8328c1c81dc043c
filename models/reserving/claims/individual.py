"""`individual`: each claim is reserved as claims in its state have gone on to pay."""

from dataclasses import dataclass, replace

import numpy as np

from ....transforms.calendar import Axes
from ....transforms.histories import Histories, exposure_by_period
from ....transforms.triangle import Matrix, Vector
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..reserve import Errors, Parameter, Remark, Reserve
from .chain import Chain
from .classes import FEWEST_CLOSURES, States, closing_rows, fit_chain, observe, recency, tail_age
from .outcome import ExpectedPayments, origin_of_month, origins_of_quarters, read_claims
from .projection import QUARTERS, Projection, Stock
from .scores import NewClaims, fit_prices, score_new, score_open
from .unreported import Unreported, forecast_reports

_MOST_PERSISTENCE = 0.97
_TILT = 1e-4  # the change in a trend from which the slope of the reserve is worked out


def run(inputs: ReservingInputs) -> Reserve:
    settings = inputs.settings.individual
    line, h = read_claims(inputs, months=3)
    model = _fit(h, exposure_by_period(line, h.periods, 3), settings.half_life)
    fitted, growth = _project(model, h, inputs.triangles.axes), model.new.prices.growth
    future = growth if settings.future_inflation is None else np.log1p(settings.future_inflation)
    projection = fitted.inflated(future - growth)
    _require_run_off(projection.chain)

    outcome = ExpectedPayments(
        projection.values(projection.reported),
        projection.cash_flows(projection.reported),
        projection.cash_flows(projection.unreported),
        float(model.reports.counts.sum()),
    )
    of_quarter = origins_of_quarters(h.periods, inputs.triangles.axes)
    dearer = (projection.inflated(_TILT).reserves - projection.reserves) / _TILT * settings.inflation_error
    covariances = {
        "process": np.diag(_process_variance(projection)),
        "estimation": _estimation_covariance(model, projection, of_quarter),
        "systemic": np.outer(dearer, dearer) + model.chain.common_variance() * _common_exposure(outcome),
    }
    covariance = np.sum(list(covariances.values()), axis=0)
    errors = Errors.of(covariance, projection.reserves, "claim-level model")
    return replace(outcome.reserve("individual", inputs, line, h), errors=errors).noting(
        Parameter("past_inflation", np.expm1(growth)),
        Parameter("future_inflation", np.expm1(future)),
        Parameter("case_reserves", "used" if h.case_reserve.any() else "no history"),
        Parameter("ibnr_counts", "exposure" if model.reports.uses_exposure else "count triangle"),
        *(Parameter(f"{name}_error", np.sqrt(max(part.sum(), 0))) for name, part in covariances.items()),
        *_extrapolation(outcome, h.periods, of_quarter),
    )


@dataclass(frozen=True, eq=False)
class _Model:
    states: States
    chain: Chain
    new: NewClaims
    reports: Unreported
    trend_error: float


def _fit(h: Histories, exposure: Vector | None, half_life: float) -> _Model:
    _require_experience(h)
    weight, oldest = recency(h.time, half_life), tail_age(h)
    prices = fit_prices(h, weight)
    score, trend_error = score_open(h, prices, weight, oldest)
    # New claims are scored on completed costs. Those come from the chain, which first runs on rough ones.
    states, chain = fit_chain(h, oldest, score, score_new(h, prices, weight, score[h.last]), half_life)
    _require_run_off(chain)
    new = score_new(h, prices, weight, score[h.last] * chain.value[states.of_row[h.last]])
    chain = observe(h, states, new, half_life)
    return _Model(states, chain, new, forecast_reports(h, exposure, half_life), trend_error)


def _project(model: _Model, h: Histories, axes: Axes) -> Projection:
    states, counts = model.states, model.reports.counts
    reported = Stock(
        origin=origin_of_month(h.claims["accident_month"].to_numpy(), axes),
        # A closed claim's rows stop when it comes to rest, and it has aged since.
        state=states.of_row[h.last] - h.time[h.last],
        volume=np.where(h.is_open[h.last], states.volume[h.last], model.new.prices.level),
        count=np.ones(len(h.last)),
        wait=np.zeros(len(h.last), dtype=np.int64),
    )
    quarter, wait = np.nonzero(counts)
    delay = h.periods - quarter + wait
    unreported = Stock(
        origin=origins_of_quarters(h.periods, axes).argmax(axis=0)[quarter],
        state=states.of_new(delay),
        volume=model.new.score(delay, wait + 1),
        count=counts[quarter, wait],
        wait=wait,
    )
    return Projection(model.chain, len(axes.origins), reported, unreported)


def _require_experience(h: Histories) -> None:
    if h.periods < 4:
        raise Refusal("short_history", "The method needs claims from at least four quarters.")
    paid_later = h.is_open[:-1] & (h.time[:-1] < 0) & (h.payment[1:] > 0) & h.recorded(h.time[1:])
    if min(len(closing_rows(h)), paid_later.sum()) < FEWEST_CLOSURES // 2:
        message = "Too few claims were open at a quarter's end and paid afterwards to learn from."
        raise Refusal("too_few_claims", message)


def _require_run_off(chain: Chain) -> None:
    if chain.persistence > _MOST_PERSISTENCE:
        message = "The oldest open claims grow about as fast as they are paid, so their run-off has no end."
        raise Refusal("no_run_off", message)


def _process_variance(projection: Projection) -> Vector:
    """The claims' own variances. Unreported ones, being Poisson in number, add their squared means."""
    chain, old, new = projection.chain, projection.reported, projection.unreported
    second_moment = (chain.variance + chain.value**2)[new.state]
    known = projection.by_origin(old, old.volume**2 * chain.variance[old.state])
    return known + projection.by_origin(new, new.count * new.volume**2 * second_moment)


def _estimation_covariance(model: _Model, projection: Projection, of_quarter: Matrix) -> Matrix:
    """Between origins: from the chain's ratios, the unreported counts and the trends of the scores."""
    held = [projection.holdings(stock).sum(axis=0) for stock in (projection.reported, projection.unreported)]
    quarter, values = np.nonzero(model.reports.counts)[0], projection.values(projection.unreported)
    unreported = of_quarter * np.bincount(quarter, values, of_quarter.shape[1])
    classes = np.arange(model.chain.classes)
    is_new = classes < len(model.states.delay_bands)
    trends = (
        (is_new, model.new.trend_error),
        (~is_new & (classes < model.states.first_closed), model.trend_error),
    )
    shifts = np.array(
        [
            (projection.tilted(kind, _TILT).reserves - projection.reserves) / _TILT * error
            for kind, error in trends
        ]
    )
    return (
        projection.chain.estimation_covariance(held[0] + held[1])
        + unreported @ model.reports.covariance @ unreported.T
        + shifts.T @ shifts
    )


def _common_exposure(outcome: ExpectedPayments) -> Matrix:
    """Each future year's shock strikes the reserves that are held, on average, during it."""
    held = (outcome.reported + outcome.unreported)[:, ::-1].cumsum(axis=1)[:, ::-1]
    by_year = held.reshape(len(held), -1, 4).mean(axis=2)
    return by_year @ by_year.T


def _extrapolation(outcome: ExpectedPayments, quarters: int, of_quarter: Matrix) -> list[Remark]:
    """A warning when much of the reserve falls due at ages that no accident has reached."""
    flows = np.abs(outcome.reported + outcome.unreported)
    ahead = of_quarter @ np.arange(quarters) / np.maximum(of_quarter.sum(axis=1), 1)
    share = flows[np.arange(QUARTERS) >= ahead[:, None]].sum() / max(flows.sum(), 1e-300)
    if share < 0.2:
        return []
    message = (
        f"About {share:.0%} of the claim-level reserve falls due at ages that no claim has yet reached. "
        "It assumes that such claims go on as the oldest ones have, and its error does not allow for more."
    )
    return [Remark("beyond_experience", message)]
