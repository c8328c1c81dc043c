"""The cells that drive a reserve or its error, and a range that would mislead.

Outlying cells are put back to what is usual, and the booked method is run again, so any method will do.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ....data.settings.reserving.methods import METHODS
from ....transforms.calendar import Axes
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..distribution import WIDEST
from ..ensemble.one_offs import one_offs
from ..inputs import ReservingInputs
from ..origins.uneven import in_quarters, is_booked_by_quarter
from ..patterns import links
from ..patterns.links import Mask
from ..patterns.pattern import Pattern
from ..patterns.uncertainty import MACK, mack_errors, with_errors
from ..registry import run_method
from ..reserve import Remark, Reserve

_OUTLYING = 50  # times the median of its age's squared residuals, or about five standard deviations
_ODD = 3  # times the usual first amount
_MOST_ORIGINS = 3
_MOVED = 0.15  # of the reserve


def about_error(reserve: Reserve, inputs: ReservingInputs) -> Iterator[Remark]:
    if not METHODS[inputs.settings.method].by_claim:
        with suppress(Refusal):  # The method cannot be run again, so nothing can be said.
            seen = inputs.claims_alone.dated.capped
            yield from _driving_cells(in_quarters(seen) if is_booked_by_quarter(seen) else seen)
    if reserve.errors and reserve.predictive is None and reserve.errors.total > WIDEST * reserve.total > 0:
        message = (
            "The error is so large that a lognormal range would lie below the reserve. The range shown is "
            "the widest that a lognormal gives, and cannot be relied on."
        )
        yield Remark("range_capped", message)


@dataclass(frozen=True, eq=False)
class _Outliers:
    """The outlying links of one measure, and the cells that are to blame for them."""

    pattern: Pattern
    links: Mask
    cells: Mask
    usual: Matrix
    """The triangle with those cells put back to what is usual."""

    @property
    def sizes(self) -> Vector:
        """By origin, how far its link ratios and its first amount are from the usual ones, in money."""
        values = self.pattern.triangle.values
        return np.nansum(np.abs(np.diff(values - self.usual, axis=1, prepend=0.0)), axis=1)


def _outliers(pattern: Pattern, premium: Vector | None) -> _Outliers:
    values = pattern.triangle.values
    far, alone, mending = _outlying_links(pattern)
    # A first amount is at fault if its link is outlying and it is unlike its neighbours', or if it is the
    # newest origin's only one and far above them.
    whole_premium = None if premium is None else premium / pattern.triangle.axes.elapsed
    usual = _usual_first_amounts(values[:, 0], whole_premium)
    odd = ratio(values[:, 0], usual, 1.0)
    first = far[:, 0] & ((odd > _ODD) | (odd < 1 / _ODD))
    newest = (pattern.start == 0) & (odd > _ODD) & (len(values) > 3)
    steps = np.column_stack([np.where(newest, ratio(usual, values[:, 0], 1.0), 1.0), mending])
    steps[first, 0] = 1 / mending[first, 0]
    cells = np.column_stack([first | newest, far | alone])
    cells[first, 1] = False
    return _Outliers(pattern, far | alone, cells, values * steps.cumprod(axis=1))


def _outlying_links(pattern: Pattern) -> tuple[Mask, Mask, Matrix]:
    """The links far from their age's median, the one-offs, and the multiple that makes each link usual."""
    opening, closing = links.ends(pattern.triangle.values, pattern.used)
    counted = (opening > 0) & (closing > 0)
    ratios = np.ma.array(ratio(closing, opening, 1.0), mask=~counted)
    median = np.ma.median(ratios, axis=0).filled(1.0)
    squares = (ratios - median) ** 2 * opening
    far = squares > _OUTLYING * np.ma.median(squares, axis=0) + 1e-12 * opening
    far = far.filled(False) & (counted.sum(axis=0) > 3)
    isolated = one_offs(pattern)
    alone = counted & (np.abs(isolated) > np.abs(closing - opening) / 2)
    wanted = np.where(far, median, ratio(closing - isolated, opening, 1.0))
    return far, alone, np.where(far | alone, wanted / ratios.filled(1.0), 1.0)


