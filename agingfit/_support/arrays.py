"""The array type, and small operations on arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def ratio(top: Array, bottom: Array) -> Array:
    """``top / bottom``, and 0 where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.zeros(shape), where=bottom > 0)


def gaps(values: Array) -> Array:
    """Differences along the last axis, the first taken from zero."""
    values = np.ascontiguousarray(values)
    result = np.empty(values.shape)
    flat = values.reshape(-1)
    np.subtract(flat[1:], flat[:-1], out=result.reshape(-1)[1:])
    result[..., 0] = values[..., 0]
    return result


def number_rows(*columns: Array | None) -> Array:
    """Number the distinct rows of some columns or matrices 0, 1, ..., in their sorted order."""
    keys = [key for each in columns if each is not None for key in np.atleast_2d(each.T)]
    order = np.lexsort(keys[::-1])
    changes = np.logical_or.reduce([key[order][1:] != key[order][:-1] for key in keys])
    codes = np.zeros(len(order), dtype=np.intp)
    codes[order[1:]] = np.cumsum(changes)
    return codes
