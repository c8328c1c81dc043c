"""Rating a risk on its own claims: credibility, and bonus-malus scales."""

from typing import TYPE_CHECKING

from ....data.lazy import lazy_exports

if TYPE_CHECKING:
    from .bonus_malus import Scale
    from .buhlmann import buhlmann_straub

__all__ = ["Scale", "buhlmann_straub"]
__getattr__, __dir__ = lazy_exports(__name__)