def _usual_first_amounts(first: Vector, premium: Vector | None) -> Vector:
    """The median of the origins up to four away, in proportion to premium where every origin has some."""
    volume = premium if premium is not None and (premium > 0).all() else np.ones(len(first))
    level = np.nan_to_num(first / volume)
    return volume * [np.median(level[max(row - 4, 0) : row + 5]) for row in range(len(level))]


def _driving_cells(inputs: ReservingInputs) -> Iterator[Remark]:
    """Name the outlying cells of the fewest origins, up to three, that move the reserve or its error."""
    found: dict[str, _Outliers] = {}
    for measure in ("paid", "incurred") if inputs.triangles.axes.shape[1] > 1 else ():
        with suppress(Refusal):
            found[measure] = _outliers(inputs.pattern_of(measure), inputs.triangles.premium)
    sizes = sum((each.sizes for each in found.values()), np.zeros(inputs.triangles.axes.shape[0]))
    suspects = [row for row in np.argsort(-sizes)[:_MOST_ORIGINS] if sizes[row] > 0]
    if not suspects:
        return
    whole = _booked(inputs)
    effects = _effects(inputs, whole, found, suspects)
    for row in suspects[::-1]:
        if effects and len(rest := [each for each in suspects if each != row]):
            fewer = _effects(inputs, whole, found, rest)
            suspects, effects = (rest, fewer) if fewer.keys() >= effects.keys() else (suspects, effects)
    if not effects:
        return
    axes = inputs.triangles.axes
    named = ", ".join(
        f"{origin} at {age} months ({measure})"
        for measure, each in found.items()
        for origin, age in links.cells(axes, each.cells & _marked(axes, suspects))
    )
    figures = ", and its ".join(
        f"{name} would be {a:z,.0f}, not {b:z,.0f}" for name, (a, b) in effects.items()
    )
    message = (
        f"The figures are driven by {named}. With the usual development there, the method's {figures}. Check "
        "those cells, or `exclude` their links."
    )
    yield Remark("error_driven_by_cells" if "error" in effects else "reserve_driven_by_cells", message)


def _marked(axes: Axes, rows: list[int]) -> Mask:
    return np.isin(np.arange(len(axes.origins)), rows)[:, None]


def _booked(inputs: ReservingInputs) -> Reserve:
    reserve = run_method(inputs.settings.method, inputs)
    with suppress(Refusal):
        return with_errors(reserve, inputs.pattern, inputs.settings.last_variance)
    return reserve


def _effects(
    inputs: ReservingInputs, whole: Reserve, found: dict[str, _Outliers], rows: list[int]
) -> dict[str, tuple[float, float]]:
    """The `reserve` and the `error` without these origins' outliers and with them, where that matters."""
    axes = inputs.triangles.axes
    chosen = _marked(axes, rows)
    mended = {
        measure: Triangle(axes, np.where(chosen, each.usual, each.pattern.triangle.values))
        for measure, each in found.items()
    }
    paid, incurred = inputs.triangles.paid, inputs.triangles.incurred
    if "paid" in mended and incurred:
        # A cell that is mended in one measure alone must not leave case reserves that never were.
        case, held = (
            mended.get("incurred", incurred).values - mended["paid"].values,
            incurred.values - paid.values,
        )
        excess = np.nan_to_num(case - case.clip(np.minimum(held, 0), np.maximum(held, 0)))
        mended["incurred"] = Triangle(axes, mended.get("incurred", incurred).values - excess)
    rest = _booked(replace(inputs, triangles=replace(inputs.triangles, **mended)))
    error = rest.std_error
    if whole.errors and whole.errors.basis == MACK:
        # Mack's error can leave out the links' scatter alone, and so keep the reserve that it belongs to.
        own = found[inputs.basis]
        kept = replace(own.pattern, used=own.pattern.used & ~(own.links & chosen))
        errors = mack_errors(kept, inputs.settings.last_variance)[0]
        error = errors and errors.total
    effects = {}
    if abs(rest.total - whole.total) > _MOVED * np.nansum(np.abs(whole.by_origin)):
        effects["reserve"] = rest.total, whole.total
    if error is not None and whole.std_error and error < whole.std_error / 2:
        effects["error"] = error, whole.std_error
    return effects
