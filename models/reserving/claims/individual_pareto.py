"""`individual_pareto`: Knódel's (2016) model, with multivariate Pareto payments of either kind."""

from dataclasses import replace

import numpy as np

from ....data.period import MONTHS
from ....data.results import Results
from ....data.settings.reserving.individual import IndividualSettings
from ....transforms.histories import Histories, claim_histories, exposure_by_period
from ....transforms.line import LineBook
from ....transforms.triangle import Matrix
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..reserve import Parameter, Reserve
from .first_kind import first_kind_run_off
from .lomax import MultivariateLomax, fit_lomax
from .outcome import ExpectedPayments, origin_of_month, origins_of_quarters, read_claims
from .pareto import MultivariatePareto, fit_pareto
from .second_kind import second_kind_run_off
from .tables import DELAY_FITS
from .timeline import Payments, Timeline, fit_timeline, from_period, payments_of, prompt_and_late
from .unreported import count_triangle, reporting_pattern, usable_exposure

_YEARS_AHEAD = 40
_VARIABLES = ("report_delay", "first_payment_delay", "further_payments", "gap", "closing_delay")


def run(inputs: ReservingInputs) -> Reserve:
    settings, axes = inputs.settings.individual, inputs.triangles.axes
    months = MONTHS[settings.period]
    line, h = read_claims(inputs, months)
    if h.periods < 2:
        raise Refusal("short_history", "The method needs claims from at least two periods.")
    if h.opening is not None and h.time.min() < h.opening:
        message = (
            f"The method needs every payment of each claim, and the history begins on {line.history.begins}."
        )
        raise Refusal("late_history", message)
    payments = payments_of(h, settings.most_payments)
    length = h.periods + _YEARS_AHEAD * 12 // months
    timeline = fit_timeline(count_triangle(h), payments, length, settings.criterion)
    late, basis = _unreported_counts(line, h, timeline)
    by_quarter = _quarter_shares(line, h)
    shares = origins_of_quarters(len(by_quarter), axes) @ by_quarter
    origins = np.arange(len(shares))[:, None] == origin_of_month(h.claims["accident_month"].to_numpy(), axes)

    sizes = _fit_sizes(payments, h, settings)
    if isinstance(sizes, MultivariatePareto):
        form, timelines = "first_kind", (timeline, timeline)
        run_off = first_kind_run_off(
            sizes, payments, h, timeline, origins, shares @ late, settings.draws, inputs.seed
        )
    else:
        form = "second_kind"
        timelines = prompt_and_late(timeline, payments, settings.criterion)
        run_off = second_kind_run_off(sizes, payments, h, timelines, origins, late, shares, settings)

    quarters = months // 3
    reported, unreported = (
        np.repeat(part / quarters, quarters, axis=1) for part in (run_off.reported, run_off.unreported)
    )
    outcome = ExpectedPayments(run_off.by_claim, reported, unreported, float(late.sum()))
    reserve = outcome.reserve("individual_pareto", inputs, line, h)
    tables = reserve.tables + _delay_table(inputs.name, *timelines)
    return replace(reserve, errors=run_off.errors, predictive=run_off.predictive, tables=tables).noting(
        Parameter("pareto_form", form),
        *run_off.notes,
        Parameter("nil_share", timelines[1].nil_share),
        Parameter("ibnr_counts", basis),
    )


def _fit_sizes(
    payments: Payments, h: Histories, settings: IndividualSettings
) -> MultivariatePareto | MultivariateLomax:
    """The form that the book names. Otherwise the source's, if it has a mean and the better AIC."""
    vectors = payments.vectors[payments.count > 0]
    if settings.form == "first_kind":
        return fit_pareto(vectors)
    lomax = fit_lomax(payments, h, settings.half_life)
    if settings.form == "second_kind" or not (pareto := fit_pareto(vectors)).has_mean:
        return lomax
    # From the density of a growth factor to that of its payment, divide by what was paid before.
    paid_before = vectors.cumprod(axis=1)[:, :-1][~np.isnan(vectors[:, 1:])]
    first = pareto.log_likelihood(vectors) - np.log(paid_before).sum() - len(pareto.scales)
    return pareto if first > lomax.log_likelihood - len(lomax.means.coefficients) else lomax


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
    timing = np.array([from_period(delay, int(start)) for start in elapsed])
    return counts[:, None] * timing, "count triangle" if exposure is None else "exposure"


def _quarter_shares(line: LineBook, h: Histories) -> Matrix:
    """Accident quarter by accident period: how a period's unreported claims fall among its quarters."""
    quarterly = h if h.months == 3 else claim_histories(line, 3)
    unseen = 1 - reporting_pattern(count_triangle(quarterly))[0][::-1] + 1e-9
    period = h.periods - 1 - np.arange(len(unseen))[::-1] * 3 // h.months
    shares = unseen[:, None] * (period[:, None] == np.arange(h.periods))
    return shares / shares.sum(axis=0)


def _delay_table(line: str, prompt: Timeline, late: Timeline) -> Results:
    variables = {name: getattr(prompt, name) for name in _VARIABLES}
    if late is not prompt:
        variables |= {f"late_{name}": getattr(late, name) for name in _VARIABLES[2:]}
    return Results.gather(
        DELAY_FITS.of(
            line=line,
            variable=variable,
            family=fit.family,
            chosen=rank == 0,
            mean=fit.mean + variable.endswith("gap"),
            size=fit.size,
            log_likelihood=fit.log_likelihood,
            aic=fit.criterion("aic"),
            bic=fit.criterion("bic"),
        )
        for variable, fits in variables.items()
        for rank, fit in enumerate(fits)
    )
