"""What the methods that reserve from premium share."""

import numpy as np

from ...transforms.triangle import Triangle, Vector
from ..numerics.division import ratio
from ..refusal import Refusal
from .arguments import require_same
from .inputs import ReservingInputs
from .patterns.links import listed
from .patterns.pattern import Pattern, project
from .reserve import Parameter, Remark, Reserve, by_label


def from_expected(paid: Triangle, pattern: Pattern, expected: Vector) -> Reserve:
    """Reserve the share still to come of each expected ultimate. Where that is NaN, use the chain ladder."""
    require_same(paid, pattern.triangle)
    lacking = np.isnan(expected)
    projected = np.where(
        lacking[:, None],
        project(paid.latest, pattern.start, pattern.factors),
        np.outer(expected / paid.axes.elapsed, pattern.developed),
    )
    reserve = Reserve.from_projection(paid, projected).noting(*pattern.remarks)
    pattern.refuse_gaps(np.isnan(reserve.by_origin) & ~(lacking & np.isnan(paid.latest)))
    if (developed := lacking & (np.nan_to_num(paid.latest) != 0)).any():
        origins = listed(paid.axes.origins, developed)
        message = (
            f"There are claims but no positive premium for {origins}, so the chain ladder is used there."
        )
        return reserve.noting(Remark("origin_without_premium", message))
    return reserve


def observed_loss_ratio(paid: Triangle, pattern: Pattern, premium: Vector) -> float:
    """Claims so far over the premium used up so far, in the origins that have both."""
    require_same(paid, pattern.triangle)
    used_up = premium * (1 - pattern.to_come)
    counted = (premium > 0) & ~np.isnan(paid.latest + used_up)
    if used_up[counted].sum() <= 0:
        pattern.refuse_gaps((premium > 0) & np.isnan(used_up))
        raise Refusal("no_premium", "No origin has both premium and developed claims to give a loss ratio.")
    return float(paid.latest[counted].sum() / used_up[counted].sum())


def a_priori(inputs: ReservingInputs) -> tuple[Vector, list[Parameter | Remark]]:
    """Each origin's loss ratio on its earned premium: the book's, or else Cape Cod's."""
    ratios, origins = inputs.given_loss_ratios, inputs.triangles.axes.origins
    notes: list[Parameter | Remark] = []
    if (lacking := np.isnan(ratios) & (inputs.premium > 0)).any():
        observed = observed_loss_ratio(inputs.losses, inputs.pattern, inputs.on_level_premium)
        ratios = np.where(np.isnan(ratios), observed * ratio(inputs.on_level_premium, inputs.premium), ratios)
        which = f" for {listed(origins, lacking)}" if inputs.settings.loss_ratio else ""
        message = (
            f"No a-priori loss ratio is given{which}, so Cape Cod's {observed:.1%} is used, which is no "
            "independent view. Set `loss_ratio`."
        )
        notes.append(Remark("no_a_priori", message))
    return ratios, [*notes, *by_label("loss_ratio", ratios, origins)]
