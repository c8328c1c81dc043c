"""`individual_pareto`: Knódel's (2016) model, with a multivariate Pareto vector of payment development."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....data.results import Results
from ....transforms.histories import Histories, Integers, claim_histories, exposure_by_period
from ....transforms.line import LineBook
from ....transforms.triangle import Matrix, Vector
from ...refusal import Refusal
from ..distribution import Shifted, Simulated
from ..inputs import ReservingInputs
from ..reserve import Errors, Parameter, Remark, Reserve
from .cohort import Cohort
from .outcome import ExpectedPayments, origin_of_month, origins_of_quarters, read_claims
from .pareto import MultivariatePareto, fit_pareto
from .tables import DELAY_FITS
from .timeline import Payments, Timeline, fit_timeline, payments_of
from .unreported import count_triangle, reporting_pattern, usable_exposure

_YEARS_AHEAD = 40
_VARIABLES = ("report_delay", "first_payment_delay", "further_payments", "gap", "closing_delay")


def run(inputs: ReservingInputs) -> Reserve:
    settings, axes = inputs.settings.individual, inputs.triangles.axes
    months = 12 if settings.period == "year" else 3
    line, h = read_claims(inputs, months)
    if h.periods < 2:
        raise Refusal("short_history", "The method needs claims from at least two periods.")
    if h.opening is not None and h.time.min() < h.opening:
        message = (
            f"The method needs every payment of each claim, and the history begins on {line.history.begins}."
        )
        raise Refusal("late_history", message)
    payments = payments_of(h, settings.most_payments)
    pareto = fit_pareto(payments.vectors[payments.count > 0])
    if pareto.shape <= len(pareto.scales):
        raise Refusal("infinite_mean", _infinite_mean(pareto))
    length = h.periods + _YEARS_AHEAD * 12 // months
    timeline = fit_timeline(count_triangle(h), payments, length, settings.criterion)

    rng, origins = np.random.default_rng(inputs.seed), len(axes.origins)
    origin = origin_of_month(h.claims["accident_month"].to_numpy(), axes)
    by_claim, variance = np.zeros(len(origin)), np.zeros(origins)
    reported, draws = np.zeros((origins, length)), np.zeros(settings.draws)
    for members, cohort, next_payment in _open_cohorts(payments, pareto, timeline):
        expected = cohort.payments()
        by_claim[members] = expected.sum(axis=1)
        by_origin = np.zeros((origins, expected.shape[1]))
        np.add.at(by_origin, origin[members], expected)
        reported += by_origin @ _payment_times(next_payment, timeline, expected.shape[1])
        variance += np.bincount(origin[members], cohort.variance(), origins)
        draws += cohort.totals(np.full(settings.draws, len(members)), rng)

    counts, basis = _unreported_counts(line, h, timeline)
    arrivals = origins_of_quarters(len(shares := _quarter_shares(line, h)), axes) @ shares @ counts
    new = Cohort(pareto, 0, timeline.remaining(0, 0), np.ones(1), np.ones(1))
    expected = new.payments()[0]
    one_claim = expected @ _payment_times(
        timeline.first_payment_delay[0].probabilities, timeline, len(expected)
    )
    unreported = np.array([_convolved(row, one_claim) for row in arrivals])
    number = arrivals.sum(axis=1)
    variance[number > 0] += number[number > 0] * (new.variance()[0] + expected.sum() ** 2)
    draws += new.totals(rng.poisson(number.sum(), settings.draws), rng)

    quarters = months // 3
    flows = (np.repeat(part / quarters, quarters, axis=1) for part in (reported, unreported))
    outcome = ExpectedPayments(by_claim, next(flows), next(flows), float(number.sum()))
    reserve = outcome.reserve("individual_pareto", inputs, line, h)
    finite = bool(np.isfinite(variance).all())
    reserve = replace(
        reserve,
        errors=Errors(np.sqrt(variance), float(np.sqrt(variance.sum())), "process error only")
        if finite
        else None,
        predictive=Shifted(Simulated(draws), -float(h.claims["undated_paid"].to_numpy().sum())),
        tables=reserve.tables + _delay_table(inputs.name, timeline),
    )
    return reserve.noting(
        Parameter("pareto_shape", pareto.shape),
        *(Parameter("pareto_scale", scale, f"payment {at + 1}") for at, scale in enumerate(pareto.scales)),
        Parameter("nil_share", timeline.nil_share),
        Parameter("ibnr_counts", basis),
        Parameter("simulated_mean", float(draws.mean())),
        *_remarks(h, finite),
    )


def _infinite_mean(pareto: MultivariatePareto) -> str:
    return (
        f"The mean claim is infinite: the fitted Pareto shape is {pareto.shape:.3g}, and must exceed the "
        f"largest number of payments on a claim, {len(pareto.scales)}. The model suits first payments "
        "that crowd towards a lower bound; the method individual needs no such thing."
    )


def _open_cohorts(
    p: Payments, pareto: MultivariatePareto, timeline: Timeline
) -> Iterator[tuple[Integers, Cohort, Vector]]:
    """Each cohort's members, and the chances that their next payment falls in each future period."""
    base, rate = np.where(p.count > 0, p.paid, 1.0), pareto.rate(p.vectors)
    for made, waited in np.unique(np.column_stack([p.count, p.waited])[p.is_open], axis=0).tolist():
        members = np.flatnonzero(p.is_open & (p.count == made) & (p.waited == waited))
        cohort = Cohort(pareto, made, timeline.remaining(made, waited), base[members], rate[members])
        delay = (timeline.gap if made else timeline.first_payment_delay)[0].probabilities
        yield members, cohort, _from(delay, waited + (made == 0))


