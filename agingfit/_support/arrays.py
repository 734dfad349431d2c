"""The array type, small operations on arrays, and the numerical guards.

The guards keep arithmetic finite, and none is meant to move a result. A number that can move a
result has its own name, beside the code that uses it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A floor under a positive number whose log or reciprocal is needed. It leaves a factor of 1e100
#: before that reciprocal overflows.
TINY = 1e-200

#: The rounding error that a long sum of numbers near 1 can gather. Less than this counts as 0.
NEGLIGIBLE = 1e-12

#: Times that differ by less than this share are equal. A change of unit or a subtraction of dates
#: parts equal times by far less, and no clock records nine digits of a lifetime.
TIE_DECIMALS = 9
TIE_TOLERANCE = 10.0**-TIE_DECIMALS

#: A ceiling on the argument of ``exp``. The result, 7e86, can still be cubed.
MAX_EXPONENT = 200.0

Array = NDArray[Any]


def ratio(top: Array, bottom: Array) -> Array:
    """``top / bottom``, and 0 where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.zeros(shape), where=bottom > 0)


def increments(values: Array) -> Array:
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
    ordered = (key[order] for key in keys)
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in ordered])
    codes = np.zeros(len(order), dtype=np.intp)
    codes[order[1:]] = np.cumsum(changes)
    return codes


def members(codes: Array) -> list[Array]:
    """The rows that have each code."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def tie_neighbours(ordered: Array) -> Array:
    """Set each run of nearly equal values to its first, in place.

    Returns the places in such runs, or none if they were all exactly equal already.
    """
    close = np.flatnonzero(ordered[:-1] >= (1 - TIE_TOLERANCE) * ordered[1:]) + 1
    if (ordered[close] == ordered[close - 1]).all():
        return close[:0]
    opens_run = np.diff(close, prepend=-1) > 1
    ordered[close] = ordered[np.maximum.accumulate(np.where(opens_run, close - 1, 0))]
    return np.sort(np.concatenate([close[opens_run] - 1, close]))


def tied(*columns: Array) -> list[Array]:
    """The columns, with values that differ only by rounding error made equal across them all."""
    values = np.concatenate(columns)
    order = np.argsort(values)
    ordered = values[order]
    tie_neighbours(ordered)
    values[order] = ordered
    return np.split(values, len(columns))


def evenly_spread(size: int) -> Array:
    """Points of the unit interval, any run of which covers it evenly.

    They are the multiples of the golden ratio, modulo 1. They stand in for uniform draws where a
    result must not depend on a seed.
    """
    return (np.arange(size) * (5**0.5 - 1) / 2 + 0.5) % 1
