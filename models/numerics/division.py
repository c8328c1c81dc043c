"""Division in which a zero denominator is an ordinary case."""

import numpy as np

from ...transforms.triangle import Matrix


def ratio(above: Matrix | float, below: Matrix | float, otherwise: float = np.nan) -> Matrix:
    """`above / below`, and `otherwise` where `below` is zero."""
    result = np.full(np.broadcast(above, below).shape, otherwise)
    return np.divide(above, below, out=result, where=below != 0)
