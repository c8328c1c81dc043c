"""What older origins had paid before a history began, where the book does not say."""

import numpy as np
from numpy.typing import NDArray

from ..triangle import Matrix, Vector

_MOST_ROUNDS = 5_000


def missing_openings(paid: Matrix, incomplete: NDArray[np.bool_]) -> Vector | None:
    """What each `incomplete` origin lacks in all its cumulative cells. None if too few steps are known.

    Its increments are whole all the same. They are fitted as an origin's size times an age's share, which is
    the chain ladder's model, and the fit gives what the origin had reached at its first known cell.
    """
    increments = np.diff(paid, axis=1, prepend=np.where(incomplete, np.nan, 0.0)[:, None])
    known = ~np.isnan(increments)
    if known[incomplete].sum(axis=1).max(initial=0) < 2 or not known[:, 0].any():
        return None
    by_origin, by_age = (np.nansum(increments, axis=axis).clip(0) for axis in (1, 0))
    sizes, shares = np.ones(len(paid)), np.zeros(paid.shape[1])
    for _ in range(_MOST_ROUNDS):
        shares = _per(by_age, sizes @ known)
        sizes, before = _per(by_origin, known @ shares), sizes
        if np.allclose(sizes, before, rtol=1e-12, atol=0):
            break
    first = np.argmax(~np.isnan(paid), axis=1)
    lacking = sizes * shares.cumsum()[first] - paid[np.arange(len(paid)), first]
    return np.where(incomplete, np.nan_to_num(lacking).clip(0), 0.0)


def _per(amounts: Vector, volumes: Vector) -> Vector:
    return np.divide(amounts, volumes, out=np.zeros(len(amounts)), where=volumes > 0)
