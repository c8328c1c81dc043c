"""The claims on cover that has still to run, taken out of an underwriting period's reserve."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....transforms.triangle import Cover, Matrix, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns.links import listed
from ..patterns.timing import spread
from ..reserve import Errors, Parameter, Remark, Reserve, by_label

UNEXPIRED = "unexpired_cover"
_MATERIAL = 0.01


def without_unexpired(whole: Reserve, inputs: ReservingInputs, fixed_ultimate: bool = False) -> Reserve:
    """From a method's reserve for all the cover that is written to that for the accidents so far."""
    cover, axes = inputs.triangles.cover, whole.axes
    if cover is None:
        return whole
    unexpired, capped = _unexpired(whole, inputs, cover, fixed_ultimate)
    earlier = _brought_forward(np.nan_to_num(whole.cash_flows), cover.months_ahead / axes.step_months)
    flows = spread(whole.by_origin - unexpired, earlier)
    reserve = replace(
        whole,
        cash_flows=np.where((unexpired > 0)[:, None], flows, whole.cash_flows),
        errors=_scaled(whole.errors, cover.earned),
        one_year_errors=_scaled(whole.one_year_errors, cover.earned),
        predictive=None if unexpired.any() else whole.predictive,
    )
    if capped.any():
        message = (
            f"More of {listed(axes.origins, capped)} is known than the cover that has run should cost, so it "
            "keeps no IBNR. Are the origins underwriting periods, and is the policies' term right?"
        )
        reserve = reserve.noting(Remark("ahead_of_cover", message))
    return reserve.noting(
        Parameter(UNEXPIRED, float(unexpired.sum())), *by_label(UNEXPIRED, unexpired, axes.origins)
    )


def _unexpired(
    whole: Reserve, inputs: ReservingInputs, cover: Cover, fixed_ultimate: bool
) -> tuple[Vector, Vector]:
    """The unearned share of what each origin is expected to cost, and where that exceeds its IBNR.

    The expected cost is the one that the method's future claims imply: the ultimate under the chain ladder,
    but the a-priori one under Bornhuetter-Ferguson. Known claims belong to the cover that has run.
    """
    expected, triangles = whole.ultimate, inputs.triangles
    with suppress(Refusal):
        implied = ratio(whole.ultimate - inputs.losses.latest, inputs.pattern.to_come)
        expected = expected if fixed_ultimate else np.where(implied > 0, implied, expected)
    known = np.fmax(triangles.paid.latest, (triangles.incurred or triangles.paid).latest)
    unexpired = np.nan_to_num(expected * (1 - cover.earned)).clip(0)
    ibnr = np.nan_to_num(whole.ultimate - known).clip(0)
    return np.minimum(unexpired, ibnr), unexpired - ibnr > _MATERIAL * abs(whole.total)


def _brought_forward(flows: Matrix, steps: Vector) -> Matrix:
    """Each origin's payments as they would fall were it so many steps older."""
    times = np.arange(flows.shape[1] + 1)
    paid = np.pad(flows.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.diff([np.interp(times + by, times, row) for row, by in zip(paid, steps, strict=True)])


def _scaled(errors: Errors | None, earned: Vector) -> Errors | None:
    """The earned share of each origin's error, with the same average correlation between origins."""
    if errors is None or (earned == 1).all():
        return errors
    before, after = np.nan_to_num(errors.by_origin), np.nan_to_num(errors.by_origin) * earned
    pairs_before, pairs_after = (each.sum() ** 2 - each @ each for each in (before, after))
    correlation = (errors.total**2 - before @ before) / pairs_before if pairs_before > 0 else 0.0
    total = np.sqrt(max(after @ after + correlation * pairs_after, 0.0))
    return replace(errors, by_origin=errors.by_origin * earned, total=float(total))
