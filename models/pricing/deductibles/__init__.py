"""Ground-up claim sizes under deductibles and limits, and the price of a change in either."""

from typing import TYPE_CHECKING

from ....data.lazy import lazy_exports

if TYPE_CHECKING:
    from .families import frozen
    from .frequency import Counts, fit_frequency
    from .payments import Cover, Payment
    from .severity import Losses, fit_severity

__all__ = ["Counts", "Cover", "Losses", "Payment", "fit_frequency", "fit_severity", "frozen"]
__getattr__, __dir__ = lazy_exports(__name__)
