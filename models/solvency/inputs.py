"""The record of which figures the book supplied."""

from dataclasses import dataclass, field
from math import isnan, nan
from typing import Generic, TypeVar

from ...data.period import Period
from ...data.results import Results
from ...data.settings.section import Section
from ...data.settings.solvency import Assumptions, amount_at
from .tables import SOLVENCY_INPUTS

Settings = TypeVar("Settings", bound=Section)


@dataclass
class Inputs(Generic[Settings]):
    """Reads keys of `settings`, and keeps a row of `solvency_inputs` for each one read."""

    settings: Settings
    period: Period
    line: str | None = None
    rows: list[Results] = field(default_factory=list)

    def take(self, key: str, if_missing: str, estimate: float = nan) -> float:
        """The supplied figure, or else `estimate`. `if_missing` says what follows from its absence."""
        given = amount_at(getattr(self.settings, key), self.period)
        value = estimate if given is None else given
        state = "supplied" if given is not None else "missing" if isnan(estimate) else "estimated"
        self.rows.append(
            SOLVENCY_INPUTS.of(
                line=self.line,
                input=key,
                state=state,
                value=value,
                computed=estimate,
                unit="percent" if key in Assumptions.model_fields else "money",
                effect=None if given is not None else if_missing,
            )
        )
        return value


def or_nothing(value: float) -> float:
    """Take a missing input as nil. Only for one whose absence the report states beside the result."""
    return 0.0 if isnan(value) else value
