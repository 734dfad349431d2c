"""Lifetimes as plain arrays, in a form that forgets the unit and the order of the rows."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from agingfit._reduce.ordering import sort_exits, tie_neighbours
from agingfit._reduce.rounding import Grid
from agingfit._support.types import Array


@dataclass(frozen=True)
class Design:
    """What stays fixed from one replicate to the next.

    ``starts`` holds the first row of each stratum. ``covariates`` are centred and have
    orthogonal columns of unit variance.
    """

    size: int
    entry: Array | None = None
    starts: Array = field(default_factory=lambda: np.zeros(1, dtype=np.intp))
    covariates: Array | None = None
    grid: Grid | None = None

    @cached_property
    def stratum_sizes(self) -> Array:
        return np.diff(self.starts, append=self.size)

    @property
    def n_slopes(self) -> int:
        return 0 if self.covariates is None else self.covariates.shape[1]

    @property
    def n_parameters(self) -> int:
        return len(self.starts) + self.n_slopes

    def stratum_sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=-1, dtype=float)

    def to_rows(self, per_stratum: Array) -> Array:
        """Values by stratum, in a shape that broadcasts against the rows."""
        if len(self.starts) == 1:
            return per_stratum
        return np.repeat(per_stratum, self.stratum_sizes, axis=-1)

    def exposure(self, time: Array) -> Array:
        return time if self.entry is None else time - self.entry


@dataclass(frozen=True)
class Lifetimes:
    """Observed rows, sorted by stratum and time; multiply by ``scale`` for the user's unit.

    The user's covariates ``x`` give the design's as ``(x - centre) @ basis``.
    """

    time: Array
    event: Array
    design: Design
    scale: float = 1.0
    centre: Array = field(default_factory=lambda: np.zeros(0))
    basis: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @cached_property
    def n_events(self) -> int:
        return int(np.count_nonzero(self.event))

    @property
    def is_complete(self) -> bool:
        return self.n_events == len(self.time) and self.design.entry is None

    @cached_property
    def is_failure_censored(self) -> bool:
        """Whether rows enter at 0 and are withdrawn only at a failure in their own stratum."""
        if self.design.entry is not None:
            return False
        # Failures sort first, so such a row repeats the time of the row before it.
        repeats = np.append(False, self.time[1:] == self.time[:-1])
        repeats[self.design.starts] = False
        return bool((self.event | repeats | (self.time == 0)).all())


def arrange(
    time: Array,
    event: Array,
    *,
    entry: Array | None = None,
    stratum: Array | None = None,
    covariates: Array | None = None,
    resolution: float | None = None,
    rounding: str = "nearest",
) -> Lifetimes:
    """Put validated rows in canonical order and scale. ``stratum`` holds codes 0, 1, ..."""
    scale = float(resolution or time.max() or 1.0)
    time = time / scale
    entry = entry / scale if entry is not None and entry.any() else None
    grid = Grid(rounding) if resolution else None
    if grid:
        time, entry = _on_grid(time), None if entry is None else _on_grid(entry)
        time = grid.place(time, event, entry)

    if entry is None and stratum is None and covariates is None:
        time, event = sort_exits(time, event)
        tied = tie_neighbours(time)
        # A failure may now be tied with a censoring that came before it.
        time[tied], event[tied] = sort_exits(time[tied], event[tied])
        return Lifetimes(time, event, Design(len(time), grid=grid), scale)

    time, entry = _tie_together(time, entry)
    keys = [*(() if covariates is None else covariates.T), entry, ~event, time, stratum]
    order = np.lexsort([key for key in keys if key is not None])
    starts = np.zeros(1, dtype=np.intp)
    if stratum is not None:
        starts = np.flatnonzero(np.diff(stratum[order], prepend=-1))
    whitened, centre, basis = None, np.zeros(0), np.zeros((0, 0))
    if covariates is not None:
        whitened, centre, basis = _whiten(covariates[order])
    design = Design(len(time), None if entry is None else entry[order], starts, whitened, grid)
    return Lifetimes(time[order], event[order], design, scale, centre, basis)


def _on_grid(steps: Array) -> Array:
    """Remove the error of dividing by the resolution, from values that are whole steps."""
    whole = np.rint(steps)
    return np.where(np.abs(steps - whole) < 1e-3, whole, steps)


def _tie_together(time: Array, entry: Array | None) -> tuple[Array, Array | None]:
    values = time if entry is None else np.concatenate([time, entry])
    order = np.argsort(values)
    ordered = values[order]
    tie_neighbours(ordered)
    values[order] = ordered
    return values[: len(time)], None if entry is None else values[len(time) :]


def _whiten(covariates: Array) -> tuple[Array, Array, Array]:
    centre = covariates.mean(axis=0)
    centred = covariates - centre
    basis = np.linalg.inv(np.linalg.qr(centred, mode="r")) * np.sqrt(len(centred))
    return centred @ basis, centre, basis
