"""The ratios in which a change in case reserving or in the speed of settlement shows."""

from contextlib import suppress

import numpy as np

from ....transforms.triangle import Matrix, Triangles
from ...numerics.division import ratio
from ...refusal import Refusal
from ..counts import claim_counts


def diagnostic_ratios(triangles: Triangles) -> dict[str, Matrix]:
    """By origin and age, those that the line's measures allow."""
    paid = triangles.paid.values
    incurred = triangles.incurred.values if triangles.incurred else np.nan * paid
    reported, closed, still_open = (np.nan * paid,) * 3
    with suppress(Refusal):
        reported = claim_counts(triangles, "reported").values
    with suppress(Refusal):
        closed = claim_counts(triangles, "closed").values
    with suppress(Refusal):
        still_open = claim_counts(triangles, "open").values
    found = {
        "paid_to_incurred": ratio(paid, incurred),
        "average_case_reserve": ratio(incurred - paid, still_open),
        "closure_rate": ratio(closed, reported),
        "paid_per_closed_claim": ratio(paid, closed),
        "incurred_per_reported_claim": ratio(incurred, reported),
    }
    return {name: values for name, values in found.items() if np.isfinite(values).any()}
