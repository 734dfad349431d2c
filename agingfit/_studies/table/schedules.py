"""When units were inspected, as far as their rows tell: the cell that would hold any other age."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from agingfit._studies.table.cells import Cells
from agingfit._support.arrays import Array, number_rows, ratio

_MOST_STEPS = 8  # visits filled in one by one; further off, they have forgotten the row's own


class Schedule(Protocol):
    def cell(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The limits that each unit's failure would have had, if it came before its ``end``."""


@dataclass(frozen=True)
class Shared:
    """Inspections that all units of a level have. Past the last, they go on at its interval."""

    level: Array  # of each row
    edges: list[Array]  # of each level, from 0

    @classmethod
    def on_grid(cls, size: int, first_edge: float) -> "Shared":
        return cls(np.zeros(size, dtype=np.intp), [np.array([0, first_edge, first_edge + 1])])

    @classmethod
    def find(cls, cells: Cells, level: Array) -> "Shared | None":
        """The schedule, if in each level no visit falls within any failure's interval."""
        assert cells.visited is not None
        edges, order = [], np.argsort(level, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(level[order])) + 1):
            lower, upper, failed = cells.lower[rows], cells.upper[rows], cells.failed[rows]
            visits = lower[(lower > cells.start[rows]) & cells.visited[rows]]
            own = np.unique(np.concatenate([[0], visits, upper[failed]]))
            if len(own) < 2:
                own = np.array([0, max(lower.max(), 1e-9)])
            following = own[own.searchsorted(lower[failed], "right").clip(max=len(own) - 1)]
            if (following != upper[failed]).any():
                return None
            edges.append(own)
        return cls(level, edges)

    def around(self, level: int, age: Array) -> tuple[Array, Array]:
        """The last inspection before each age, and the first at or after it."""
        edges = self.edges[level]
        gap, place = edges[-1] - edges[-2], edges.searchsorted(age).clip(1, len(edges) - 1)
        beyond = np.maximum(np.ceil((age - edges[-1]) / gap - 1e-9), 0) * gap
        return edges[place - 1] + beyond, edges[place] + beyond

    def cell(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        if len(self.edges) == 1:
            return self.around(0, life)
        lower, upper = np.empty((2, *life.shape))
        for level in range(len(self.edges)):
            own = self.level == level
            lower[:, own], upper[:, own] = self.around(level, life[:, own])
        return lower, upper


def find_shared(cells: Cells) -> Shared | None:
    """One schedule for all; or else one for each stratum, or each level of the covariates."""
    design = cells.design
    if (cells.upper == cells.lower).any():
        return None
    levels = [np.zeros(design.size, dtype=np.intp)]
    if not is_seen_once(cells):
        finer = design.stratum, number_rows(design.stratum, design.covariates)
        levels += [each for each in finer if 0 < 3 * each.max() < design.size]
    return next(filter(None, (Shared.find(cells, level) for level in levels)), None)


def is_seen_once(cells: Cells) -> bool:
    failed = cells.failed
    return bool((cells.lower == cells.start)[failed].all() and cells.width[failed].all())


class OwnVisits:
    """Each unit keeps its own two visits. Others are filled in with the gaps of other rows.

    A long gap is likelier to hold a failure and so be seen, hence the weights of 1 / length.
    A unit whose failure is exact was watched throughout, and so was a like share of the survivors.
    """

    def __init__(self, units: Cells) -> None:
        self._units, width = units, units.width
        self._seen = np.sort(width[width > 0])
        chances = np.cumsum(1 / np.maximum(self._seen, np.median(self._seen) / 20))
        self._gaps = self._seen[chances.searchsorted(np.linspace(0, chances[-1], 2049)[1::2])]
        exact = units.upper == units.lower
        self._watched = np.where(units.failed, exact, exact.sum() / units.failed.sum())

    def cell(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        units, shape = self._units, life.shape
        lower, upper = (np.tile(each, (len(life), 1)) for each in (units.lower, units.upper))
        earlier = life <= lower
        moving = np.flatnonzero((earlier | (life > upper)) & (life <= end))
        # Going back from a visit is going forwards in minus the age.
        sign = np.where(earlier.take(moving), -1.0, 1.0)
        first = np.broadcast_to(units.start, shape).ravel()[moving]
        visit = np.where(sign < 0, -lower.take(moving), upper.take(moving))
        stop, age = np.where(sign < 0, -first, end.take(moving)), sign * life.take(moving)
        for step in range(_MOST_STEPS + 1):
            if step < _MOST_STEPS:
                gap = rng.choice(self._gaps, len(visit))
            else:
                gap = rng.choice(self._seen, len(visit))
                visit = np.maximum(visit, age - rng.random(len(visit)) * gap)
            # The first and last gaps are whole ones too, not what happens to be left.
            following = np.where(visit + 1.5 * gap > stop, stop, visit + gap)
            done = age <= following
            ends = np.sort([(sign * each)[done] for each in (visit, following)], axis=0)
            lower.ravel()[moving[done]], upper.ravel()[moving[done]] = np.abs(ends)
            moving, sign, visit, stop, age = (
                v[~done] for v in (moving, sign, following, stop, age)
            )
        if not self._watched.any():
            return lower, upper
        watched = rng.random(shape) < self._watched
        return np.where(watched, life, lower), np.where(watched, life, upper)


class LateWatch:
    """Failures are exact, but for those before the watch began, as below a limit of detection."""

    def __init__(self, units: Cells, rates: Array) -> None:
        self._units, self._late = units, units.width > 0
        order = np.argsort(units.upper[self._late])
        self._ages = np.append(0.0, units.upper[self._late][order])
        # Each such failure stands for all the units whose watch began when its own did.
        stands_for = ratio(np.ones(len(order)), -np.expm1(-rates * units.width)[self._late][order])
        stands_for = np.append(max(units.design.size - stands_for.sum(), 1e-9), stands_for)
        self._total = np.cumsum(stands_for)
        self._reach = self._total[self._ages.searchsorted(units.lower, "right") - 1]

    def cell(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        drawn = self._ages[self._total.searchsorted(rng.random(life.shape) * self._reach)]
        began = np.where(self._late, self._units.upper, drawn)
        return np.where(life <= began, self._units.start, life), np.maximum(life, began)
