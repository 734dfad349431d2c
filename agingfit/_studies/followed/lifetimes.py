"""Lifetimes as plain arrays, in a form that forgets the unit and the order of the rows."""

from dataclasses import dataclass

import numpy as np

from agingfit._models.design import Design
from agingfit._models.rates import fit_rates
from agingfit._studies.columns import Columns
from agingfit._studies.followed.ordering import sort_exits, tie_neighbours, timeline
from agingfit._studies.followed.rounding import Grid
from agingfit._studies.followed.ttt import ttt_points
from agingfit._support.arrays import Array, gaps, ratio


@dataclass(frozen=True)
class Lifetimes:
    """One data set, or a `Batch` of them. Multiply by ``scale`` for the user's unit.

    Covariates are fitted afresh to each data set of a batch, starting from ``slopes``.
    """

    time: Array
    event: Array
    design: Design
    entry: Array | None = None
    scale: float = 1.0
    slopes: Array | None = None

    @property
    def exposure(self) -> Array:
        return self.time if self.entry is None else self.time - self.entry

    @property
    def usable_failures(self) -> Array:
        return np.count_nonzero(self.event, axis=-1) - self.design.n_slopes

    def reduce(self) -> tuple[Array, Array]:
        time, entry = (self.time, self.entry) if self.design.n_slopes == 0 else self._on_clock()
        return ttt_points(self.design, time, self.event, entry)

    def share_before(self, age: float) -> Array:
        exposure, rates = self.exposure, self._rates()
        failures = np.count_nonzero(self.event, axis=-1)[..., None]
        reach = age / self.scale * ratio(failures, exposure.sum(axis=-1, keepdims=True))
        start = 0.0 if self.entry is None else self.entry * rates
        before = np.clip(reach - start, 0, exposure * rates).sum(axis=-1)
        return ratio(before, (exposure * rates).sum(axis=-1))

    def kaplan_meier(self) -> tuple[Array, Array, Array, Array]:
        time, entry = self._on_clock()
        when, mass = km_masses(time, self.event, entry)
        return when, mass, when[..., -1], np.count_nonzero(self.event, axis=-1)

    def _rates(self) -> Array:
        return fit_rates(self.design, self.exposure, self.event, self.slopes)[0]

    def _on_clock(self) -> tuple[Array, Array | None]:
        """Exits and entries, each times its row's fitted rate."""
        rates = self._rates()
        return self.time * rates, None if self.entry is None else self.entry * rates


def km_masses(time: Array, event: Array, entry: Array | None = None) -> tuple[Array, Array]:
    """Sorted times and the Kaplan-Meier mass on each. What is left goes on the largest time."""
    when, failed, at_risk = timeline(time, event, entry)
    distribution = 1 - np.cumprod(1 - failed / np.maximum(at_risk, 1.0), axis=-1)
    distribution[..., -1] = 1.0
    return when, gaps(distribution)


def arrange(columns: Columns, grid: Grid | None = None) -> Lifetimes:
    """Put one row a unit in canonical order, by stratum and time, and scale."""
    time, event, entry = columns.time, columns.event, columns.entry
    stratum, covariates = columns.stratum, columns.covariates
    scale = float(grid.step if grid else time.max() or 1.0)
    time = time / scale
    entry = entry / scale if entry is not None and entry.any() else None
    if grid:
        time, entry = _on_grid(time), None if entry is None else _on_grid(entry)
        time = grid.place(time, event, entry)

    if entry is None and stratum is None and covariates is None:
        time, event = sort_exits(time, event)
        tied = tie_neighbours(time)
        # A failure may now be tied with a censoring that came before it.
        time[tied], event[tied] = sort_exits(time[tied], event[tied])
        return Lifetimes(time, event, Design(len(time)), None, scale)

    time, entry = _tie_together(time, entry)
    keys = [*(() if covariates is None else covariates.T), entry, ~event, time, stratum]
    order = np.lexsort([key for key in keys if key is not None])
    rows = Columns(time, event, entry, None, stratum, covariates).take(order)
    design = Design.of(len(time), rows.stratum, rows.covariates)
    return Lifetimes(rows.time, rows.event, design, rows.entry, scale)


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
