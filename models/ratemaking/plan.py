"""The premium that is charged: selected relativities, loadings, the rate level, and caps, in that order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ...data.errors import InputError, Problem, suggest
from ...data.extract import column_key
from ...data.results import Results
from ...data.settings.load import BOOK_FILE
from ...data.settings.rates import Selection
from ...transforms.factors import UNSEEN, Codes, Factor, value_key
from ...transforms.triangle import Vector
from ..pricing.tables import RELATIVITIES
from .loadings import Loadings
from .tables import RATE_PLANS, SELECTIONS


@dataclass(frozen=True, eq=False)
class RatePlan:
    """A line's way from pure premium to premium, which a close's dislocation and `quote` both follow."""

    loadings: Loadings
    selections: pl.DataFrame
    off_balance: float = 1.0
    rate_level: float = 1.0
    cap_down: float | None = None
    cap_up: float | None = None

    @classmethod
    def of(cls, results: Results) -> Self:
        """From one line's tables."""
        figures = results[RATE_PLANS].drop("line").row(0, named=True)
        return cls(Loadings.of(results), results[SELECTIONS], **figures)

    @property
    def has_caps(self) -> bool:
        return self.cap_down is not None or self.cap_up is not None

    def selected(self, pure_premium: Vector, factors: Sequence[Factor], codes: Sequence[Codes]) -> Vector:
        """The pure premium under the selected relativities."""
        for factor, levels in zip(factors, codes, strict=True):
            rows = self.selections.filter(factor=factor.name)
            ratios = dict(zip(rows["level"], rows["selected"] / rows["fitted"], strict=True))
            pure_premium = (
                pure_premium * np.array([ratios.get(level, 1.0) for level in factor.levels])[levels]
            )
        return self.off_balance * pure_premium

    def uncapped(self, selected: Vector) -> Vector:
        return self.rate_level * self.loadings.premium(selected)

    def capped(self, premium: Vector, current: Vector) -> Vector:
        """A policy without a `current` premium is new business, and has no cap."""
        lowest = current * (1 - self.cap_down) if self.cap_down is not None else -np.inf
        highest = current * (1 + self.cap_up) if self.cap_up is not None else np.inf
        return np.where(current > 0, np.clip(premium, lowest, highest), premium)

    def table(self, line: str) -> Results:
        return RATE_PLANS.of(
            line=line, **{name: getattr(self, name) for name in RATE_PLANS.schema.names()[1:]}
        )


def selection_table(
    line: str, selections: Sequence[Selection], factors: Sequence[Factor], tariff: Results
) -> Results:
    """Each selected level beside its fitted relativity."""
    fitted = tariff[RELATIVITIES].filter(model="pure_premium", interaction=False)
    by_name, rows = {column_key(factor.name): factor for factor in factors}, {}
    for selection in selections:
        if (factor := by_name.get(column_key(selection.factor))) is None:
            advice = suggest(selection.factor, [factor.name for factor in factors])
            raise _bad_selection(line, f"the tariff has no factor {selection.factor!r}.", advice)
        for name, value in selection.relativities.items():
            level = _level(line, factor, name)
            if (factor.name, level) in rows:
                raise _bad_selection(line, f"the level {level!r} of {factor.name} is selected twice.")
            rows[factor.name, level] = SELECTIONS.of(
                line=line,
                factor=factor.name,
                level=level,
                fitted=fitted.filter(factor=factor.name, level=level)["relativity"].item(),
                selected=value,
                reason=selection.reason,
            )
    return Results.gather(rows.values())


def _level(line: str, factor: Factor, name: str) -> str:
    """The level that has this name, or that holds this value."""
    if level := {value_key(level): level for level in factor.levels}.get(value_key(name)):
        return level
    if (code := factor.codes(pl.DataFrame({factor.column: [name]}))[0]) == UNSEEN:
        raise _bad_selection(line, f"{factor.name} has no level {name!r}.", suggest(name, factor.levels))
    return factor.levels[code]


def _bad_selection(line: str, message: str, advice: str | None = None) -> InputError:
    return InputError(
        Problem("bad_setting", f"in rates.selections of {line}, {message}", BOOK_FILE, advice=advice)
    )
