"""Territory relativities: what the other rating factors leave, smoothed over the map."""

from typing import TYPE_CHECKING

from ...data.lazy import lazy_exports

if TYPE_CHECKING:
    from .places import Places
    from .smoothing import smooth
    from .validation import Experience
    from .zones import group_into_zones

__all__ = ["Experience", "Places", "group_into_zones", "smooth"]
__getattr__, __dir__ = lazy_exports(__name__)
