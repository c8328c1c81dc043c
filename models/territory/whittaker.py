"""Whittaker smoothing with local quadratic fits (Taylor, 2001), of the log relativity."""

import numpy as np
from scipy import sparse

from ...data.settings.pricing.territory import SmoothingSettings
from ...transforms.triangle import Vector
from ..refusal import Refusal
from .penalised import LEVEL_PRECISION, Penalised
from .places import Places
from .validation import Experience, Folds, Tuned, climb, ladder

FEWEST_SITES = 7
_MISFIT, _SLOPE = 10.0, 2.0


def roughness(
    places: Places, local_points: int = 10, misfit: float = _MISFIT, slope: float = _SLOPE
) -> sparse.csr_array:
    """M, such that z' M z sums the roughness of the quadratic fitted to z round each site.

    Each fit is centred on its site and scaled by its own radius. Its roughness is Taylor's curvature,
    (2 q1)^2 + 2 q2^2 + (2 q3)^2, and two more terms. `misfit` weighs its squared residuals, since noise from
    site to site bends no quadratic. `slope` weighs its squared gradient, so that the surface levels off
    beyond the data, and is flat when the data show nothing.
    """
    if len(places.points) < FEWEST_SITES:
        raise Refusal("too_few_places", f"Whittaker smoothing needs {FEWEST_SITES} places with coordinates.")
    index, distance, near = places.nearest(local_points)
    offsets = (places.points[index] - places.points[:, None]) * near[..., None]
    radius = np.sqrt((distance**2 * near).sum(axis=1) / near.sum(axis=1))
    x, y = np.einsum("skc,asc->ask", offsets, _tangents(places.points)) / radius[:, None]
    # With the root of 2 on the cross term, a turn of the axes is a turn of the coefficients.
    basis = np.stack([x * x / 2, x * y / 2**0.5, y * y / 2, x, y, np.ones_like(x)], axis=2) * near[..., None]
    gram = basis.transpose(0, 2, 1) @ basis + np.diag([1e-4] * 3 + [1e-9] * 2 + [0])
    fit = np.linalg.solve(gram, basis.transpose(0, 2, 1))
    residuals = near[:, None] * np.eye(near.shape[1]) - basis @ fit
    local = fit[:, :3].transpose(0, 2, 1) @ fit[:, :3] + misfit * residuals
    local += slope * fit[:, 3:5].transpose(0, 2, 1) @ fit[:, 3:5]
    both = near[:, :, None] & near[:, None]
    rows, columns = np.broadcast_arrays(index[:, :, None], index[:, None])
    return sparse.csr_array((local[both], (rows[both], columns[both])), shape=(len(index),) * 2)


def whittaker(experience: Experience, places: Places, strength: float, local_points: int = 10) -> Vector:
    """Each region's relativity. One without a position gets 1."""
    model = _model(places, roughness(places, local_points), strength)
    surface, _ = model.fit(experience.total(experience.observed), experience.total(experience.expected))
    return np.exp(model.design @ surface)


def tune_whittaker(folds: Folds, places: Places, settings: SmoothingSettings) -> Tuned:
    rough = roughness(places, settings.local_points)
    return climb(
        folds,
        lambda strength: _model(places, rough, strength).refit(folds),
        strength=ladder(settings.strength, 10.0, 1.6, 20),
    )


def _model(places: Places, rough: sparse.csr_array, strength: float) -> Penalised:
    sites = len(places.points)
    return Penalised(places.at_sites, strength * rough + sparse.eye_array(sites) * LEVEL_PRECISION / sites)


def _tangents(points: Vector) -> Vector:
    """Two unit vectors along the ground at each point, at right angles."""
    up = points / np.linalg.norm(points, axis=1, keepdims=True)
    first = np.cross(up, np.eye(3)[np.abs(up).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(up, first)])
