"""What `auto` found in a line. A finding is a warning where it moves the reserve by a tenth."""

from collections.abc import Iterator

import numpy as np

from ....transforms.triangle import Vector
from ...numerics.division import ratio
from ..patterns.links import cells, listed
from ..patterns.pattern import project
from ..reserve import MATERIAL, Parameter, Remark
from .blend import Blend
from .development import Development

_NOTABLE = 0.02  # of the reserve
_STILL_DEVELOPING = 0.05  # in the last year
_IDLE_SHARE, _IDLE_YEARS = 0.1, 20  # of incurred claims that so many years of such payments would leave open
_WIDE_GAP = 0.25  # of the reserve
_SHIFTS = {
    "case_reserves": (
        "case_reserving_shift",
        "Case reserves were weakened",
        "Case reserves were strengthened",
    ),
    "settlement": ("settlement_shift", "Settlement became slower", "Settlement became faster"),
    "inflation": (
        "inflation_shift",
        "Inflation fell or settlement became slower",
        "Inflation rose or settlement became faster",
    ),
}


def findings(blend: Blend) -> Iterator[Parameter | Remark]:
    views = blend.views
    if (paid := blend.measures.developments.get("paid")) and paid.trend:
        yield Parameter("settlement_trend", paid.trend.gamma)
    if blend.measures.incurred:
        yield Parameter("paid_share_at_last_age", views.tail.paid_share)
    yield from next(iter(blend.measures.patterns.values())).remarks
    for measure, development in blend.measures.developments.items():
        if f"{measure}_development" in views.all:
            yield from _about_one_offs(blend, measure, development)
            yield from _about_shift(blend, measure, development)
    yield from _tail_factors(blend)
    yield from _about_tail(blend)
    yield from _about_volume(blend)
    yield from _about_gap(blend)
    if "case_reserves" in blend.additions:
        origins = listed(blend.measures.paid.axes.origins, blend.additions["case_reserves"].sum(axis=1) > 0)
        message = (
            f"Incurred claims cannot be developed for {origins}, where the case reserves exceed the paid "
            "views. The case reserves are kept."
        )
        yield Remark("case_reserves_kept", message)


def _if_notable(blend: Blend, amount: float, code: str, message: str) -> Iterator[Remark]:
    size = float(np.abs(blend.flows.sum(axis=1)).sum())
    if abs(amount) > _NOTABLE * size + 1e-9 * blend.sizes.sum():
        yield Remark(code, message, "warning" if abs(amount) > MATERIAL * size else "info")


def _about_one_offs(blend: Blend, measure: str, development: Development) -> Iterator[Remark]:
    pattern, sizes = development.pattern, np.abs(development.one_offs)
    if not sizes.any():
        return
    triangle, kept = pattern.triangle, pattern.factors[: len(pattern.calculated)]
    plain, own = (
        project(triangle.latest, pattern.start, factors)[:, -1]
        for factors in (np.where(pattern.averaged, pattern.calculated, kept), kept)
    )
    effect, largest = float(np.nansum(plain - own)), np.pad(sizes > sizes.max() / 2, ((0, 0), (1, 0)))
    named = ", ".join(f"{origin} at {age} months" for origin, age in cells(triangle.axes, largest))
    message = (
        f"No other origin shows anything like the movement in {measure} claims of {named}. It is taken as a "
        f"one-off, which the range allows for. Repeated in every origin, it would add {effect:z,.0f}."
    )
    yield from _if_notable(blend, effect, "one_off", message)


def _about_shift(blend: Blend, measure: str, development: Development) -> Iterator[Remark]:
    shift, trend = development.shift, development.trend
    if shift and shift.probability > 0.5:
        code, *words = _SHIFTS[shift.cause]
        finding = f"{words[shift.upward]} after about {shift.since:%B %Y}."
    elif trend and abs(trend.gamma) > 2.5 * trend.std_error:
        code = "settlement_trend"
        finding = "Later origins develop " + (
            "less: settlement has become faster, or inflation has fallen."
            if trend.gamma > 0
            else "more: settlement has become slower, or inflation has risen."
        )
    else:
        return
    effect = -float(np.nansum(development.restatement * blend.views.all[f"{measure}_development"].ultimate))
    message = (
        f"{finding} The {measure} factors are restated for that, which moves their chain ladder by "
        f"{effect:+z,.0f}."
    )
    yield from _if_notable(blend, effect, code, message)


