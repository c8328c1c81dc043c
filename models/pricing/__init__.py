"""Tariffs: claim frequency and severity by rating factor, and the rate book that prices a policy."""

from typing import TYPE_CHECKING

from ...data.lazy import lazy_exports

if TYPE_CHECKING:
    from .glm.counts import Counts, fit_counts
    from .glm.design import Design
    from .glm.fit import Glm, fit_glm
    from .glm.sizes import Sizes, fit_sizes
    from .quote import Quotes, quote_policies
    from .step import price_line
    from .tariff.factors import rating_factors

__all__ = [
    "Counts",
    "Design",
    "Glm",
    "Quotes",
    "Sizes",
    "fit_counts",
    "fit_glm",
    "fit_sizes",
    "price_line",
    "quote_policies",
    "rating_factors",
]

__getattr__, __dir__ = lazy_exports(__name__)
