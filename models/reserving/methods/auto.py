"""The default: paid, incurred and premium evidence, each weighted by how well it has forecast this line."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....data.results import Results
from ....transforms.triangle import Matrix, Triangles, Vector
from ...refusal import Refusal
from ..ensemble.candidates import Views
from ..ensemble.spread import Spread
from ..ensemble.tables import AUTO_VIEWS, AUTO_WEIGHTS
from ..inputs import ReservingInputs
from ..patterns.links import Mask, listed, ratio
from ..patterns.timing import added
from ..patterns.uncertainty import with_errors
from ..registry import run_method
from ..reserve import Errors, Parameter, Remark, Reserve

_BASIS = "The views' past errors, their disagreement and a systemic share"
_LEAST_SIZE = 0.1  # of the average origin
_LEAST_VARIANCE = 0.01  # of the average view's, so that a view without past errors cannot take all the weight


def auto(triangles: Triangles) -> Reserve:
    """The reserve without any judgement. Its `tables` hold the weights."""
    return run_method("auto", ReservingInputs(triangles))


def run(inputs: ReservingInputs) -> Reserve:
    views = Views(inputs)
    # With one age and no tail, every view would forecast nothing, whatever the book's loss ratio.
    one_age = views.paid.axes.shape[1] == 1 and inputs.settings.tail is None
    if not views.all or (one_age and (views.a_priori > views.paid.latest).any()):
        return _undeveloped(views)
    blend = _Blend(views)
    paid = views.paid
    if (lacking := ~blend.usable.any(axis=0) & ~np.isnan(paid.latest)).any():
        next(iter(views.patterns.values())).refuse_gaps(lacking)
    unknown = np.where(np.isnan(paid.latest), np.nan, 0.0)
    flows = added(blend.flows, *blend.additions.values()) + unknown[:, None]
    reserve = Reserve(paid.axes, paid.latest, flows, tables=blend.tables(inputs.name))
    return blend.with_uncertainty(reserve).noting(*blend.notes(), *_unused_loss_ratio(views))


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
    paid = views.paid
    amounts = np.fmax(views.a_priori - paid.latest, views.case_reserves)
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
    flows = views.timed(np.where(np.isnan(paid.latest), np.nan, amounts))
    return Reserve(paid.axes, paid.latest, flows, remarks=(Remark("nothing_to_develop", message),))


@dataclass(frozen=True, eq=False)
class _Blend:
    """Arrays run by view, then origin, then future step or link."""

    views: Views

    @cached_property
    def payments(self) -> Matrix:
        own = [self.views.payments(name) for name in self.views.all]
        return np.array([added(each, np.zeros(max(own, key=np.size).shape)) for each in own])

    @cached_property
    def on_paid(self) -> Mask:
        return np.array([name.startswith("paid") for name in self.views.all])

    @cached_property
    def ultimates(self) -> Matrix:
        return np.array([view.ultimate for view in self.views.all.values()])

    @cached_property
    def usable(self) -> Mask:
        """A factor says nothing of an origin that stands at zero or below, unless nothing else does."""
        finite = np.isfinite(self.payments).all(axis=2)
        blind = [
            name.endswith("development") & (view.development.pattern.triangle.latest <= 0)
            for name, view in self.views.all.items()
        ]
        sighted = finite & ~np.array(blind)
        return np.where(sighted.any(axis=0), sighted, finite)

    @cached_property
    def errors(self) -> tuple[Matrix, Matrix]:
        size = np.abs(np.ma.median(np.ma.masked_array(self.ultimates, ~self.usable), axis=0).filled(0))
        size = np.where(size > 0, np.maximum(size, _LEAST_SIZE * size.mean()), 0.0)
        own, shared = zip(*(view.errors(size) for view in self.views.all.values()), strict=True)
        return np.array(own), np.array(shared)

    @cached_property
    def weights(self) -> Matrix:
        """In inverse proportion to each view's standard error; equal where that cannot be measured."""
        own, shared = self.errors
        variance = np.where(self.usable, own**2 + (shared**2).sum(axis=2), np.nan)
        worst = np.fmax.reduce(variance, axis=0, initial=0.0)
        variance = np.where(np.isnan(variance), worst, variance)
        variance = np.maximum(variance, self.on_paid[:, None] * self._overlooked**2)
        typical = ratio((variance * self.usable).sum(axis=0), self.usable.sum(axis=0), 0.0)
        precision = self.usable * ratio(np.ones(1), np.sqrt(variance + _LEAST_VARIANCE * typical), 1.0)
        return ratio(precision, precision.sum(axis=0), 0.0)

    @property
    def _overlooked(self) -> Matrix:
        """Open claims beyond a view's reserve. Payments cannot see them, so they count as its error."""
        reserves = np.where(self.usable, self.payments.sum(axis=2), np.nan)
        on_incurred = np.fmin.reduce(reserves[~self.on_paid], axis=0, initial=np.nan)
        open_claims = np.minimum(on_incurred, self.views.case_reserves * (1 - self.views.late))
        return np.nan_to_num(open_claims - reserves).clip(0)

    @cached_property
    def flows(self) -> Matrix:
        return (self.weights[:, :, None] * np.nan_to_num(self.payments)).sum(axis=0)

    @cached_property
    def additions(self) -> dict[str, Matrix]:
        """The tail, and case reserves that exceed the blend where no view could use them."""
        views, weights = self.views, self.weights[~self.on_paid]
        incurred = ratio((weights * np.nan_to_num(self.ultimates[~self.on_paid])).sum(axis=0), weights.sum(0))
        tail = views.tail(views.paid.latest + self.flows.sum(axis=1), incurred)
        uncovered = views.case_reserves - self.flows.sum(axis=1) - tail.sum(axis=1)
        top_up = np.where(np.isnan(incurred) & (views.case_reserves > 0), uncovered.clip(0), 0.0)
        found = {"tail": tail, "case_reserves": views.timed(top_up)}
        return {name: flows for name, flows in found.items() if flows.any()}

    @cached_property
    def overall_weights(self) -> Vector:
        size = np.abs(self.flows.sum(axis=1))
        totals = self.weights @ (size if size.any() else np.ones_like(size))
        return ratio(totals, totals.sum(), 0.0)

    def with_uncertainty(self, reserve: Reserve) -> Reserve:
        own, shared = self.errors
        measured = self.weights * np.isfinite(own) * bool(shared.shape[2])
        if not measured.any():
            message = (
                "No age has two link ratios, so the views weigh the same and there is no standard error."
            )
            return reserve.noting(Remark("no_error", message))
        # The views forecast the same payments, so their errors add in full.
        measured = ratio(measured, measured.sum(axis=0), 0.0)
        own = (measured * np.nan_to_num(own)).sum(axis=0)
        shared = (measured[:, :, None] * np.nan_to_num(shared)).sum(axis=0)
        flows, gaps = np.nan_to_num(reserve.cash_flows), np.nan_to_num(self.payments - self.flows)
        pulls = np.array([added(each, 0 * flows) for each in self.weights[:, :, None] * gaps])
        statistical = float(np.sqrt((own**2).sum() + (shared.sum(axis=0) ** 2).sum()))
        both = self.usable[self.on_paid].any() and self.usable[~self.on_paid].any()
        total = Spread(flows, pulls, self.overall_weights, statistical, bool(both))
        by_origin = np.sqrt(
            own**2
            + (shared**2).sum(axis=1)
            + (self.weights * gaps.sum(axis=2) ** 2).sum(axis=0)
            + (total.systemic_share * reserve.by_origin) ** 2
        )
        errors = Errors(by_origin, total.std, _BASIS)
        reserve = replace(reserve, errors=errors, predictive=total).noting(
            Parameter("statistical_error", total.statistical),
            Parameter("disagreement", total.disagreement),
            Parameter("systemic_error", total.systemic),
        )
        for pattern in self.views.patterns.values():
            reserve = with_errors(reserve, pattern, self.views.inputs.settings.last_variance)
        whole = replace(errors, basis="The whole run-off error")
        return replace(reserve, one_year_errors=reserve.one_year_errors or whole)

    def notes(self) -> list[Parameter | Remark]:
        views = self.views
        notes: list[Parameter | Remark] = []
        if views.trend:
            notes.append(Parameter("settlement_trend", views.trend.gamma))
        if views.incurred:
            notes.append(Parameter("paid_share_at_last_age", views.paid_at_last_age))
        notes += next(iter(views.patterns.values())).remarks
        if "case_reserves" in self.additions:
            origins = listed(views.paid.axes.origins, self.additions["case_reserves"].sum(axis=1) > 0)
            message = f"Incurred claims cannot be developed for {origins}, where the case reserves exceed the"
            notes.append(Remark("case_reserves_kept", f"{message} paid views. The case reserves are kept."))
        return notes

    def tables(self, line: str) -> Results:
        origins = np.array(self.views.paid.axes.origins)
        known = ~np.isnan(self.views.paid.latest)
        extra = np.array([each.sum(axis=1) for each in self.additions.values()]).reshape(-1, len(origins))
        names, own = [*self.views.all, *self.additions], np.where(self.usable, self.payments.sum(2), np.nan)
        contributions = np.vstack([self.weights * np.nan_to_num(own), extra])
        filled = np.vstack([np.where(self.usable, own, self.flows.sum(axis=1)), extra])
        return AUTO_WEIGHTS.of(
            line=line,
            origin=np.repeat(origins[known], len(names)),
            view=names * int(known.sum()),
            weight=np.vstack([self.weights, extra * np.nan]).T[known].ravel(),
            reserve=np.vstack([own, extra]).T[known].ravel(),
            contribution=contributions.T[known].ravel(),
        ) + AUTO_VIEWS.of(
            line=line,
            view=names,
            weight=np.append(self.overall_weights, [np.nan] * len(extra)),
            reserve=filled[:, known].sum(axis=1),
            contribution=contributions[:, known].sum(axis=1),
        )
