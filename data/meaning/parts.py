"""The search for columns that add up to another."""

from collections.abc import Mapping
from functools import cache
from itertools import combinations, compress

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]

_NEARLY_ALL = 0.95
_GLANCE = 100
"""Every choice of columns is tried on so many rows, and only those that pass are tried on all."""
_MOST_COMBINED = 14
_MOST_TERMS = 4


def parts_of(
    total: ArrayLike, columns: Mapping[str, ArrayLike], *, fewest: int = 2, holding: str | None = None
) -> tuple[str, ...]:
    """The columns that add up to `total` on nearly all rows, but for rounding; or none.

    Of several ways, it is the one that holds on most rows, and then that with the fewest columns. It must
    have at least `fewest` of them, and include the column `holding` if that is given. An empty part is zero.

    >>> parts_of([30, 7, 12], {"indemnity": [20, 7, 4], "age": [3, 2, 1], "fees": [10, 0, 8]})
    ('indemnity', 'fees')
    """
    whole = np.asarray(total, dtype=np.float64)
    given = ~np.isnan(whole)
    whole = whole[given]
    values = {
        name: np.nan_to_num(np.asarray(each, dtype=np.float64)[given]) for name, each in columns.items()
    }
    names = [n for n, each in values.items() if each.any() and (fewest == 1 or (each != whole).any())]
    filled = np.flatnonzero(whole)
    if not names or len(filled) <= (0 if fewest == 1 else 2) or holding not in (None, *names):
        return ()
    matrix, unit = np.array([values[name] for name in names]), _rounding_unit(whole)

    def agreement(chosen: NDArray[np.bool_]) -> float:
        added = matrix[chosen].sum(axis=0)
        telling = (whole != 0) | (np.abs(added) > 0.005)
        return float(_is_near(added, whole, chosen.sum(), unit)[telling].mean()) if chosen.any() else 0.0

    choices = _choices(matrix[:, filled], whole[filled], unit)
    if holding is not None:
        choices = choices[choices[:, names.index(holding)]]
    best, most = np.zeros(len(names), dtype=bool), 0.0
    for chosen in choices:
        if most < 1 and (share := agreement(chosen)) > most:
            best, most = chosen, share
    if most < _NEARLY_ALL or best.sum() < fewest:
        return ()
    # A part that is too small to be missed proves nothing.
    needed = holding is None or agreement(best & (np.array(names) != holding)) < most
    return tuple(compress(names, best)) if needed else ()


def _rounding_unit(whole: Values) -> float:
    return next(
        (unit for unit in (1, 0.1) if np.allclose(whole / unit, np.rint(whole / unit), 0, 1e-6)), 0.01
    )


def _is_near(added: Values, whole: Values, terms: ArrayLike, unit: float) -> NDArray[np.bool_]:
    """The total and each of its terms may be out by half a unit, but small counts must be exact."""
    rounding = np.minimum(0.51 * unit * np.add(terms, 1), 0.02 * np.abs(whole))
    return np.abs(added - whole) <= np.maximum(rounding, 0.021 + 1e-4 * np.abs(whole))


def _choices(matrix: Values, whole: Values, unit: float) -> NDArray[np.bool_]:
    """The sets of columns that add up on most of some rows, smallest first. `matrix` has a row a column."""
    smaller = (np.abs(matrix) <= np.abs(whole) + unit).mean(axis=1) >= _NEARLY_ALL
    combined = np.argsort(~smaller, kind="stable")[:_MOST_COMBINED]
    subsets = _subsets(len(combined))
    choices = np.zeros((len(subsets) + 1, len(matrix)), dtype=bool)
    choices[:-1, combined] = subsets
    # Least squares finds a sum of many columns, or among more than can be combined.
    rows = slice(None, None, max(len(whole) // (20 * _GLANCE), 1))
    choices[-1, smaller] = _weights(matrix[smaller, rows].T, whole[rows]) > 0.5
    rows = slice(None, None, max(len(whole) // _GLANCE, 1))
    near = _is_near(choices @ matrix[:, rows], whole[rows], choices.sum(axis=1)[:, None], unit)
    choices = choices[near.mean(axis=1) > 0.8]
    return choices[np.argsort(choices.sum(axis=1), kind="stable")]


@cache
def _subsets(count: int) -> NDArray[np.bool_]:
    """The ways to choose a few of so many columns, or nearly all of them."""
    sizes = [size for size in range(1, count + 1) if size <= _MOST_TERMS or size >= count - 2]
    chosen = (each for size in sizes for each in combinations(range(count), size))
    return np.array([[place in each for place in range(count)] for each in chosen])


def _weights(matrix: Values, whole: Values) -> NDArray[np.floating]:
    """Least squares, and again without the rows that fit worst, so that a few slips do not hide a sum."""
    gaps = np.abs(matrix @ np.linalg.lstsq(matrix, whole)[0] - whole)
    close = gaps <= np.quantile(gaps, _NEARLY_ALL, method="higher")
    return np.linalg.lstsq(matrix[close], whole[close])[0]
