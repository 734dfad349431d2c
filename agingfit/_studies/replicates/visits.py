"""The inspections that a unit would have had at other ages, where units share no schedule."""

from typing import Protocol

import numpy as np

from agingfit._studies.table.intervals import Intervals
from agingfit._support.arrays import Array, ratio
from agingfit._support.numerics import TIE_TOLERANCE

# Visits are filled in one by one up to this many from a unit's own. By then they have forgotten
# where they began, and the interval that holds an age is like any that holds a failure.
_MOST_VISITS = 8
# An interval weighs no more than one of this share of the median length, or a few very short ones
# would stand for nearly all visits.
_SHORTEST_WEIGHED = 1 / 20
_QUANTILES = 1024  # of the time between visits, from which draws are picked
# A visit is left out if under half an interval would remain after it. So the first and last
# intervals are whole ones on average, and not what happens to be left.
_LEAST_REMAINDER = 0.5


class Visits(Protocol):
    def interval_of(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The limits that each unit's failure would have had, if it came before its ``end``."""


class OwnVisits:
    """Each unit keeps the visits that its row shows. Others are filled in as a renewal process.

    The times between visits are drawn from the intervals of all failures. An interval holds a
    failure with a chance about proportional to its length, so each is weighted by 1 / length to
    undo that bias (Cox, 1969).

    A unit whose failure is exact was watched throughout, and so was a like share of the survivors.
    """

    def __init__(self, units: Intervals) -> None:
        self._units = units
        self._length_biased = lengths = np.sort(units.width[units.width > 0])
        weights = np.cumsum(1 / np.maximum(lengths, _SHORTEST_WEIGHED * np.median(lengths)))
        levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        self._unbiased = lengths[weights.searchsorted(levels * weights[-1])]
        share_exact = units.is_exact.sum() / units.failed.sum()
        self._chance_watched = np.where(units.failed, units.is_exact, share_exact)

    def interval_of(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        units = self._units
        lower, upper = (np.tile(each, (len(life), 1)) for each in (units.lower, units.upper))
        # Only a failure outside the unit's own interval needs other visits. Those before it are
        # found by walking back to the entry, which is walking forwards in minus the age.
        is_earlier = life <= lower
        moved = np.flatnonzero((is_earlier | (life > upper)) & (life <= end))
        backwards = is_earlier.take(moved)
        entry = np.broadcast_to(units.start, life.shape).ravel()[moved]
        near, far = self._walk(
            visit=np.where(backwards, -lower.take(moved), upper.take(moved)),
            target=np.where(backwards, -life.take(moved), life.take(moved)),
            stop=np.where(backwards, -entry, end.take(moved)),
            rng=rng,
        )
        lower.ravel()[moved] = np.abs(np.where(backwards, far, near))
        upper.ravel()[moved] = np.abs(np.where(backwards, near, far))
        if not self._chance_watched.any():
            return lower, upper
        watched = rng.random(life.shape) < self._chance_watched
        return np.where(watched, life, lower), np.where(watched, life, upper)

    def _walk(
        self, visit: Array, target: Array, stop: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The visits on each side of ``target``, going on from ``visit``; the last is ``stop``."""
        near, far = np.empty((2, len(visit)))
        walking = np.arange(len(visit))
        for step in range(_MOST_VISITS + 1):
            if step < _MOST_VISITS:
                length = rng.choice(self._unbiased, len(visit))
            else:
                length = rng.choice(self._length_biased, len(visit))
                visit = np.maximum(visit, target - rng.random(len(visit)) * length)
            following = np.where(
                visit + (1 + _LEAST_REMAINDER) * length > stop, stop, visit + length
            )
            near[walking], far[walking] = visit, following
            on = target > following
            walking, visit, target, stop = walking[on], following[on], target[on], stop[on]
        return near, far


class DetectionLimits:
    """A failure is exact, unless it comes before the unit's limit: the age when its watch began.

    A unit's limit is seen only if it failed before it, which has the chance ``p``. So each limit
    seen stands for ``1 / p`` units (Horvitz and Thompson, 1952), and the rest were watched from 0.
    Any other unit draws its limit from those, given that it is no later than its own time.
    """

    def __init__(self, units: Intervals, rates: Array) -> None:
        self._units, self._is_known = units, units.width > 0
        order = np.argsort(units.upper[self._is_known])
        self._limits = np.append(0.0, units.upper[self._is_known][order])
        chance = -np.expm1(-rates * units.width)[self._is_known][order]
        stands_for = ratio(np.ones(len(order)), chance)
        from_new = max(units.design.size - stands_for.sum(), TIE_TOLERANCE)
        self._units_so_far = np.cumsum(np.append(from_new, stands_for))
        self._possible = self._units_so_far[self._limits.searchsorted(units.lower, "right") - 1]

    def interval_of(self, life: Array, end: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        drawn = self._limits[
            self._units_so_far.searchsorted(rng.random(life.shape) * self._possible)
        ]
        limit = np.where(self._is_known, self._units.upper, drawn)
        return np.where(life <= limit, self._units.start, life), np.maximum(life, limit)
