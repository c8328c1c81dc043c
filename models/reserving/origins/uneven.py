"""Accident years of a line that is young, or that grows or shrinks fast.

The accidents of a growing year crowd towards its end, and those of a shrinking one towards its start. Its
link ratios then do not suit other years, and a running year cannot be cut by time. Quarters are short enough
for neither to matter much, so `auto` reserves such a line by quarter and adds the quarters up.
"""

from dataclasses import replace

import numpy as np

from ....data.period import month_end
from ....data.settings.reserving import ReservingSettings
from ....transforms.calendar import Axes, origin_of
from ....transforms.exposure import accrued, first_cover
from ....transforms.line import LineBook
from ....transforms.runoff import has_claim_history
from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from ..ensemble.spread import Spread
from ..inputs import ReservingInputs
from ..patterns.links import Mask
from ..reserve import Errors, Reserve

_YEARLY_JUDGEMENT = ("average", "exclude", "factors", "tail", "benchmark")
"""The overrides that speak of yearly link ratios, or of the last yearly age."""

_FAST = 1.3  # times the volume of the same quarter a year before or after
_BY_CHANCE = 3  # standard deviations of a count of claims
_FEWEST_CLAIMS = 50
_ENOUGH_YEARS = 4  # to leave out the first year's link ratios, and still have two at each age
# How long a change counts. Without policies no first year is left out, so it takes longer to be outweighed.
_YEARS_OF_POLICIES, _YEARS_OF_CLAIMS = 5, 10


def is_uneven(inputs: ReservingInputs) -> bool:
    """Whether the line is young or its volume has changed fast, and its claims can be cut by quarter."""
    line, axes = inputs.line, inputs.triangles.axes
    if line is None or axes.basis != "accident" or axes.origin_months != 12:
        return False
    is_dated = has_claim_history(line) and line.has_payment_dates and line.history.begins is None
    if not is_dated or axes.step_months < 3 or axes.current_ages[-1] % 3:
        return False
    return inputs.once(is_uneven, lambda: _changes_fast(line, axes))


def _changes_fast(line: LineBook, axes: Axes) -> bool:
    days = line.claims["accident_date"].drop_nulls()
    # Dates that name only a year all fall in one month.
    if len(days) < _FEWEST_CLAIMS or days.dt.month().n_unique() < 2:
        return False
    quarters = replace(axes, origin_months=3, step_months=3)
    if len(axes.origins) == 1:
        return len(quarters.origins) > 1  # one year alone has no link ratios at all
    if first_cover(line):
        ends = [*(month_end(int(start) - 1) for start in quarters.origin_starts), axes.valuation]
        ends = ends[4 if len(axes.origins) >= _ENOUGH_YEARS else 0 :][-4 * (_YEARS_OF_POLICIES + 1) - 1 :]
        return bool(_is_fast(np.diff(accrued(line.policies, ends)["exposure"].to_numpy())).any())
    # Claims that are reported within their own quarter are complete for every quarter.
    quarter = origin_of("accident_date", quarters)
    prompt = line.claims.filter(origin_of("known_on", quarters) <= quarter).select(quarter).to_series()
    counts = np.bincount(prompt.to_numpy(), minlength=len(quarters.origins))
    is_plain = np.abs(counts[4:] - counts[:-4]) > _BY_CHANCE * np.sqrt(counts[4:] + counts[:-4])
    return bool((_is_fast(counts) & is_plain)[-4 * _YEARS_OF_CLAIMS :].any())


def _is_fast(volume: Vector) -> Mask:
    """Each quarter is compared with the one a year before it, so that the seasons cancel."""
    return np.maximum(volume[4:], volume[:-4]) > _FAST * np.minimum(volume[4:], volume[:-4])


def in_quarters(inputs: ReservingInputs) -> ReservingInputs:
    """The inputs with quarterly origins, and without the judgement that only yearly ones can take."""
    assert inputs.line is not None
    plain = ReservingSettings(origin="quarter", development="quarter")
    update = {key: getattr(plain, key) for key in ("origin", "development", *_for_years(inputs.settings))}
    return replace(inputs, settings=inputs.settings.model_copy(update=update)).with_line(inputs.line)


def goes_by_quarter(inputs: ReservingInputs) -> bool:
    """Whether `auto` reserves these yearly origins by quarter."""
    return not _for_years(inputs.settings) and is_uneven(inputs)


def is_booked_by_quarter(inputs: ReservingInputs) -> bool:
    return inputs.settings.method == "auto" and goes_by_quarter(inputs)


def _for_years(settings: ReservingSettings) -> list[str]:
    keys = [key for key in _YEARLY_JUDGEMENT if getattr(settings, key)]
    return [*keys, "loss_ratio"] if settings.loss_ratio and settings.loss_ratio.origins else keys


def in_years(reserve: Reserve, inputs: ReservingInputs) -> Reserve:
    """A reserve by quarter, added up to the origins and steps of `inputs`."""
    axes, steps = inputs.triangles.axes, reserve.cash_flows.shape[1]
    year = (reserve.axes.origin_starts - axes.origin_starts[0]) // 12
    holds = (np.arange(len(axes.origins))[:, None] == year).astype(float)
    flows = np.add.reduceat(
        holds @ np.nan_to_num(reserve.cash_flows), range(0, steps, axes.step_months // 3), 1
    )
    paid, spread = inputs.triangles.to_date.latest, reserve.predictive
    if isinstance(spread, Spread):
        spread = replace(
            spread, **{part: holds @ getattr(spread, part) for part in ("flows", "pulls", "tail_errors")}
        )
    return replace(
        reserve,
        axes=axes,
        paid=paid,
        cash_flows=flows + 0 * paid[:, None],
        errors=reserve.errors and _errors_in_years(reserve.errors, holds),
        one_year_errors=reserve.one_year_errors and _errors_in_years(reserve.one_year_errors, holds),
        predictive=spread,
    )


def _errors_in_years(errors: Errors, holds: Matrix) -> Errors:
    """Any two quarters are given the one correlation that leads to the error of the total."""
    own = np.nan_to_num(errors.by_origin)
    correlation = np.clip(ratio(errors.total**2 - own @ own, own.sum() ** 2 - own @ own, 0.0), 0, 1)
    variances = correlation * (holds @ own) ** 2 + (1 - correlation) * (holds @ own**2)
    return replace(errors, by_origin=np.sqrt(variances))
