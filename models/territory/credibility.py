"""Bühlmann-Straub credibility over neighbours, with decay in time and distance (Szabó, 2009).

A region's relativity is z M + (1 - z) M0. M is its own ratio, z = w / (w + k) for w expected claims, and M0
is the mean of the ratios in and round it, each weighted by its z exp(-b d).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...data.settings.pricing.territory import SmoothingSettings
from ...transforms.triangle import Vector
from .places import Places
from .validation import KEPT, Experience, Folds, Tuned, climb, ladder

_NEAREST_SITES = 150


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    members: sparse.csr_array
    """Regions by nodes."""
    distance: sparse.csr_array
    """Nodes by nodes, with an entry (0 for itself) for each neighbour."""
    spacing: float
    """The usual distance to the next node."""

    @staticmethod
    def of(places: Places) -> "Neighbourhoods":
        """The nearest sites, in kilometres. Without coordinates, those within two given pairs, in steps."""
        if len(places.points) > 1 or places.pairs is None:
            index, distance, near = places.nearest(_NEAREST_SITES)
            starts = np.r_[0, near.sum(axis=1).cumsum()]
            matrix = sparse.csr_array((distance[near], index[near], starts), shape=(len(index),) * 2)
            return Neighbourhoods(places.at_sites, matrix, float(np.median(distance[:, 1])))
        members, links = places.graph
        itself = sparse.eye_array(len(links.indptr) - 1)
        reached = sparse.csr_array((links + itself) @ (links + itself)) > 0
        # One more than the steps, since a sum of sparse matrices drops its zeros.
        steps = sparse.csr_array(3 * reached - links - 2 * itself)
        steps.data -= 1
        return Neighbourhoods(members, steps, 1.0)

    def blend(self, observed: Vector, expected: Vector, half_credibility: float, decay: float) -> Vector:
        """Relativities for each column of `observed`."""
        weights = self.distance.copy()
        weights.data = np.exp(-decay * weights.data)

        def around(values: Vector) -> Vector:
            return self.members @ (weights @ (self.members.T @ values))

        own = observed / (expected + half_credibility)[:, None]
        credibility = (expected / (expected + half_credibility))[:, None]
        # One claim's worth of the book's mean, for a neighbourhood with no claim or no exposure.
        book = 1 / (1 + half_credibility)
        return own + (1 - credibility) * (around(own) + book) / (around(credibility) + book)


def neighbour_credibility(
    experience: Experience,
    places: Places,
    half_credibility: float,
    distance_decay: float,
    time_decay: float = 0,
) -> Vector:
    """Each region's relativity. One without a position or a neighbour is blended with 1."""
    observed = experience.total(experience.observed[:, None], time_decay)
    expected = experience.total(experience.expected, time_decay)
    return Neighbourhoods.of(places).blend(observed, expected, half_credibility, distance_decay)[:, 0]


def tune_credibility(folds: Folds, places: Places, settings: SmoothingSettings) -> Tuned:
    data, around = folds.experience, Neighbourhoods.of(places)
    kept = data.total(folds.kept, settings.time_decay)
    expected = KEPT * data.total(data.expected, settings.time_decay)
    return climb(
        folds,
        lambda half_credibility, distance_decay: around.blend(
            kept, expected, half_credibility, distance_decay
        ),
        distance_decay=ladder(settings.distance_decay, 0.5 / around.spacing, 1.4, 10),
        half_credibility=ladder(settings.half_credibility, 100.0, 2.0, 10),
    )
