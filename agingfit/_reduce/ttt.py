"""Reduction to a complete sample on the total-time-on-test (TTT) scale.

Under a constant hazard, failures arrive as a Poisson process in exposure, whatever the censoring
(Barlow and Proschan, 1969). Their TTT as a share of the total is then a uniform sample, and its
gaps are the normalized spacings of a complete exponential sample.
"""

from collections.abc import Iterator

import numpy as np

from agingfit._reduce.lifetimes import Design
from agingfit._reduce.ordering import timeline
from agingfit._reduce.rates import fit_rates, ratio
from agingfit._support.types import Array


def reduce_batch(
    design: Design, time: Array, event: Array, start: Array | None = None
) -> tuple[Array, Array]:
    """The scaled TTT points of each data set, sorted and padded with ones, and their number.

    Covariates are fitted afresh to each data set, from the slopes ``start``.
    """
    entry = design.entry
    if design.covariates is not None:
        rates = fit_rates(design, design.exposure(time), event, start)[0]
        time, entry = time * rates, None if entry is None else entry * rates
    if len(design.starts) == 1:
        points, free = _shares(time, event, entry)
    else:
        points, free = _stratified_shares(design, time, event, entry)
    if len(points) == 1 == len(design.starts):
        # One stratum's points are in order already, and need only be closed up.
        inner = points.compress(points[0] < 1, axis=-1)
        points.fill(1.0)
        points[:, : inner.size] = inner
    else:
        points.sort(axis=-1)
    return points[:, : design.size], free + 1


def _shares(time: Array, event: Array, entry: Array | None) -> tuple[Array, Array]:
    """TTT at each failure over the total (1 elsewhere), and how many points precede the last."""
    when, failed, at_risk = timeline(time, event, entry)
    share = gaps(when)
    share *= at_risk
    np.cumsum(share, axis=-1, out=share)
    total = share[..., -1:].copy()
    share /= np.where(total > 0, total, 1.0)
    # With no exposure after it, the last failure is the total itself, and so not free.
    ends_on_failure = (failed & (share > 1 - 1e-13)).any(axis=-1)
    free = (np.count_nonzero(failed, axis=-1) - ends_on_failure) * (total[..., 0] > 0)
    np.maximum(share, ~failed | (total <= 0), out=share)
    return share, free


def _stratified_shares(
    design: Design, time: Array, event: Array, entry: Array | None
) -> tuple[Array, Array]:
    """Pool the strata's shares. Strata of equal size are reduced together."""
    pooled, free = [], np.zeros(len(time), dtype=np.intp)
    for size in np.unique(design.stratum_sizes):
        rows = design.starts[design.stratum_sizes == size, None] + np.arange(size)
        share, counts = _shares(
            time.take(rows, axis=-1),
            event.take(rows, axis=-1),
            None if entry is None else entry.take(rows, axis=-1),
        )
        pooled.append(share.reshape(len(time), -1))
        free += counts.sum(axis=-1)
    return np.concatenate(pooled, axis=-1), free


def share_before(design: Design, time: Array, event: Array, age: float) -> Array:
    """The share of each data set's exposure before an age, for a unit of average rate."""
    exposure = design.exposure(time)
    rates = fit_rates(design, exposure, event)[0]
    failures = np.count_nonzero(event, axis=-1)[..., None]
    reach = age * ratio(failures, exposure.sum(axis=-1, keepdims=True))
    start = 0.0 if design.entry is None else design.entry * rates
    before = np.clip(reach - start, 0, exposure * rates).sum(axis=-1)
    return ratio(before, (exposure * rates).sum(axis=-1))


def gaps(values: Array) -> Array:
    """Differences along the last axis, the first taken from zero."""
    values = np.ascontiguousarray(values)
    result = np.empty(values.shape)
    flat = values.reshape(-1)
    np.subtract(flat[1:], flat[:-1], out=result.reshape(-1)[1:])
    result[..., 0] = values[..., 0]
    return result


def spacings(sample: Array) -> Array:
    """The normalized spacings ``D_k = (n - k + 1)(X_(k) - X_(k-1))`` of sorted samples."""
    return gaps(sample) * np.arange(sample.shape[-1], 0, -1.0)


def from_spacings(values: Array) -> Array:
    """The sorted samples of mean 1 that have these spacings, up to scale. Works in place."""
    n = values.shape[-1]
    total = np.einsum("...i->...", values)
    stretch = np.arange(n, 0, -1.0)
    values *= np.divide(n, stretch, out=stretch)
    np.cumsum(values, axis=-1, out=values)
    values *= (1 / total)[..., None]
    return values


def samples_by_size(points: Array, sizes: Array, usable: Array) -> Iterator[tuple[Array, Array]]:
    """For each size among the usable data sets: their rows, and their pseudo-samples."""
    rows = np.flatnonzero(usable)
    rows = rows[np.argsort(sizes[rows], kind="stable")]
    for group in np.split(rows, np.flatnonzero(np.diff(sizes[rows])) + 1):
        if len(group):
            yield group, from_spacings(gaps(points[group, : sizes[group[0]]]))
