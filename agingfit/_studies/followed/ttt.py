"""Reduction to a complete sample on the total-time-on-test (TTT) scale.

Under a constant hazard, failures arrive as a Poisson process in exposure, whatever the censoring
(Barlow and Proschan, 1969). Their TTT as a share of the total is then a uniform sample, and its
increments are the normalized spacings of a complete exponential sample.
"""

import numpy as np

from agingfit._models.design import Design
from agingfit._support.arrays import Array, increments
from agingfit._support.numerics import NEGLIGIBLE


def ttt_points(
    design: Design, time: Array, event: Array, entry: Array | None, count: Array | None
) -> tuple[Array, Array]:
    """The scaled TTT points of each data set, sorted and padded with ones, and their number."""
    if design.n_strata == 1:
        points, free = _shares(time, event, entry, count)
    else:
        points, free = _stratified_shares(design, time, event, entry, count)
    if len(points) == 1 == design.n_strata:
        # One stratum's points are in order already, and need only be closed up.
        inner = points.compress(points[0] < 1, axis=-1)
        points.fill(1.0)
        points[:, : inner.size] = inner
    else:
        points.sort(axis=-1)
    return points[:, : design.size], free + 1


def _shares(
    time: Array, event: Array, entry: Array | None, count: Array | None
) -> tuple[Array, Array]:
    """TTT at each failure over the total (1 elsewhere), and the number of *free* points.

    Those are the points before the last, which under the null are independent and uniform.
    """
    when, failed, at_risk = timeline(time, event, entry, count)
    share = increments(when)
    share *= at_risk
    np.cumsum(share, axis=-1, out=share)
    total = share[..., -1:].copy()
    share /= np.where(total > 0, total, 1.0)
    # With no exposure after it, the last failure is the total itself, and so not free.
    ends_on_failure = (failed & (share > 1 - NEGLIGIBLE)).any(axis=-1)
    free = (np.count_nonzero(failed, axis=-1) - ends_on_failure) * (total[..., 0] > 0)
    np.maximum(share, ~failed | (total <= 0), out=share)
    return share, free


def _stratified_shares(
    design: Design, time: Array, event: Array, entry: Array | None, count: Array | None
) -> tuple[Array, Array]:
    """Pool the strata's shares. Strata of equal size are reduced together."""
    pooled, free = [], np.zeros(len(time), dtype=np.intp)
    for rows in design.strata_by_size():
        share, counts = _shares(
            time.take(rows, axis=-1),
            event.take(rows, axis=-1),
            None if entry is None else entry.take(rows, axis=-1),
            None if count is None else count.take(rows, axis=-1),
        )
        pooled.append(share.reshape(len(time), -1))
        free += counts.sum(axis=-1)
    return np.concatenate(pooled, axis=-1), free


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