def _from(probabilities: Vector, start: int) -> Vector:
    """The distribution of a delay less `start`, given that it is no shorter; 0 where it cannot be."""
    rest = np.append(probabilities[start:], np.zeros(start))
    return rest / rest.sum() if rest.sum() > 0 else np.eye(len(rest))[0]


def _convolved(first: Vector, second: Vector) -> Vector:
    """Cut to the first's length, with all that comes later in the last place."""
    return np.add.reduceat(np.convolve(first, second), np.arange(len(first)))


def _payment_times(next_payment: Vector, timeline: Timeline, count: int) -> Matrix:
    times, gap = [next_payment], np.append(0.0, timeline.gap[0].probabilities)
    while len(times) < count:
        times.append(_convolved(times[-1], gap))
    return np.array(times)[:count]


def _unreported_counts(line: LineBook, h: Histories, timeline: Timeline) -> tuple[Matrix, str]:
    """Expected reports by accident period and future period, and what they rest on."""
    triangle, delay = count_triangle(h), timeline.report_delay[0].probabilities
    reported, elapsed = triangle.sum(axis=1), np.arange(h.periods, 0, -1)
    exposure = usable_exposure(exposure_by_period(line, h.periods, h.months), reported)
    if exposure is not None:
        share = np.minimum(delay.cumsum()[elapsed - 1], 1.0)
        counts = reported.sum() / (exposure @ share) * exposure * (1 - share)
    else:
        share = reporting_pattern(triangle)[0][::-1]
        if (share == 0).any():
            message = "No claim was ever reported within its period, and there is no exposure."
            raise Refusal("no_early_reports", message)
        counts = reported / share - reported
    timing = np.array([_from(delay, int(start)) for start in elapsed])
    return counts[:, None] * timing, "count triangle" if exposure is None else "exposure"


def _quarter_shares(line: LineBook, h: Histories) -> Matrix:
    """Accident quarter by accident period: how a period's unreported claims fall among its quarters."""
    quarterly = h if h.months == 3 else claim_histories(line, 3)
    unseen = 1 - reporting_pattern(count_triangle(quarterly))[0][::-1] + 1e-9
    period = h.periods - 1 - np.arange(len(unseen))[::-1] * 3 // h.months
    shares = unseen[:, None] * (period[:, None] == np.arange(h.periods))
    return shares / shares.sum(axis=0)


def _delay_table(line: str, timeline: Timeline) -> Results:
    return Results.gather(
        DELAY_FITS.of(
            line=line,
            variable=variable,
            family=fit.family,
            chosen=rank == 0,
            mean=fit.mean + (variable == "gap"),
            size=fit.size,
            log_likelihood=fit.log_likelihood,
            aic=fit.criterion("aic"),
            bic=fit.criterion("bic"),
        )
        for variable in _VARIABLES
        for rank, fit in enumerate(getattr(timeline, variable))
    )


def _remarks(histories: Histories, finite_variance: bool) -> Iterator[Remark]:
    if not finite_variance:
        message = (
            "The Pareto shape is too low for a finite variance, so the quantiles have no standard error."
        )
        yield Remark("infinite_variance", message)
    if (histories.payment < 0).any():
        yield Remark("recoveries_ignored", "The Pareto model leaves out recoveries.")
