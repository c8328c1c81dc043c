"""A check of the plain sequences that a notebook gives to a model."""

from typing import Any

import numpy as np

from ..data.frames import as_array, bad_argument
from ..transforms.triangle import Vector


def columns_of_numbers(**columns: Any) -> list[Vector]:
    """The sequences as arrays of floats, which must be of one length. A single number is repeated.

    >>> columns_of_numbers(loss=[150, 300], deductible=100)
    [array([150., 300.]), array([100., 100.])]
    """
    arrays = {name: as_array(name, values).astype(float, copy=False) for name, values in columns.items()}
    lengths = {name: len(array) for name, array in arrays.items() if array.ndim}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        given = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise bad_argument(f"the sequences differ in length: {given}.") from None
    return [array if array.shape == shape else np.broadcast_to(array, shape) for array in arrays.values()]
