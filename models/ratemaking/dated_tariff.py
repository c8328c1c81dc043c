"""A line's tariff in this close or an earlier one, with the day from which it counts its trend."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from ...data.results import Results
from ...transforms.triangle import Vector
from ..pricing.dates import YEARS_AHEAD
from ..pricing.rate_book import Prices, RateBook
from ..pricing.rating import StoredTariff
from ..pricing.tables import TARIFF_DATA, TARIFF_TREND


@dataclass(frozen=True, eq=False)
class DatedTariff:
    results: Results
    valuation: date

    @cached_property
    def tariff(self) -> StoredTariff:
        return StoredTariff.of(self.results)

    @property
    def rate_book(self) -> RateBook:
        return self.tariff.rate_book

    def price(self, policies: pl.DataFrame, years: Vector | float) -> Prices:
        """For cover whose middle is so many years after the valuation date."""
        return self.tariff.price(policies, years - YEARS_AHEAD)

    @property
    def claim_count(self) -> int:
        return self.results[TARIFF_DATA].filter(item="in_tariff")["claims"].item()

    @property
    def since(self) -> date:
        """The first day of the cover and claims in the fit."""
        return next(iter(self.results[TARIFF_TREND]["since"].drop_nulls()), date.min)
