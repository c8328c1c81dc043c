"""Where a reserve's error or range would mislead, and the cells behind that."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....data.settings.reserving import LastVariance
from ...refusal import Refusal
from ..distribution import WIDEST
from ..inputs import ReservingInputs
from ..patterns import links
from ..patterns.mack import squared_gaps
from ..patterns.pattern import Pattern
from ..patterns.uncertainty import MACK, mack_errors
from ..reserve import Remark, Reserve

_OUTLYING = 25  # times the median of its age's squared residuals


def about_error(reserve: Reserve, inputs: ReservingInputs) -> Iterator[Remark]:
    if reserve.errors is None or reserve.distribution is None:
        return
    if reserve.errors.basis.startswith(MACK):
        try:
            yield from _driving_cells(inputs.dated.capped.pattern, inputs.settings.last_variance)
        except Refusal:
            return
    if reserve.predictive is None and reserve.errors.total > WIDEST * reserve.total > 0:
        message = (
            "The error is so large that a lognormal range would lie below the reserve. The range shown is "
            "the widest that a lognormal gives, and cannot be relied on."
        )
        yield Remark("range_capped", message)


def _driving_cells(pattern: Pattern, rule: LastVariance) -> Iterator[Remark]:
    """The outlying link ratios, if Mack's error would be less than half without them."""
    triangle = pattern.triangle
    squares, counted = squared_gaps(triangle.values, pattern.used, pattern.calculated, pattern.power)
    usual = np.ma.median(np.ma.array(squares, mask=~counted), axis=0).filled(np.inf)
    outlying = counted & (squares > _OUTLYING * usual)
    if not outlying.any():
        return
    whole, rest = (
        mack_errors(replace(pattern, used=pattern.used & ~out), rule)[0] for out in (np.False_, outlying)
    )
    if whole is None or rest is None or rest.total >= whole.total / 2:
        return
    ratios = links.link_ratios(triangle.values)
    named = ", ".join(
        f"{origin} at {age} months (a ratio of {value:,.2f})"
        for (origin, age), value in zip(links.cells(triangle.axes, outlying), ratios[outlying], strict=True)
    )
    message = (
        f"Mack's error is driven by the link ratios from {named}. Without their scatter the chain ladder's "
        f"error would be {rest.total:,.0f}, not {whole.total:,.0f}. Check those cells, or `exclude` them."
    )
    yield Remark("error_driven_by_cells", message)
