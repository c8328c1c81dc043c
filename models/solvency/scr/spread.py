"""Spread risk on bonds, loans and deposits (Articles 176 and 180)."""

import numpy as np

from ....transforms.triangle import Vector
from ..position.investments import CREDIT, Investments
from .charge import Charge

_BANDS = np.array([0, 5, 10, 15, 20])
# By credit quality step, with the unrated last, and by band of duration: the charge in percent at the start
# of the band, and what each further year adds.
_FACTORS = np.array(
    [
        [(0, 0.9), (4.5, 0.5), (7, 0.5), (9.5, 0.5), (12, 0.5)],
        [(0, 1.1), (5.5, 0.6), (8.5, 0.5), (11, 0.5), (13.5, 0.5)],
        [(0, 1.4), (7, 0.7), (10.5, 0.5), (13, 0.5), (15.5, 0.5)],
        [(0, 2.5), (12.5, 1.5), (20, 1), (25, 1), (30, 0.5)],
        [(0, 4.5), (22.5, 2.5), (35, 1.8), (44, 0.5), (46.6, 0.5)],
        *[[(0, 7.5), (37.5, 4.2), (58.5, 0.5), (61, 0.5), (63.5, 0.5)]] * 2,
        [(0, 3), (15, 1.7), (23.5, 1.2), (29.5, 1.2), (35.5, 0.5)],
    ]
)
_GOVERNMENT_STEPS = np.array([0, 0, 1, 2, 3, 4, 4, 7])
"""A foreign government is charged as a company of this step, and not at all at steps 0 and 1."""


def spread_factors(steps: np.ndarray, durations: Vector, government: np.ndarray) -> Vector:
    """The share of each holding's value that is lost."""
    durations = np.maximum(durations, 1)
    bands = np.searchsorted(_BANDS, durations) - 1
    start, slope = _FACTORS[np.where(government, _GOVERNMENT_STEPS[steps], steps), bands].T
    factors = np.minimum((start + slope * (durations - _BANDS[bands])) / 100, 1)
    return np.where(government & (steps <= 1), 0, factors)


def spread_risk(investments: Investments) -> Charge:
    investments.need_terms(CREDIT)
    rows = investments.rated(CREDIT)
    government = (rows["solvency_class"] == "foreign_government_bond").to_numpy()
    factors = spread_factors(rows["step"].to_numpy(), rows["duration"].to_numpy(), government)
    basis = "Only the bonds that are classed as EEA government bonds bear no spread risk."
    return Charge(float(factors @ rows["market_value"].to_numpy()), basis, investments.value(CREDIT))
