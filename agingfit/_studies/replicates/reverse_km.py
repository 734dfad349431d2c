"""The reverse Kaplan-Meier estimate: that of the censoring times, which failures censor in turn."""

from typing import Literal

import numpy as np

from agingfit._support.arrays import Array, ratio
from agingfit._support.numerics import TIE_TOLERANCE, TINY

Side = Literal["left", "right"]

# The cumulative hazard that stands for a certain censoring; 2 draws in a billion outlast it. It
# must be finite, since the groups' hazards are laid end to end.
_CERTAIN = 20.0
# The size of the lookup table, which affects only the speed.
_CELLS_PER_JUMP, _MOST_CELLS = 256, 2**16


class ReverseKaplanMeier:
    """The estimate for each of some groups, as one cumulative hazard ``-log S``.

    The groups lie end to end on one axis, and the hazard runs on from each into the next. A place
    on that axis is the key ``group * stride + rank``, where the rank is that of an age among all
    censoring ages. So one search serves all groups at once.
    """

    def __init__(self, time: Array, event: Array, entry: Array | None, group: Array) -> None:
        self._ages = np.unique(time[~event])
        self._stride = len(self._ages) + 1
        exits = self._key(time, group, "left")
        self._jumps, censored = np.unique(exits[~event], return_counts=True)

        # At one age, failures leave before the censoring, and entrants join after it.
        left = np.sort(exits + ~event)
        joined = group * self._stride
        if entry is not None:
            joined = np.where(entry > 0, self._key(entry, group, "right"), joined)
        at_risk = np.sort(joined).searchsorted(self._jumps, "right")
        at_risk -= left.searchsorted(self._jumps, "right")

        chance = ratio(censored, np.maximum(at_risk, censored))
        self._nelson_aalen = np.append(0.0, np.cumsum(chance))
        self._hazard = np.cumsum(-np.log(np.maximum(1 - chance, np.exp(-_CERTAIN))))
        self._jump_ages = np.append(self._ages[self._jumps % self._stride], np.inf)
        self._tabulate_inverse()

    def _key(self, age: Array, group: Array, side: Side) -> Array:
        return group * self._stride + self._ages.searchsorted(age, side)

    def _tabulate_inverse(self) -> None:
        """Cut the hazard into equal cells, and note the age for each; NaN if it holds a jump."""
        cells = int(np.clip(_CELLS_PER_JUMP * len(self._jumps), 2, _MOST_CELLS))
        total = max(self._hazard.max(initial=0), TINY)
        self._cells_per_hazard = (cells - 1) / total * (1 - TIE_TOLERANCE)
        jump = self._hazard.searchsorted(np.arange(cells + 1) / self._cells_per_hazard)
        self._lookup = np.where(jump[1:] == jump[:-1], self._jump_ages[jump[:-1]], np.nan)
        self._lookup[-1] = np.inf

    def hazard_at(self, age: Array, group: Array, side: Side = "left") -> Array:
        """The cumulative hazard just before an age; or, on the right side, just after it."""
        return np.append(0.0, self._hazard)[self._jumps.searchsorted(self._key(age, group, side))]

    def total_hazard(self, group: Array) -> Array:
        """The cumulative hazard at which each group's estimate runs out."""
        return self.hazard_at(np.array(np.inf), group)

    def nelson_aalen(self, age: Array, side: Side = "right") -> Array:
        """The sum of the chances of censoring up to an age, where there is one group."""
        return self._nelson_aalen[self._ages.searchsorted(age, side)]

    def age_at(self, hazard: Array) -> Array:
        """The age at which each cumulative hazard is reached; infinite past the last group."""
        ages = self._lookup.take((hazard * self._cells_per_hazard).astype(np.intp), mode="clip")
        unsettled = np.flatnonzero(np.isnan(ages))
        ages.ravel()[unsettled] = self._jump_ages[self._hazard.searchsorted(hazard.take(unsettled))]
        return ages
