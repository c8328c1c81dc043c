"""Own funds by tier, and the limits on their eligibility (Articles 69 to 82).

An item is a vector of its amounts in unrestricted tier 1, restricted tier 1, tier 2 and tier 3.
"""

import numpy as np

from ....data.balance_sheet import PAID_IN, TIERED
from ....data.results import Results
from ....transforms.triangle import Vector
from ..tables import OWN_FUNDS, TIERS
from .items import Items

_UNRESTRICTED, _, _, _THIRD = np.eye(4)


def own_funds(excess: float, items: Items, scr: float, mcr: float) -> dict[str, Vector]:
    """The reconciliation reserve is what foreseeable dividends and the other items leave of the excess."""
    tiered = {name: np.array([0, *(items.in_tier(name, tier) for tier in (1, 2, 3))]) for name in TIERED}
    rows = {name: items[name] * _UNRESTRICTED for name in PAID_IN}
    rows["preference_shares"] = tiered["preference_shares"]
    rows["net_deferred_tax_assets"] = (
        max(items["deferred_tax_assets"] - items["deferred_tax_liabilities"], 0) * _THIRD
    )
    reserve = excess - items["foreseeable_dividends"] - sum(row.sum() for row in rows.values())
    rows["reconciliation_reserve"] = np.array([reserve, 0, 0, 0])
    rows["subordinated_liabilities"] = tiered["subordinated_liabilities"]
    basic, ancillary = np.sum(list(rows.values()), axis=0), tiered["ancillary_own_funds"]
    for_mcr = np.r_[basic[:3], 0]
    return rows | {
        "basic_own_funds": basic,
        "ancillary_own_funds": ancillary,
        "available_for_scr": basic + ancillary,
        "available_for_mcr": for_mcr,
        "eligible_for_scr": eligible(basic + ancillary, 0.5 * scr, 0.15 * scr),
        "eligible_for_mcr": eligible(for_mcr, 0.2 * mcr, 0),
    }


def eligible(available: Vector, most_of_lower_tiers: float, most_of_tier_3: float) -> Vector:
    """Restricted items are at most a fifth of tier 1, and beyond that count in tier 2.

    >>> eligible(np.array([80, 30, 30, 20]), 50, 15).tolist()
    [80.0, 20.0, 40.0, 10.0]
    """
    unrestricted, restricted, second, third = available
    kept = _at_most(restricted, np.maximum(unrestricted, 0) / 4)
    second = _at_most(second + restricted - kept, most_of_lower_tiers)
    third = _at_most(third, np.minimum(most_of_tier_3, most_of_lower_tiers - second))
    return np.array([unrestricted, kept, second, third], dtype=float)


def _at_most(amount: float, limit: float) -> float:
    """An amount of nil stays nil, even where the limit is not known."""
    return amount and np.minimum(amount, limit)


def own_funds_table(rows: dict[str, Vector], items: Items) -> Results:
    amounts = np.array(list(rows.values()))
    return OWN_FUNDS.of(
        item=list(rows), total=amounts.sum(axis=1), **dict(zip(TIERS, amounts.T, strict=True))
    ) + OWN_FUNDS.of(item="foreseeable_dividends", total=items["foreseeable_dividends"])
