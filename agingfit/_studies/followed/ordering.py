"""Sorting times with a tag attached."""

import numpy as np

from agingfit._support.arrays import Array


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


def timeline(
    time: Array, event: Array, entry: Array | None, count: Array | None = None
) -> tuple[Array, Array, Array]:
    """All exits and entries in order: their times, which are failures, and the number at risk.

    The number at risk is that just before each step. At a tie the order is failure, censoring,
    entry.
    """
    if count is not None:
        return _counted_timeline(time, event, np.zeros(1) if entry is None else entry, count)
    if entry is None:
        return *sort_exits(time, event), np.arange(time.shape[-1], 0, -1, dtype=float)
    n = time.shape[-1]
    keys = np.concatenate([time, np.broadcast_to(entry, time.shape)], axis=-1).view(np.uint64)
    # As in `sort_exits`, but the tag is 0 for a failure, 1 for a censoring and 2 for an entry. Its
    # two bits take the sign bit and the last bit of the mantissa.
    keys >>= np.uint64(1)
    keys <<= np.uint64(2)
    keys[..., :n] |= ~event
    keys[..., n:] |= np.uint64(2)
    keys.sort(axis=-1)
    tag = keys.astype(np.int8) & 3
    change = (tag & 2) - 1  # in the number at risk: -1 at an exit, and 1 at an entry
    keys >>= np.uint64(2)
    keys <<= np.uint64(1)
    return keys.view(np.float64), tag == 0, np.cumsum(change, axis=-1, dtype=float) - change


def _counted_timeline(
    time: Array, event: Array, entry: Array, count: Array
) -> tuple[Array, Array, Array]:
    """The same for rows with counts. Units that enter at age 0 do so before any failure there."""
    time, event, entry, count = np.broadcast_arrays(time, event, entry, count)
    when = np.concatenate([time, entry], axis=-1)
    tag = np.concatenate([~event, np.where(entry > 0, 2, -1)], axis=-1)
    order = np.lexsort([tag, when])
    when, tag, change = (
        np.take_along_axis(each, order, axis=-1)
        for each in (when, tag, np.concatenate([-count, count], axis=-1))
    )
    return when, tag == 0, np.cumsum(change, axis=-1, dtype=float) - change
