"""Where the regions lie, and which are near which.

Positions are points on the globe, so no result depends on a projection, or on where the map is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.spatial import KDTree

from ...transforms.factors import Codes
from ...transforms.triangle import Vector
from ..arguments import columns_of_numbers

EARTH_RADIUS = 6371.0
_GRAPH_NEIGHBOURS = 6
_ISLAND_LINKS = 2
# On a regular grid many places are equally near. Taking them all keeps rounding from choosing among them.
_TIE, _SPARE = 1.01, 8


@dataclass(frozen=True, eq=False)
class Places:
    """Regions that share their coordinates share a site."""

    site: Codes
    """The site of each region, or -1 if it has no position."""
    points: Vector
    """Each site's three coordinates, in kilometres from the earth's centre."""
    pairs: sparse.csr_array | None
    """Regions by regions: 1 for those given as neighbours."""

    @staticmethod
    def of(latitude: ArrayLike, longitude: ArrayLike, pairs: ArrayLike | None = None) -> "Places":
        """From degrees, NaN where unknown, and optional rows of two region numbers.

        A region without coordinates is put amid those of its neighbours that have them.
        """
        north, east = np.radians(columns_of_numbers(latitude=latitude, longitude=longitude))
        points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        known = np.isfinite(points).all(axis=1)
        one, other = np.asarray([] if pairs is None else pairs, np.intp).reshape(-1, 2).T
        links = _links(one, other, len(points))
        if links.nnz:
            sums = links @ np.where(known[:, None], points, 0)
            amid = ~known & sums.any(axis=1)
            points[amid] = sums[amid] / np.linalg.norm(sums[amid], axis=1, keepdims=True)
            known |= amid
        _, first, which = np.unique(points[known].round(9), axis=0, return_index=True, return_inverse=True)
        # Sites are numbered in the regions' order, so that seeded draws do not turn with the map.
        site = np.full(len(points), -1, dtype=np.intp)
        site[known] = np.argsort(np.argsort(first))[which.ravel()]
        return Places(site, EARTH_RADIUS * points[known][np.sort(first)], links if links.nnz else None)

    @cached_property
    def at_sites(self) -> sparse.csr_array:
        """Regions by sites: 1 where the region lies."""
        placed = np.flatnonzero(self.site >= 0)
        entries = (np.ones(len(placed)), (placed, self.site[placed]))
        return sparse.csr_array(entries, shape=(len(self.site), len(self.points)))

    def nearest(self, count: int) -> tuple[Codes, Vector, NDArray[np.bool_]]:
        """For each site: sites by distance (itself first), how far, and which are the `count` nearest."""
        sites = len(self.points)
        distance, index = KDTree(self.points).query(self.points, min(count + _SPARE, sites))
        distance = np.reshape(distance, (sites, -1))
        return (
            np.reshape(index, (sites, -1)),
            distance,
            distance <= _TIE * distance[:, [min(count, sites) - 1]],
        )

    @cached_property
    def graph(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Regions by nodes, and the nodes' adjacency.

        Given pairs join regions, and one without any is joined to the nearest. Without pairs, each site is
        joined to its six nearest.
        """
        if self.pairs is None:
            index, _, near = self.nearest(_GRAPH_NEIGHBOURS + 1)
            return self.at_sites, _links(np.nonzero(near)[0], index[near], len(self.points))
        links, placed = self.pairs, np.flatnonzero(self.site >= 0)
        alone = placed[links.sum(axis=1)[placed] == 0]
        if len(alone) and len(placed) > _ISLAND_LINKS:
            tree = KDTree(self.points[self.site[placed]])
            closest = placed[tree.query(self.points[self.site[alone]], _ISLAND_LINKS + 1)[1]]
            links = links.maximum(_links(alone.repeat(_ISLAND_LINKS + 1), closest.ravel(), len(self.site)))
        linked = np.flatnonzero(links.sum(axis=1))
        entries = (np.ones(len(linked)), (linked, np.arange(len(linked))))
        members = sparse.csr_array(entries, shape=(len(self.site), len(linked)))
        return members, sparse.csr_array(members.T @ links @ members)


def _links(one: Codes, other: Codes, size: int) -> sparse.csr_array:
    one, other = one[one != other], other[one != other]
    entries = (np.ones(2 * len(one)), (np.r_[one, other], np.r_[other, one]))
    return sparse.csr_array(sparse.csr_array(entries, shape=(size, size)) > 0, dtype=float)
