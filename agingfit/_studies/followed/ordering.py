"""Sorting times with a tag attached, and tying those that differ only by rounding error."""

import numpy as np

from agingfit._support.arrays import Array
from agingfit._support.limits import TIE_TOLERANCE


def sort_exits(time: Array, event: Array) -> tuple[Array, Array]:
    """Sort along the last axis, failures before censorings at a tie.

    Non-negative floats order as their bit patterns do, and the sign bit is spare. Carrying the
    flag in the key allows a plain sort, several times quicker than argsort and two gathers.
    """
    keys = np.ascontiguousarray(time).view(np.uint64) << np.uint64(1)
    keys |= ~event
    if keys.size > keys.shape[-1] or (keys[..., 1:] < keys[..., :-1]).any():
        keys.sort(axis=-1)
    failed = (keys.astype(np.uint8) & 1) == 0
    keys >>= np.uint64(1)
    return keys.view(np.float64), failed


def timeline(time: Array, event: Array, entry: Array | None) -> tuple[Array, Array, Array]:
    """All exits and entries in order: their times, which are failures, and the number at risk.

    The number at risk is that just before each step. At a tie the order is failure, censoring,
    entry.
    """
    if entry is None:
        return *sort_exits(time, event), np.arange(time.shape[-1], 0, -1, dtype=float)
    n = time.shape[-1]
    keys = np.concatenate([time, np.broadcast_to(entry, time.shape)], axis=-1).view(np.uint64)
    # A two-bit tag takes the sign bit and the last bit of the mantissa.
    keys >>= np.uint64(1)
    keys <<= np.uint64(2)
    keys[..., :n] |= ~event
    keys[..., n:] |= np.uint64(2)
    keys.sort(axis=-1)
    tag = keys.astype(np.int8) & 3
    change = (tag & 2) - 1
    keys >>= np.uint64(2)
    keys <<= np.uint64(1)
    return keys.view(np.float64), tag == 0, np.cumsum(change, axis=-1, dtype=float) - change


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
