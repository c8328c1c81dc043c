"""The run-off of claims under Knódel's own form, with Mardia's Pareto distribution of the first kind."""

from collections.abc import Iterator

import numpy as np

from ....transforms.histories import Histories, Integers
from ....transforms.triangle import Matrix
from ...refusal import Refusal
from ..distribution import Shifted, Simulated
from ..reserve import Errors, Parameter, Remark
from .cohort import Cohort
from .outcome import RunOff
from .pareto import MultivariatePareto
from .timeline import Payments, Timeline, convolved


def first_kind_run_off(
    pareto: MultivariatePareto,
    payments: Payments,
    h: Histories,
    timeline: Timeline,
    origins: Matrix,
    arrivals: Matrix,
    draws: int,
    seed: int,
) -> RunOff:
    """`origins` is origin by claim, and `arrivals` has the reports to come by origin and future period."""
    if not pareto.has_mean:
        message = (
            f"The mean claim is infinite: the fitted Pareto shape is {pareto.shape:.3g}, and must exceed the "
            f"largest number of payments on a claim, {len(pareto.scales)}. The first kind suits first "
            "payments that crowd towards a lower bound; leave `form` out."
        )
        raise Refusal("infinite_mean", message)
    rng, totals = np.random.default_rng(seed), np.zeros(draws)
    by_claim, variance = np.zeros(origins.shape[1]), np.zeros(len(origins))
    reported = np.zeros(arrivals.shape)
    for members, cohort, waited in _open_cohorts(payments, pareto, timeline):
        expected = cohort.payments()
        by_claim[members] = expected.sum(axis=1)
        reported += (
            origins[:, members] @ expected @ timeline.payment_times(cohort.made, waited, expected.shape[1])
        )
        variance += np.bincount(origins[:, members].argmax(axis=0), cohort.variance(), len(origins))
        totals += cohort.totals(np.full(draws, len(members)), rng)

    new = Cohort(pareto, 0, timeline.remaining(0, 0), np.ones(1), np.ones(1))
    expected, number = new.payments()[0], arrivals.sum(axis=1)
    one_claim = expected @ timeline.payment_times(0, None, len(expected))
    unreported = np.array([convolved(row, one_claim) for row in arrivals])
    variance[number > 0] += number[number > 0] * (new.variance()[0] + expected.sum() ** 2)
    totals += new.totals(rng.poisson(number.sum(), draws), rng)

    finite = bool(np.isfinite(variance).all())
    notes = (
        Parameter("pareto_shape", pareto.shape),
        *(Parameter("pareto_scale", scale, f"payment {at + 1}") for at, scale in enumerate(pareto.scales)),
        Parameter("simulated_mean", float(totals.mean())),
        *_remarks(h, finite),
    )
    errors = Errors.of(np.diag(variance), variance, "process error only") if finite else None
    predictive = Shifted(Simulated(totals), -float(h.claims["undated_paid"].to_numpy().sum()))
    return RunOff(by_claim, reported, unreported, errors, predictive, notes)


def _open_cohorts(
    p: Payments, pareto: MultivariatePareto, timeline: Timeline
) -> Iterator[tuple[Integers, Cohort, int]]:
    """Each cohort's members, and how long they have waited."""
    base, rate = np.where(p.count > 0, p.paid, 1.0), pareto.rate(p.vectors)
    for made, waited in np.unique(np.column_stack([p.count, p.waited])[p.is_open], axis=0).tolist():
        members = np.flatnonzero(p.is_open & (p.count == made) & (p.waited == waited))
        yield (
            members,
            Cohort(pareto, made, timeline.remaining(made, waited), base[members], rate[members]),
            waited,
        )


def _remarks(histories: Histories, finite_variance: bool) -> Iterator[Remark]:
    if not finite_variance:
        message = (
            "The Pareto shape is too low for a finite variance, so the quantiles have no standard error."
        )
        yield Remark("infinite_variance", message)
    if (histories.payment < 0).any():
        yield Remark("recoveries_ignored", "The Pareto model leaves out recoveries.")
