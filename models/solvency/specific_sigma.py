"""The undertaking-specific reserve sigma, by method 2 of Annex XVII."""

from dataclasses import dataclass

import polars as pl

from ...data.tabular import Tabular, frame_of
from ...transforms.arguments import plain_arguments
from ...transforms.triangle import Triangle
from ..refusal import Refusal
from ..reserving.methods.chain_ladder import chain_ladder
from .rules import FEWEST_YEARS, Segment, credibility


@dataclass(frozen=True, repr=False)
class SpecificSigma(Tabular):
    accident_years: int
    own_sigma: float
    credibility: float
    specific_sigma: float

    def to_frame(self) -> pl.DataFrame:
        return frame_of(**vars(self))


@plain_arguments
def specific_reserve_sigma(paid: Triangle, segment: Segment) -> SpecificSigma:
    """Merz and Wüthrich's one-year error over the chain-ladder reserve, weighted with the standard sigma."""
    years = paid.axes.shape[0]
    if years < FEWEST_YEARS or (paid.axes.past & ~paid.known).any():
        raise Refusal("few_years", f"An own sigma needs {FEWEST_YEARS} whole accident years of net payments.")
    reserve = chain_ladder(paid)
    if reserve.one_year_std_error is None or not reserve.total > 0:
        raise Refusal("no_reserve", "An own sigma needs a positive chain-ladder reserve with an error.")
    own, weight = reserve.one_year_std_error / reserve.total, credibility(segment, years)
    return SpecificSigma(years, own, weight, weight * own + (1 - weight) * segment.reserve_sigma)
