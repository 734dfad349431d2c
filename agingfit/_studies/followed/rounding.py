"""Failure times recorded on a grid.

Times here are in steps of the grid. A failure is known to lie in a cell, cut short by the row's
entry, and stands at the middle of it. Censoring and entry times are taken as exact.
"""

from dataclasses import dataclass

import numpy as np

from agingfit._studies.columns import CELL_MIDDLE
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class Grid:
    step: float  # in the user's unit
    rounding: str

    def cell(self, time: Array, entry: Array | None) -> tuple[Array, Array]:
        """The limits within which each true time would be known."""
        offset = 0.5 if self.rounding == "nearest" else 0.0
        low = np.floor(time + offset) - offset
        return np.maximum(low, 0.0 if entry is None else entry), low + 1.0

    def record(self, time: Array, event: Array, entry: Array | None) -> Array:
        """True times as they would be analysed after rounding."""
        low, high = self.cell(time, entry)
        return np.where(event, (low + high) / 2, time)

    def place(self, recorded: Array, event: Array, entry: Array | None) -> Array:
        """Recorded times as they are analysed."""
        if self.rounding == "nearest":
            # A row censored at its very start was rounded there, and had run for part of a step.
            recorded = recorded + 0.25 * (~event & (recorded == (0 if entry is None else entry)))
        return self.record(
            np.where(event, recorded + CELL_MIDDLE[self.rounding], recorded), event, entry
        )

    def outlasted(self, time: Array, event: Array, entry: Array | None) -> Array:
        """The ages that the rows' censoring times are taken to exceed.

        A rounded failure shows only that its row outlasted the start of its cell. But rounding to
        the nearest step puts censorings in the middle of cells, where half the failures follow
        them; unless the test ended there.
        """
        start = self.cell(time, entry)[0] + 1e-6
        if self.rounding == "nearest":
            later_half = (np.cumsum(event) % 2 == 0) & (time < time.max(where=~event, initial=0))
            start = np.where(later_half, time + 1e-6, start)
        return np.where(event, start, time)


def find_step(failure_times: Array, finest: float) -> float | None:
    """The step of a grid that holds all the sorted times, if there is one above ``finest``."""
    gaps = np.diff(failure_times, prepend=0.0)
    smallest = gaps.min(where=gaps > 0, initial=np.inf)
    if not finest < smallest < np.inf:
        return None
    values = failure_times[gaps > 0]
    for parts in range(1, int(min(smallest / finest, 50)) + 1):
        # The largest value pins the step down more closely than a single gap does.
        step = values[-1] / np.rint(values[-1] * parts / smallest)
        multiples = values / step
        if np.abs(multiples - np.rint(multiples)).max() < 1e-4:
            return float(step)
    return None
