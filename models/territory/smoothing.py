"""A smoothed map, by the method asked for or by the one that cross-validation prefers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from ...data.frames import bad_argument
from ...data.settings.pricing.territory import SmoothingSettings
from ...data.tabular import Tabular, frame_of
from ...transforms.arguments import plain_arguments
from ...transforms.triangle import Vector
from ..refusal import Refusal
from ..reserving.arguments import require_option
from .bayes import Posterior, besag_york_mollie, tune_bayes
from .credibility import neighbour_credibility, tune_credibility
from .places import Places
from .validation import Experience, Folds, Tuned
from .whittaker import FEWEST_SITES, tune_whittaker, whittaker

Method = Literal["auto", "whittaker", "credibility", "bayes"]


@dataclass(frozen=True, eq=False, repr=False)
class SmoothedMap(Tabular):
    method: str
    relativity: Vector
    """Of each region. Weighted by expected claims, their mean is 1."""
    tried: dict[str, Tuned]
    posterior: Posterior | None
    beats_flat: bool

    _plotted = ("relativity",)

    def to_frame(self) -> pl.DataFrame:
        """A row for each region, by its number."""
        return frame_of(region=np.arange(len(self.relativity)), relativity=self.relativity)


@plain_arguments
def smooth(
    experience: Experience,
    places: Places,
    method: Method = "auto",
    settings: SmoothingSettings | None = None,
    seed: int = 0,
) -> SmoothedMap:
    """Smooth each region's observed over expected claims across the map.

    `auto` tries the methods in turn, and a later one must gain a standard error more than the best so far.
    The map then stays flat unless the winner beats a flat one by two standard errors.
    """
    require_option("method", method, Method)
    if experience.regions != len(places.site):
        raise bad_argument(f"there are {experience.regions:,} regions and {len(places.site):,} places.")
    settings = settings or SmoothingSettings()
    if len(places.points) < 2 and places.pairs is None:
        raise Refusal("no_map", "Territory rating needs the coordinates or the neighbours of the regions.")
    if not (experience.observed.sum() > 0 and experience.expected.sum() > 0):
        raise Refusal("no_claims", "No region has a claim.")
    experience = experience.balanced()
    folds, expected = Folds.of(experience, seed), experience.total(experience.expected)

    flat = Tuned(0.0, {}, np.zeros(experience.regions))
    tried: dict[str, Tuned] = {}
    if method == "whittaker" or (method == "auto" and len(places.points) >= FEWEST_SITES):
        tried["whittaker"] = tune_whittaker(folds, places, settings)
    if method in ("auto", "credibility"):
        tried["credibility"] = tune_credibility(folds, places, settings)
    if method in ("auto", "bayes"):
        tried["bayes"] = tune_bayes(folds, places)
    chosen = next(iter(tried))
    for name, tuned in tried.items():
        chosen = name if tuned.beats(tried[chosen], expected) else chosen
    beats_flat = tried[chosen].beats(flat, expected, errors=2)
    if method == "auto":
        tried, chosen = {"flat": flat} | tried, chosen if beats_flat else "flat"

    tuning, posterior = tried[chosen].parameters, None
    if chosen == "flat":
        relativity = np.ones(experience.regions)
    elif chosen == "whittaker":
        relativity = whittaker(experience, places, tuning["strength"], settings.local_points)
    elif chosen == "credibility":
        relativity = neighbour_credibility(experience, places, time_decay=settings.time_decay, **tuning)
    else:
        posterior = besag_york_mollie(experience, places, settings.draws, seed, **tuning)
        relativity = posterior.relativity.mean
    relativity = relativity * expected.sum() / (expected @ relativity)
    return SmoothedMap(chosen, relativity, tried, posterior, beats_flat)