def _tail_factors(blend: Blend) -> Iterator[Parameter]:
    """The factor on paid claims holds all that falls after the last age, whichever measure shows it."""
    views, reached = blend.views, np.nansum(blend.at_last_age["paid"])
    if "tail" in blend.additions and reached > 0 and not views.inputs.triangles.incurred_only:
        yield Parameter("tail_factor", float(1 + blend.additions["tail"].sum() / reached), "paid")
    if views.tail.measure == "incurred" and views.tail.growth.any():
        yield Parameter("tail_factor", float(1 + views.tail.growth.sum()), "incurred")


def _about_tail(blend: Blend) -> Iterator[Remark]:
    tail, axes = blend.views.tail, blend.measures.paid.axes
    if tail.is_given or not blend.measures.developments:
        return
    pattern = next(iter(blend.measures.developments.values())).pattern
    last_year = pattern.factors[: len(axes.ages) - 1][-(12 // axes.step_months) :].prod() - 1
    opening = f"{tail.measure.capitalize()} claims are still developing at {axes.ages[-1]} months"
    still_open, grown = (float(each.sum()) for each in blend.tail)
    if grown:
        message = (
            f"{opening}, so a fitted tail of {1 + tail.growth.sum():.3f} adds {grown:,.0f}, with an "
            "error of half that. Set a `tail` if more is known."
        )
        yield from _if_notable(blend, grown, "fitted_tail", message)
    elif blend.measures.incurred is None and last_year > _STILL_DEVELOPING:
        message = f"{opening}, but the factors are too few or too erratic to fit a tail. Set a `tail`."
        yield Remark("open_tail", message)
    if (share := 1 - tail.paid_share) > _IDLE_SHARE + _IDLE_YEARS * abs(last_year):
        message = (
            f"Payments have all but stopped at {axes.ages[-1]} months, yet {share:.0%} of incurred claims "
            f"are open there. They add {still_open:,.0f}. Check that paid and incurred belong together."
        )
        yield from _if_notable(blend, still_open, "idle_case_reserves", message)


def _about_volume(blend: Blend) -> Iterator[Remark]:
    views, origins = blend.views, blend.measures.paid.axes.origins
    doubted = (views.credibility < 0.5) & (blend.weights[~blend.on_volume].sum(axis=0) > 0.5)
    gaps = (blend.reserves[blend.on_volume] - blend.within.sum(axis=1)) * doubted
    if gaps.size:
        effect = float(np.nansum(gaps)) / len(gaps)
        volume = (
            "the level of the other origins" if views.volume[0] == "level" else f"their {views.volume[0]}"
        )
        message = (
            f"The claims of {listed(origins, doubted)} do not fit {volume}, so factors develop them. "
            f"Reserved from that volume they would take {effect:+z,.0f}."
        )
        for remark in _if_notable(blend, effect, "volume_contradicted", message):
            # Without premium, a change in volume is no surprise.
            yield Remark(remark.code, message, "info") if views.volume[0] == "level" else remark


def _about_gap(blend: Blend) -> Iterator[Remark]:
    """A gradual change moves paid against incurred claims, and leaves no mark in the links of either."""
    own, shared = (np.nan_to_num(each) for each in blend.errors)
    both = blend.usable[blend.on_paid].any(axis=0) & blend.usable[~blend.on_paid].any(axis=0)

    def total(side: Vector) -> tuple[float, float]:
        weights = both * ratio(blend.weights[side], blend.weights[side].sum(axis=0), 0.0)
        process, estimation = (weights * own[side]).sum(axis=0), np.tensordot(weights, shared[side], axes=2)
        return float(np.nansum(weights * blend.reserves[side])), process @ process + estimation @ estimation

    (paid, paid_variance), (incurred, incurred_variance) = total(blend.on_paid), total(~blend.on_paid)
    least = max(
        _WIDE_GAP * np.abs(blend.flows.sum(axis=1)).sum(), 2 * (paid_variance + incurred_variance) ** 0.5
    )
    if np.isfinite(blend.errors[0]).any() and abs(paid - incurred) > least:
        causes = "slower, or case reserves stronger" if paid < incurred else "faster, or case reserves weaker"
        message = (
            f"Up to the last age, paid claims give a reserve of {paid:,.0f} and incurred claims one of "
            f"{incurred:,.0f}. Settlement may have become {causes}. The range allows for both."
        )
        yield Remark("measures_disagree", message)
