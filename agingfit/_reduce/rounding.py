"""Failure times recorded on a grid.

Times here are in steps of the grid. A failure is known to lie in a cell, cut short by the row's
entry, and stands at the middle of it. Censoring and entry times are taken as exact.
"""

from dataclasses import dataclass

import numpy as np

from agingfit._support.types import Array

# How far past a recorded value the middle of its cell lies.
CELL_MIDDLE = {"nearest": 0.0, "up": -0.5, "down": 0.5}


@dataclass(frozen=True)
class Grid:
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
