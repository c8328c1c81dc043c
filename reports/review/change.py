"""A choice that is not saved yet."""

from dataclasses import dataclass, replace
from typing import Self
from zlib import crc32

from ...data.period import Period
from ...data.settings.reserving.judgement import Override
from ..text import printable

UNSAVED = "(your reason)"
"""The reason of a choice for which none is given yet."""


@dataclass(frozen=True)
class Change:
    """One of a line's overrides that is added, replaced or removed, and is not saved yet."""

    line: str
    key: str
    old: tuple[Override, ...]
    new: Override | None
    why_removed: str = UNSAVED

    @property
    def reason(self) -> str:
        return self.new.reason if self.new else self.why_removed

    @property
    def terms(self) -> str:
        return (self.new or self.old[0]).model_dump_json(exclude={"reason", "period"})

    def explained(self, reason: str, only_for: Period | None) -> Self:
        """With its reason, and for one quarter or, with None, for all."""
        reason = printable(reason).strip() or UNSAVED
        if self.new is None:
            return replace(self, why_removed=reason)
        return replace(
            self, new=self.new.model_copy(update={"reason": reason, "period": only_for and str(only_for)})
        )


def entry_id(key: str, entry: Override) -> str:
    """How a form names an override."""
    return f"{key}-{crc32(entry.model_dump_json().encode())}"
