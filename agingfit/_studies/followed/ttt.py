"""Reduction to a complete sample on the total-time-on-test (TTT) scale.

Under a constant hazard, failures arrive as a Poisson process in exposure, whatever the censoring
(Barlow and Proschan, 1969). Their TTT as a share of the total is then a uniform sample, and its
increments are the normalized spacings of a complete exponential sample.
"""

import numpy as np

from agingfit._models.design import Design
from agingfit._studies.followed.ordering import timeline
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
