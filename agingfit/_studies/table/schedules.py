"""A schedule of inspections that units share, and finding one from their rows."""

from dataclasses import dataclass, replace

import numpy as np

from agingfit._models.design import ROWS_TO_A_LEVEL
from agingfit._studies.table.intervals import Intervals
from agingfit._support.arrays import Array
from agingfit._support.numerics import TIE_TOLERANCE


@dataclass(frozen=True)
class Schedule:
    """The visits of each group of rows. Past the last, they go on at its interval."""

    group: Array  # of each row
    visits: list[Array]  # of each group, from age 0

    @classmethod
    def of_grid(cls, size: int, first_edge: float) -> "Schedule":
        """Rounding is inspection at the end of every cell of the grid."""
        return cls(np.zeros(size, dtype=np.intp), [np.array([0, first_edge, first_edge + 1])])

    def take(self, rows: Array) -> "Schedule":
        return replace(self, group=self.group[rows])

    def around(self, group: int, age: Array) -> tuple[Array, Array]:
        """The last visit before each age, and the first at or after it."""
        visits = self.visits[group]
        following, step = visits.searchsorted(age).clip(1, len(visits) - 1), visits[-1] - visits[-2]
        beyond = np.maximum(np.ceil((age - visits[-1]) / step - TIE_TOLERANCE), 0) * step
        return visits[following - 1] + beyond, visits[following] + beyond

    def interval_of(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """As in `Visits`. Here nothing is random."""
        if len(self.visits) == 1:
            return self.around(0, life)
        lower, upper = np.empty((2, *life.shape))
        for group in range(len(self.visits)):
            own = self.group == group
            lower[:, own], upper[:, own] = self.around(group, life[:, own])
        return lower, upper


def find_schedule(intervals: Intervals) -> Schedule | None:
    """One schedule for all; or else one for each stratum, or for each level of the covariates.

    A few rows fit some schedule whatever their visits were, so small groups are not tried.
    """
    design = intervals.design
    if intervals.is_exact.any():
        return None
    groupings = [np.zeros(design.size, dtype=np.intp)]
    if not intervals.is_seen_once:
        finer = design.stratum, design.levels()
        groupings += [each for each in finer if 0 < ROWS_TO_A_LEVEL * each.max() < design.size]
    return next(filter(None, (_schedule_of(intervals, group) for group in groupings)), None)


def _schedule_of(intervals: Intervals, group: Array) -> Schedule | None:
    """All the visits that each group's rows show, unless one falls within a failure's interval."""
    assert intervals.visited is not None
    lower, upper, failed = intervals.lower, intervals.upper, intervals.failed
    seen_running = (lower > intervals.start) & intervals.visited
    schedules, order = [], np.argsort(group, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        failures = rows[failed[rows]]
        visits = np.unique(np.concatenate([[0], lower[rows[seen_running[rows]]], upper[failures]]))
        if len(visits) < 2:
            visits = np.array([0, max(lower[rows].max(), TIE_TOLERANCE)])
        following = visits.searchsorted(lower[failures], "right").clip(max=len(visits) - 1)
        if (visits[following] != upper[failures]).any():
            return None
        schedules.append(visits)
    return Schedule(group, schedules)
