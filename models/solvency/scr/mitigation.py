"""The risk-mitigating effect of each reinsurer on underwriting risk (Article 196)."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ....data.settings.reinsurance import Treaty
from ..capital import Modules, SegmentRisk, underwriting_charges
from .charge import Charge


def risk_mitigation(
    recoverables: pl.DataFrame,
    treaties: Sequence[Treaty],
    risks: dict[int, SegmentRisk],
    modules: Modules,
    catastrophe: Callable[[Sequence[Treaty]], Charge],
) -> dict[str, float]:
    """By reinsurer, how much more non-life and health risk there would be without its treaties.

    Its recoverables would add to the reserve volumes, its premiums to the premium volumes, and its recoveries
    to the man-made scenarios. A catastrophe charge that is supplied stays as it is.
    """
    today, effects = modules.known(), {}
    with_all = _squared(catastrophe(treaties))
    for (name,), own in recoverables.group_by("reinsurer", maintain_order=True):
        gross = [
            replace(
                risk,
                premium_volume=risk.premium_volume + _of_segment(own, number, "ceded_premium"),
                reserve_volume=risk.reserve_volume + _of_segment(own, number, "claims_recoverable"),
            )
            for number, risk in risks.items()
        ]
        saved = (
            _squared(catastrophe([each for each in treaties if each.name not in own["treaty"]])) - with_all
        )
        without = replace(
            today, **underwriting_charges(gross), catastrophe=max(today.catastrophe**2 + saved, 0) ** 0.5
        )
        effects[name] = float(
            np.maximum(without.non_life + without.health - today.non_life - today.health, 0)
        )
    return effects


def _of_segment(rows: pl.DataFrame, number: int, column: str) -> float:
    return float(rows.filter(line_of_business=number)[column].sum())


def _squared(catastrophe: Charge) -> float:
    """The square of the charge, from the parts that are known. They are independent, so squares add up."""
    return float(np.nansum([part.amount**2 for part in catastrophe.parts.values()]))
