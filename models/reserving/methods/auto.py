"""The default: paid, incurred and premium evidence, each weighted by how well it has forecast this line."""

from dataclasses import replace

import numpy as np

from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Triangles
from ...refusal import Refusal
from ..ensemble.blend import Blend
from ..ensemble.candidates import Views
from ..ensemble.findings import findings
from ..ensemble.screening import screened
from ..inputs import ReservingInputs
from ..origins.seasons import in_season
from ..origins.uneven import goes_by_quarter, in_quarters, in_years
from ..patterns.uncertainty import with_errors
from ..registry import run_method
from ..reserve import Errors, Parameter, Remark, Reserve

_BASIS = "The views' past errors, their disagreement, the tail, and changes that the past cannot show"
_BY_QUARTER = Remark(
    "uneven_origins",
    "The line is young, or its volume has changed fast, so its accidents fall unevenly within the years. The "
    "blend therefore develops accident quarters and adds them up, and does not use the yearly factors. Any "
    "judgement on those factors takes it back to years, so choose a quarterly `origin` first.",
    "info",
)


@plain_arguments
def auto(triangles: Triangles) -> Reserve:
    """The reserve without any judgement. Its `tables` hold the weights."""
    return run_method("auto", ReservingInputs(triangles))


def run(inputs: ReservingInputs) -> Reserve:
    if goes_by_quarter(inputs):
        return in_years(_blended(in_quarters(inputs)), inputs).noting(_BY_QUARTER)
    return replace(_blended(in_season(inputs)), axes=inputs.triangles.axes)


def _blended(inputs: ReservingInputs) -> Reserve:
    inputs, remarks = screened(inputs)
    views = Views(inputs)
    # With one age and no tail, every view would forecast nothing, whatever the book's loss ratio.
    one_age = views.measures.paid.axes.shape[1] == 1 and not views.tail.is_given
    if not views.all or (one_age and (views.a_priori > views.measures.paid.latest).any()):
        return _undeveloped(views).noting(*remarks)
    blend = Blend(views)
    paid = views.measures.paid
    if (lacking := ~blend.usable.any(axis=0) & ~np.isnan(paid.latest)).any():
        if views.measures.case_reserves.any() and not np.nan_to_num(paid.values).any():
            return _undeveloped(views).noting(*remarks)  # all earlier claims were settled at nil
        next(iter(views.measures.patterns.values())).refuse_gaps(lacking)
    unknown = np.where(np.isnan(paid.latest), np.nan, 0.0)
    reserve = Reserve(
        paid.axes, paid.latest, blend.flows + unknown[:, None], tables=blend.tables(inputs.name)
    )
    return _with_uncertainty(reserve, blend).noting(*remarks, *findings(blend), *_unused_loss_ratio(views))


def _with_uncertainty(reserve: Reserve, blend: Blend) -> Reserve:
    if (found := blend.spread()) is None:
        message = "No age has two link ratios, so the views weigh the same and there is no standard error."
        return reserve.noting(Remark("no_error", message))
    total, by_origin = found
    errors = Errors(by_origin + 0 * reserve.by_origin, total.std, _BASIS)
    reserve = replace(reserve, errors=errors, predictive=total).noting(
        Parameter("statistical_error", total.statistical),
        Parameter("disagreement", total.disagreement),
        Parameter("systemic_error", total.systemic),
        Parameter("tail_error", total.tail_error),
    )
    for pattern in blend.views.measures.patterns.values():
        reserve = with_errors(reserve, pattern, blend.views.inputs.settings.last_variance)
    whole = replace(errors, basis="The whole run-off error")
    return replace(reserve, one_year_errors=reserve.one_year_errors or whole)


def _unused_loss_ratio(views: Views) -> tuple[Remark, ...]:
    """A loss ratio acts on what emerges up to the last age, and a line's only origin is there already."""
    if views.inputs.settings.loss_ratio is None:
        return ()
    given = ~np.isnan(views.a_priori)
    if not given.any():
        reason = "no origin that it covers has premium."
    elif any((np.abs(view.development.payout[given]) > 1e-9).any() for view in views.all.values()):
        return ()
    else:
        reason = (
            "the origins that it covers have no development left within the triangle, and a tail multiplies "
            "their claims. The method `bornhuetter_ferguson` reserves a `tail` from `loss_ratio`."
        )
    return (Remark("loss_ratio_unused", f"`loss_ratio` has no effect on this reserve: {reason}"),)


def _undeveloped(views: Views) -> Reserve:
    """Where no triangle shows development: what the book's loss ratio or the case reserves leave unpaid."""
    paid = views.measures.paid
    amounts = np.fmax(views.a_priori - paid.latest, views.measures.case_reserves)
    claimed, covered = np.nan_to_num(paid.values).any(), views.volume[0] != "level"
    if not amounts.any() and (claimed or covered or not paid.known.any()):
        raise Refusal(
            "no_development" if claimed else "no_claims",
            "No triangle shows any development, and there are no case reserves. Set `loss_ratio` to reserve "
            "from premium.",
        )
    message = (
        "No triangle shows any development, so the reserve is the case reserves, or what `loss_ratio` leaves "
        "unpaid if that is more. It has no standard error."
        if amounts.any()
        else "The line has neither claims nor premium, so nothing is reserved."
    )
    flows = views.measures.timed(np.where(np.isnan(paid.latest), np.nan, amounts))
    return Reserve(paid.axes, paid.latest, flows, remarks=(Remark("nothing_to_develop", message),))
