"""The case outstanding development method (Friedland, 2010, chapter 12)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....data.settings.reserving.judgement import Average, Exclusion
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Triangle, Vector
from ...refusal import Refusal
from ..case_reserves import case_triangle
from ..inputs import ReservingInputs
from ..patterns import links
from ..patterns.timing import usual_to_date
from ..reserve import MATERIAL, Remark, Reserve, by_label

_THIN = 20  # a ratio that is applied to so many times the case reserves behind it


@plain_arguments
def case_outstanding(
    paid: Triangle,
    incurred: Triangle,
    average: Average | None = None,
    exclude: Sequence[Exclusion] = (),
    final_ratio: float = 1.0,
) -> Reserve:
    """Each step's payments and closing case reserves are ratios of its opening case reserves.

    What is outstanding at the last age, or at one where no origin had any, is paid at `final_ratio`.

    >>> paid, incurred = Triangle.from_rows([[10, 70], [20]]), Triangle.from_rows([[60, 80], [120]])
    >>> case_outstanding(paid, incurred).by_origin
    array([ 10., 140.])
    """
    axes, case = paid.axes, case_triangle(paid, incurred)
    if not np.nan_to_num(case.values).any():
        raise Refusal("no_case_reserves", "Incurred claims equal paid ones, so there are no case reserves.")
    opening, left_out = case.values[:, :-1], links.excluded(axes, exclude)
    payments = np.where(links.observed(case.values), paid.increments[:, 1:], np.nan)
    paying, keeping = (
        np.append(links.average_ratio(above, opening, average, left_out), np.nan)
        for above in (payments, case.values[:, 1:])
    )
    shown = np.isfinite(paying + keeping)
    # A running origin's later accidents are taken out of its ratios, so there must be some that hold them.
    running = (axes.ages >= axes.current_ages[-1]) & (axes.ages < axes.origin_months)
    if not shown.any() or not shown[running].all():
        raise Refusal("no_development", "The triangle does not show how young case reserves run off.")
    paying, keeping = np.where(shown, paying, final_ratio), np.where(shown, keeping, 0.0)

    ahead = np.arange(len(shown)) >= case.start[:, None]
    held = case.latest[:, None] * ahead
    held[:, 1:] *= np.cumprod(np.where(ahead, keeping, 1.0), axis=1)[:, :-1]
    to_come = np.pad(held * paying, ((0, 0), (1, 0))).cumsum(axis=1)
    return Reserve.from_projection(paid, usual_to_date(paid, case)[:, None] + to_come).noting(
        *by_label("paid_to_case", paying, axes.ages),
        *by_label("case_to_case", keeping, axes.ages),
        *_doubts(case, held, paying, keeping, shown),
    )


def _doubts(
    case: Triangle, held: Matrix, paying: Vector, keeping: Vector, shown: links.Mask
) -> Iterator[Remark]:
    """`held` are the projected case reserves, by origin and age."""
    axes, applied = case.axes, np.nansum(held, axis=0)
    material = MATERIAL * abs(applied @ paying)
    if abs(final := applied[~shown] @ paying[~shown]) > material:
        message = (
            f"{final:,.0f} of the reserve is case reserves whose run-off no origin shows, paid at "
            f"{paying[-1]:.0%}. Set `final_ratio` under `case_outstanding` if they will cost more or less."
        )
        yield Remark("final_case_reserves", message)
    behind = np.append(np.abs(links.ends(case.values, links.observed(case.values))[0]).sum(axis=0), 0.0)
    growth = np.abs(applied * (paying + keeping - 1))
    if (thin := shown & (np.abs(applied) > _THIN * behind) & (growth > material)).any():
        message = (
            f"The ratios from {links.listed(axes.ages, thin)} months rest on case reserves of only "
            f"{behind[thin].sum():,.0f}, and are applied to {applied[thin].sum():,.0f}."
        )
        yield Remark("thin_case_reserves", message)
    if (idle := (case.latest == 0) & (axes.current_ages <= max(axes.origin_months, 12))).any():
        message = (
            f"There are no case reserves for {links.listed(axes.origins, idle)}, so the method reserves "
            "nothing there, not even for unreported claims."
        )
        yield Remark("nothing_to_develop", message)


def run(inputs: ReservingInputs) -> Reserve:
    settings = inputs.settings
    paid, incurred = inputs.triangle("paid"), inputs.triangle("incurred")
    final_ratio = settings.case_outstanding.final_ratio
    return case_outstanding(paid, incurred, settings.average, inputs.paid_exclusions, final_ratio)
