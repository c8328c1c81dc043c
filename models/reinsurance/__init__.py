"""Treaties applied to the past, and to next year."""

from typing import TYPE_CHECKING

from ...data.lazy import lazy_exports

if TYPE_CHECKING:
    from ...data.settings.reinsurance import Terms
    from .programme import Account, Outcome, retained
    from .retention import expected_refund, supported_retention

__all__ = ["Account", "Outcome", "Terms", "expected_refund", "retained", "supported_retention"]

__getattr__, __dir__ = lazy_exports(__name__)
