"""Lifetimes as plain arrays, in a form that forgets the unit and the order of the rows."""

from dataclasses import dataclass, replace

import numpy as np

from agingfit._models.design import Design
from agingfit._models.exponential import fit_rates
from agingfit._studies.columns import Columns
from agingfit._studies.followed.ttt import sort_exits, timeline, ttt_points
from agingfit._support.arrays import Array, increments, ratio, tie_neighbours, tied


@dataclass(frozen=True)
class FollowedBatch:
    """One data set, or a `Batch` of them. Multiply by ``scale`` for the user's unit.

    Covariates are fitted afresh to each data set of a batch, starting from ``slopes``. Only a
    censored row can have a ``count`` other than 1.
    """

    time: Array
    event: Array
    design: Design
    entry: Array | None = None
    scale: float = 1.0
    slopes: Array | None = None
    count: Array | None = None

    failures_per_point = None  # each TTT point is one failure

    @property
    def exposure(self) -> Array:
        each = self.time if self.entry is None else self.time - self.entry
        return each if self.count is None else each * self.count

    @property
    def usable_failures(self) -> Array:
        return np.count_nonzero(self.event, axis=-1) - self.design.n_slopes

    def reduce(self) -> tuple[Array, Array]:
        # A stratum's rate cancels from its scaled TTT, so only covariates need a fit.
        time, entry = (
            (self.time, self.entry) if self.design.n_slopes == 0 else self._on_hazard_scale()
        )
        return ttt_points(self.design, time, self.event, entry, self.count)

    def share_before(self, age: float) -> Array:
        exposure, rates = self.exposure, self._rates()
        failures = np.count_nonzero(self.event, axis=-1)[..., None]
        # On the hazard scale: where an average unit is at this age, and where each row entered.
        reached = age / self.scale * ratio(failures, exposure.sum(axis=-1, keepdims=True))
        start = 0.0 if self.entry is None else self.entry * rates
        count = 1 if self.count is None else self.count
        before = np.clip((reached - start) * count, 0, exposure * rates).sum(axis=-1)
        return ratio(before, (exposure * rates).sum(axis=-1))

    def kaplan_meier(self) -> tuple[Array, Array, Array, Array]:
        time, entry = self._on_hazard_scale()
        when, mass = km_masses(time, self.event, entry, self.count)
        return when, mass, when[..., -1], np.count_nonzero(self.event, axis=-1)

    def _rates(self) -> Array:
        return fit_rates(self.design, self.exposure, self.event, self.slopes)[0]

    def _on_hazard_scale(self) -> tuple[Array, Array | None]:
        """Exits and entries, each times its row's fitted rate, so that all have a rate of 1."""
        rates = self._rates()
        return self.time * rates, None if self.entry is None else self.entry * rates


def km_masses(
    time: Array, event: Array, entry: Array | None = None, count: Array | None = None
) -> tuple[Array, Array]:
    """Sorted times and the Kaplan-Meier mass on each. What is left goes on the largest time."""
    when, failed, at_risk = timeline(time, event, entry, count)
    distribution = 1 - np.cumprod(1 - failed / np.maximum(at_risk, 1.0), axis=-1)
    distribution[..., -1] = 1.0
    return when, increments(distribution)


def arrange(columns: Columns) -> FollowedBatch:
    """Put the rows in canonical order, by stratum and time, and scale."""
    time, event, entry = columns.time, columns.event, columns.entry
    scale = float(time.max() or 1.0)
    time = time / scale
    entry = entry / scale if entry is not None and entry.any() else None
    if all(each is None for each in (entry, columns.stratum, columns.covariates, columns.count)):
        time, event = sort_exits(time, event)
        moved = tie_neighbours(time)
        # A failure may now be tied with a censoring that came before it.
        time[moved], event[moved] = sort_exits(time[moved], event[moved])
        return FollowedBatch(time, event, Design(len(time)), None, scale)

    if entry is None:
        (time,) = tied(time)
    else:
        time, entry = tied(time, entry)
    keys = [*(() if columns.covariates is None else columns.covariates.T), entry, ~event, time]
    order = np.lexsort([key for key in (*keys, columns.stratum) if key is not None])
    rows = replace(columns, time=time, entry=entry).take(order)
    design = Design.of(len(time), rows.stratum, rows.covariates)
    return FollowedBatch(rows.time, rows.event, design, rows.entry, scale, count=rows.count)
