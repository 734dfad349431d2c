"""Times recorded on a grid: the cells that they stand for, and finding an undeclared grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agingfit._statistics.base import TOLERATED_SHIFT
from agingfit._support.arrays import Array
from agingfit._support.errors import doubt

# How far below a recorded value its cell begins, in steps.
ROUNDINGS = {"nearest": 0.5, "up": 1.0, "down": 0.0, "middle": 0.5}
_CALENDAR = (365.25, 91.3125, 30.4375)  # a year, a quarter and a month, in days


@dataclass(frozen=True)
class Grid:
    """``censoring`` is "same" if censoring and entry times were rounded as failures were."""

    step: float
    rounding: str = "nearest"
    censoring: str = "exact"

    @property
    def tolerance(self) -> float:
        """How many steps off the grid a time may be. February puts months three days off."""
        return 0.11 if 30.4 <= self.step <= 30.5 else 0.05

    @property
    def first_edge(self) -> float:
        """Cells end at this many steps, and at every whole number of steps from it."""
        return 0.5 if self.rounding == "nearest" else 1.0

    def nearest(self, time: Array) -> Array:
        """The value on the grid nearest to each time, in steps."""
        shift = 0.5 * (self.rounding == "middle")
        return np.rint(time / self.step - shift) + shift

    def holds(self, time: Array) -> Array:
        return np.abs(time / self.step - self.nearest(time)) <= self.tolerance + 1e-9

    def cell(self, time: Array) -> tuple[Array, Array]:
        """The limits, in steps, of the true times behind recorded ones."""
        low = self.nearest(time) - ROUNDINGS[self.rounding]
        return np.maximum(low, 0.0), np.maximum(low + 1, 0.0)


def find_grid(ages: Array, finest: float) -> Grid | None:
    """The coarsest grid that holds the sorted ages, if its step is above ``finest``."""
    gaps = np.diff(ages, prepend=0.0)
    ages = ages[gaps > 0]
    if len(ages) > 10_000:
        ages = ages[:10_000]  # a grid that holds these is no accident
    if len(ages) == 0:
        return None
    exact = _exact_step(ages, finest)
    if exact is not None and len(ages) > 3 and (np.rint(ages / exact) % 2 == 1).all():
        found: Grid | None = Grid(2 * exact, "middle")
    else:
        found = None if exact is None else Grid(exact)
    if len(ages) < 5:
        return found
    wide = np.diff(ages)[np.diff(ages) > np.median(np.diff(ages)) / 4]
    step = np.quantile(wide, 0.3)
    for last in np.unique(np.geomspace(1, len(ages), 8).astype(int)):
        multiples = np.maximum(np.rint(ages[:last] / step), 1)
        step = ages[:last] @ multiples / (multiples @ multiples)
    for near in (Grid(each) for each in (*_CALENDAR, float(f"{step:.5g}"))):
        cells = len(np.unique(near.nearest(ages)))
        is_coarser = near.step > max(finest, 1.5 * (found.step if found else 0))
        if is_coarser and cells >= 5 and near.holds(ages).all():
            return near
    return found


def _exact_step(ages: Array, finest: float) -> float | None:
    smallest = np.diff(ages, prepend=0.0).min()
    for parts in range(1, int(min(smallest / finest, 50)) + 1):
        # The largest value pins the step down more closely than a single gap does.
        step = ages[-1] / np.rint(ages[-1] * parts / smallest)
        multiples = ages / step
        if np.abs(multiples - np.rint(multiples)).max() < 1e-4:
            return float(step)
    return None


def grid_doubt(
    grid: Grid | None,
    ages: Array,
    count: Array | None,
    typical: float,
    effect: Callable[[int, float], float],
) -> list[str]:
    """Warn if the grid of these failure ages distorts a test. ``typical`` is a unit's exposure."""
    if grid is None:
        return []
    count = np.ones(len(ages)) if count is None else count
    if effect(int(count.sum()), grid.step / typical) < TOLERATED_SHIFT:
        return []
    zero, one, two = (count @ (grid.nearest(ages) == k) for k in range(3))
    if grid.rounding == "middle":
        how = "rounding='middle', as each is the middle of a step"
    elif zero and zero * max(two, 1) > 0.75 * one**2:
        how = "rounding='down' (or 'nearest'; with failures at 0 it was not 'up')"
    elif zero:
        how = "rounding='nearest' (or 'down'; with failures at 0 it was not 'up')"
    elif one >= 10 and one > two / 2:
        how = "rounding='up', as many fail in the first step and none at 0"
    else:
        how = "rounding='nearest', 'up' or 'down', to say how"
    return [
        doubt(
            f"The failure times lie on a grid of step {grid.step:.6g}, coarse enough to distort "
            f"the p-value. If they were rounded, pass resolution={grid.step:.6g} and {how}."
        )
    ]
