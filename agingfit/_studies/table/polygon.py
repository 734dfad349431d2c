"""From a life table to TTT points.

Under the fitted exponential, and given each row's interval, take the expected failures and the
expected total time on test at every endpoint. Joined by straight lines they form a polygon that
is centred on the diagonal under the null, whatever the rate and the inspections. The points are
read off it at even steps of the failures.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agingfit._studies.table.cells import Cells
from agingfit._studies.table.fits import exposures, interval_rates
from agingfit._support.arrays import Array, gaps, ratio

_LATEST = 600.0  # on the clock of the fitted rate; past this an exponential overflows
_NARROWEST = 1e-7  # an interval any narrower is an exact time


@dataclass(frozen=True)
class Tables:
    """A `Batch` of life tables, each reduced to at most ``most`` points."""

    cells: Cells
    most: int
    slopes: Array

    @cached_property
    def rates(self) -> Array:
        return interval_rates(self.cells, self.slopes)[0]

    @cached_property
    def _failures(self) -> Array:
        return np.rint(np.atleast_2d(self.cells.failures).sum(axis=-1))

    @property
    def usable_failures(self) -> Array:
        return self._failures - self.cells.design.n_slopes

    @cached_property
    def _sizes(self) -> Array:
        return np.minimum(self._failures + 1, self.most).astype(np.intp)

    @property
    def grain(self) -> Array:
        return (self._failures + 1) / self._sizes

    def reduce(self) -> tuple[Array, Array]:
        design = self.cells.design
        if design.n_strata == 1:
            failures, exposure = (np.cumsum(each, axis=-1) for each in self.segments[1:])
            share = ratio(exposure, exposure[:, -1:])
        else:
            failures, share = self._pooled_strata()
        steps = np.arange(1, self._sizes.max() + 1) / self._sizes[:, None]
        points = read_off(np.minimum(steps, 1.0), ratio(failures, failures[:, -1:]), share)
        points[steps >= 1] = 1.0
        return np.maximum.accumulate(points.clip(0, 1), axis=-1), self._sizes

    @cached_property
    def segments(self) -> tuple[Array, Array, Array]:
        """All rows on the clock of their rates: each endpoint, and the steps that lead up to it."""
        return _segments(*self._on_clock())

    def _on_clock(self) -> list[Array | None]:
        cells, rates = self.cells, self.rates
        lower = np.minimum(cells.lower * rates, _LATEST)
        width = np.minimum(cells.width * rates, _LATEST - lower)
        entry = None if cells.entry is None else np.minimum(cells.entry * rates, _LATEST)
        count, failures = (np.broadcast_to(v, rates.shape) for v in (cells.count, cells.failures))
        return [lower, width, count, failures, entry]

    def _pooled_strata(self) -> tuple[Array, Array]:
        """The failures of all strata, against the share of its own exposure that each has run."""
        design, columns = self.cells.design, self._on_clock()
        knots, bends = [], []
        for size in np.unique(design.stratum_sizes):
            rows = design.starts[design.stratum_sizes == size, None] + np.arange(size)
            _, failures, exposure = _segments(*(c if c is None else c[:, rows] for c in columns))
            # An exact failure is a step of the polygon; this makes it a steep ramp.
            exposure += 1e-8 * failures
            exposure = ratio(exposure, exposure.sum(axis=-1, keepdims=True))
            density = ratio(failures, exposure)
            share = np.cumsum(exposure, axis=-1)
            knots += [share - exposure, share[..., -1:]]
            bends += [gaps(density), -density[..., -1:]]
        share, bend = (
            np.concatenate([each.reshape(len(each), -1) for each in parts], axis=-1)
            for parts in (knots, bends)
        )
        order = np.argsort(share, axis=-1, kind="stable")
        share, bend = (np.take_along_axis(each, order, axis=-1) for each in (share, bend))
        density = np.maximum(np.cumsum(bend, axis=-1) - bend, 0.0)
        return np.cumsum(density * gaps(share), axis=-1), share

    def share_before(self, age: float) -> Array:
        clock, _, exposure = self.segments
        average = ratio(self._failures, exposures(self.cells, self.rates).sum(axis=-1))
        reach = ratio(age / self.cells.scale * average, clock[:, -1]).clip(0, 1)[:, None]
        total = np.cumsum(exposure, axis=-1)
        return read_off(reach, ratio(clock, clock[:, -1:]), ratio(total, total[:, -1:]))[:, 0]

    def kaplan_meier(self) -> tuple[Array, Array, Array, Array]:
        clock, failures, exposure = self.segments
        length = gaps(clock)
        at_risk = ratio(exposure, length)
        survival = np.exp(-np.cumsum(ratio(failures, at_risk), axis=-1))
        horizon = (clock * (exposure > 1e-6)).max(axis=-1)
        ages = np.minimum(np.column_stack([clock - length / 2, horizon]), horizon[:, None])
        return ages, -np.diff(survival, prepend=1.0, append=0.0), horizon, self._failures


def _segments(*columns: Array | None) -> tuple[Array, Array, Array]:
    """The sorted endpoints, and the expected failures and exposure since the one before each.

    A unit that fails in ``(L, R]`` is still running at ``x`` with chance ``A exp(-x) - B``. So all
    that are within their intervals can be summed up by two running totals.
    """
    lower, width, count, failures, entry = columns
    assert lower is not None and width is not None and count is not None and failures is not None
    spread = width > _NARROWEST
    weight = failures * spread / -np.expm1(-np.maximum(width, _NARROWEST))
    first, second, none = weight * np.exp(lower), weight * np.exp(-width), np.zeros(lower.shape)
    parts = [
        [lower, lower + width],
        [first, -first],
        [-count - second, second],
        [failures * ~spread, none],
    ]
    if entry is not None:
        parts = [
            [*part, more] for part, more in zip(parts, (entry, none, count, none), strict=True)
        ]
    clock, first, running, exact = (np.concatenate(part, axis=-1) for part in parts)
    order = np.argsort(clock, axis=-1)
    order += clock.shape[-1] * np.arange(clock[..., 0].size).reshape(*clock.shape[:-1], 1)
    clock, first, running = clock.take(order), first.take(order), running.take(order)

    first, running = (np.cumsum(each, axis=-1) - each for each in (first, running))
    if entry is None:
        running += count.sum(axis=-1, keepdims=True)
    length = gaps(clock)
    failed = np.maximum(first, 0.0) * np.exp(length - clock) * -np.expm1(-length)
    exposure = np.maximum(failed + running * length, 0.0)
    if not exact.any():
        return clock, failed, exposure
    # Exact failures make a step of their own, after the one that leads up to them.
    steps = (clock, clock), (failed, exact.take(order)), (exposure, 0 * exposure)
    clock, failed, exposure = (np.stack(s, axis=-1).reshape(*clock.shape[:-1], -1) for s in steps)
    return clock, failed, exposure


def read_off(at: Array, x: Array, y: Array) -> Array:
    """Interpolate in each row's polygon from (0, 0). All of ``x`` lie in [0, 1]."""
    offset = 2.0 * np.arange(len(x))[:, None]
    x, y = (np.pad(each, ((0, 0), (1, 0))) for each in (x, y))
    # Where the polygon is upright, rounding error must not choose the end: take the middle.
    below, above = (
        np.interp(np.clip(at + nudge, 0, 1) + offset, (x + offset).ravel(), y.ravel())
        for nudge in (-1e-10, 1e-10)
    )
    return (below + above) / 2
