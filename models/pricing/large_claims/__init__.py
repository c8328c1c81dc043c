"""Large claims as excesses over a threshold (Sobiecki, 2013)."""

from typing import TYPE_CHECKING

from ....data.lazy import lazy_exports

if TYPE_CHECKING:
    from .pareto import Tail, fit_tail
    from .threshold import search_threshold

__all__ = ["Tail", "fit_tail", "search_threshold"]
__getattr__, __dir__ = lazy_exports(__name__)
