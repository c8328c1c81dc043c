"""The rate book: a tariff as plain tables, and the prices that follow from those tables alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from ...data.results import Results
from ...transforms.factors import MISSING, UNSEEN, Codes, Factor
from ...transforms.triangle import Vector
from .glm.design import table_levels
from .tables import RATE_BOOK, RATING_LEVELS
from .tariff.cover import CoverFactors
from .tariff.rates import Rate


@dataclass(frozen=True, eq=False)
class Prices:
    """Claims and their cost in a year of cover. The cost is NaN in a tariff without a severity."""

    frequency: Vector
    pure_premium: Vector

    @property
    def severity(self) -> Vector:
        return self.pure_premium / self.frequency


def prices(rates: Mapping[str, Vector], cover: CoverFactors) -> Prices:
    """The sum of the moderate and the large part, each a frequency times a severity."""
    frequency = rates["frequency"] * cover.frequency
    premium = frequency * rates.get("severity", np.nan) * cover.severity
    if "large_frequency" not in rates:
        return Prices(frequency, premium)
    large = rates["large_frequency"] * cover.large_frequency
    return Prices(frequency + large, premium + large * rates["large_severity"] * cover.large_severity)


@dataclass(frozen=True, eq=False)
class RateBook:
    factors: tuple[Factor, ...]
    multipliers: pl.DataFrame

    @classmethod
    def of(cls, results: Results) -> Self:
        """From one line's `rate_book` and `rating_levels`."""
        levels = results[RATING_LEVELS].partition_by("factor", maintain_order=True)
        return cls(tuple(map(_factor, levels)), results[RATE_BOOK])

    def codes(self, policies: pl.DataFrame, fall_back: bool = False) -> list[Codes]:
        """Each factor's levels. A value without one is `UNSEEN`, or with `fall_back` the base level."""
        codes = [factor.codes(policies) for factor in self.factors]
        if not fall_back:
            return codes
        return [np.where(c == UNSEEN, factor.base, c) for factor, c in zip(self.factors, codes, strict=True)]

    def price(self, codes: Sequence[Codes], cover: CoverFactors) -> Prices:
        known = {factor.name: (factor, levels) for factor, levels in zip(self.factors, codes, strict=True)}
        rates: dict[str, Vector] = {}
        for table in self.multipliers.partition_by("model", "factor", "second_factor", maintain_order=True):
            model, *names = table["model", "factor", "second_factor"].row(0)
            given = places = 0
            for name, column in zip(names, ("level", "second_level"), strict=True):
                if name is not None:
                    factor, levels = known[name]
                    given = given * len(factor.levels) + table[column].cast(
                        pl.Enum(factor.levels)
                    ).to_physical().to_numpy().astype(np.intp)
                    places = places * len(factor.levels) + levels
            values = np.empty(len(table))
            values[given] = table["multiplier"][0] if names[0] is None else table["multiplier"].to_numpy()
            rates[model] = rates.get(model, np.ones(len(cover.frequency))) * values[places]
        return prices(rates, cover)


def rate_book_tables(line: str, factors: Sequence[Factor], rates: Mapping[str, Rate]) -> Results:
    parts = [_levels(line, factor) for factor in factors]
    for model, rate in rates.items():
        parts.append(RATE_BOOK.of(line=line, model=model, multiplier=rate.balance * np.exp(rate.log_base)))
        for table in rate.tables:
            names = dict(zip(("factor", "second_factor"), (f.name for f in table.factors), strict=False))
            columns = zip(*table_levels(table.factors), strict=True)
            levels = dict(zip(("level", "second_level"), columns, strict=False))
            parts.append(
                RATE_BOOK.of(None, line=line, model=model, multiplier=np.exp(table.logs), **names, **levels)
            )
    return Results.gather(parts)


def _levels(line: str, factor: Factor) -> Results:
    if factor.cuts is None:
        members = sorted((factor.members or {}).items(), key=lambda member: member[1])
        places, values = [place for _, place in members], {"value": [key for key, _ in members]}
    else:
        places, empty = list(range(len(factor.levels))), [None] * (len(factor.levels) - factor.ranked)
        values = {
            "value": [None] * factor.ranked + [MISSING] * len(empty),
            "at_least": [None, *factor.cuts, *empty],
            "below": [*factor.cuts, None, *empty],
        }
    return RATING_LEVELS.of(
        None,
        line=line,
        factor=factor.name,
        column=factor.column,
        level=[factor.levels[place] for place in places],
        base=[place == factor.base for place in places],
        **values,
    )


def _factor(rows: pl.DataFrame) -> Factor:
    name, column = rows["factor", "column"].row(0)
    place = {level: index for index, level in enumerate(rows["level"].unique(maintain_order=True))}
    factor = Factor(name, tuple(place), base=place[rows.filter("base")["level"][0]], source=column)
    if rows["value"].has_nulls():
        return replace(factor, cuts=tuple(rows["at_least"].drop_nulls()), ordered=True)
    return replace(factor, members={value: place[level] for value, level in rows["value", "level"].rows()})
