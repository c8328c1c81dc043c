"""From when, and on which days, each line's amounts were recorded."""

from ..records import History
from .run import AuditRun


def line_histories(run: AuditRun) -> dict[str, History]:
    return {}
