"""Solvency II provisions, capital and templates, and the IFRS 17 liability for incurred claims.

Within this package NaN is a figure that is not known. It spreads to whatever is worked out from it, and is
empty in the tables, so that nothing missing ever counts as zero.
"""

from typing import TYPE_CHECKING

from ...data.lazy import lazy_exports

if TYPE_CHECKING:
    from .capital import SegmentRisk, operational_risk, premium_and_reserve_risk
    from .margin import risk_margin
    from .mcr import minimum_capital
    from .rules import rules_at
    from .specific_sigma import specific_reserve_sigma

__all__ = [
    "SegmentRisk",
    "minimum_capital",
    "operational_risk",
    "premium_and_reserve_risk",
    "risk_margin",
    "rules_at",
    "specific_reserve_sigma",
]
__getattr__, __dir__ = lazy_exports(__name__)
