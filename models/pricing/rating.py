"""The price of any policy at any date, from one line's stored tables."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from ...data.results import NOTES, Results
from ...transforms.factors import Codes
from ...transforms.line import TERMS
from ...transforms.samples import cover_terms
from ...transforms.triangle import Vector
from ..refusal import Refusal
from .deductibles.cover import cover_of
from .deductibles.payments import Cover
from .ground_up.curve import Curve, GroundUp
from .rate_book import Prices, RateBook
from .tables import COVER_MULTIPLIERS, TARIFF_TREND, TARIFFS
from .tariff.cover import LIMIT_IN_RATES, CoverFactors, only_terms


@dataclass(frozen=True, eq=False)
class StoredTariff:
    """One line's tariff, as the tables of a close hold it.

    In its methods, `years` run from the priced date, six months after the valuation, to the middle of a
    policy's cover. A level that the tariff has not seen is priced as the base level.
    """

    rate_book: RateBook
    ground_up: GroundUp | None
    priced_terms: frozenset[str]
    """The rates are net of the book's other terms, and a policy's own are ignored."""
    threshold: float | None
    """The payment that divides the two stages of the rate book, if it has two."""
    trend: float
    frequency_trend: float

    @classmethod
    def of(cls, results: Results) -> Self:
        in_rates = {"limit"} if LIMIT_IN_RATES in results[NOTES]["code"] else set()
        priced = frozenset(TERMS) - in_rates if COVER_MULTIPLIERS in results else frozenset()
        trends = results[TARIFF_TREND]["used", "frequency_trend"].rows() or [(0.0, 0.0)]
        threshold = results[TARIFFS]["threshold"][0]
        return cls(RateBook.of(results), GroundUp.of(results), priced, threshold, *trends[0])

    def price(self, policies: pl.DataFrame, years: float | Vector = 0.0) -> Prices:
        """A year of cover under each row's own terms, which stay fixed while losses inflate."""
        prices, counts = (1 + self.trend) ** years, (1 + self.frequency_trend) ** years
        codes = self.rate_book.codes(policies, fall_back=True)
        curve = self._curve(codes) if self.priced_terms else None
        cover = CoverFactors.of(only_terms(policies, self.priced_terms), curve, self.threshold, prices)
        price = self.rate_book.price(codes, cover)
        return Prices(price.frequency * counts, price.pure_premium * counts * prices)

    def curve(self, policies: pl.DataFrame, years: float | Vector = 0.0, row: int | None = None) -> Curve:
        """Each row's ground-up loss, by a row of `size_curves`: by default the one that quotes use."""
        curve = self._curve(self.rate_book.codes(policies, fall_back=True), row)
        return curve.inflated((1 + self.trend) ** years)

    def terms(self, policies: pl.DataFrame) -> Cover:
        return cover_of(cover_terms(only_terms(policies, self.priced_terms)))

    def _curve(self, codes: list[Codes], row: int | None = None) -> Curve:
        if self.ground_up is None:
            raise Refusal("no_severity", "The line has no severity fit with a finite mean.")
        return self.ground_up.curve(dict(zip(self.rate_book.factors, codes, strict=True)), row)
