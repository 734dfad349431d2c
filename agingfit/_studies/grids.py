"""Times recorded on a grid: the cells that they stand for, and finding an undeclared grid."""

from dataclasses import dataclass

import numpy as np

from agingfit._support.arrays import TIE_TOLERANCE, Array

#: How far below a recorded value its cell begins, in steps.
ROUNDINGS = {"nearest": 0.5, "up": 1.0, "down": 0.0, "middle": 0.5}

_CALENDAR_STEPS = (365.25, 91.3125, 30.4375)  # a year, a quarter and a month, in days
_MONTH_IN_DAYS = (30.4, 30.5)  # the steps that people write for a month
# How many steps off the grid a time may be. That allows for weeks or years written to one decimal
# or in whole days. February puts calendar months up to three days off.
_TOLERANCE, _TOLERANCE_OF_MONTHS = 0.05, 0.11

# Finding a grid. Ages on a grid lie on it by accident with a chance of twice the tolerance each.
_MOST_AGES = 10_000  # a grid that holds this many is no accident, and more would only take time
_FEWEST_CELLS = 5  # for a grid that holds only roughly: by accident, about 1 sample in 10,000
_FEWEST_MIDDLES = 4  # odd multiples in a row; fewer come by accident in over 1 sample in 16
_EXACT_TOLERANCE = 1e-4  # in steps, for a grid that holds exactly, but for how it was printed
_MOST_PARTS = 50  # the step is sought among the smallest difference over 1, 2, ... up to this
# A rough grid's step is first guessed as a low quantile of the differences between ages, most of
# which are one step. Those under a part of the median are within a cell, and are left out. Both
# numbers were set by trying them on calendar data.
_ONE_STEP_QUANTILE, _WITHIN_A_CELL = 0.3, 0.25
_REFINEMENTS = 8  # of that guess, on ever more of the ages
_STEP_DIGITS = 5  # of a step that is suggested to the user
_CLEARLY_COARSER = 1.5  # how much a rough grid's step must exceed an exact one's, to replace it
# The shortest of n times between failures is about a unit's exposure over n. A grid finer than
# this share of that seldom ties any two failures, and is ignored.
_FINEST_GRID = 0.1

# Guessing the rounding from the failures recorded at 0, 1 and 2 steps. Under a smooth rate,
# n0 * n2 / n1^2 is near 1 if the first cell is whole ("down"), and near 1/2 if it is half of one
# ("nearest"). The guess changes half way.
_WHOLE_FIRST_CELL = 0.75
# With this many failures at 1 step, another rounding would have put some at 0.
_MANY_IN_FIRST_STEP = 10


@dataclass(frozen=True)
class Grid:
    """``censoring`` is "same" if censoring and entry times were rounded as failures were."""

    step: float
    rounding: str = "nearest"
    censoring: str = "exact"

    @property
    def first_edge(self) -> float:
        """Cells end at this many steps, and at every whole number of steps from it."""
        return 0.5 if self.rounding == "nearest" else 1.0

    def nearest(self, time: Array) -> Array:
        """The value on the grid nearest to each time, in steps."""
        shift = 0.5 if self.rounding == "middle" else 0.0
        return np.rint(time / self.step - shift) + shift

    def holds(self, time: Array) -> Array:
        """Which times are on the grid, or near enough."""
        is_month = _MONTH_IN_DAYS[0] <= self.step <= _MONTH_IN_DAYS[1]
        tolerance = _TOLERANCE_OF_MONTHS if is_month else _TOLERANCE
        return np.abs(time / self.step - self.nearest(time)) <= tolerance + TIE_TOLERANCE

    def cell(self, time: Array) -> tuple[Array, Array]:
        """The limits, in steps, of the true times behind recorded ones."""
        low = self.nearest(time) - ROUNDINGS[self.rounding]
        return np.maximum(low, 0.0), np.maximum(low + 1, 0.0)


@dataclass(frozen=True)
class UndeclaredGrid:
    """A grid on which the failures lie, though the user took them for exact."""

    step: float
    relative_step: float  # over the mean exposure of a unit
    failures: int
    likely_rounding: str | None  # None if the data do not say

    @classmethod
    def find(cls, ages: Array, count: Array | None, exposure: float) -> "UndeclaredGrid | None":
        """From the sorted ages of failure, their counts, and the mean exposure of a unit."""
        failures = len(ages) if count is None else int(count.sum())
        grid = find_grid(ages, _FINEST_GRID * exposure / failures)
        if grid is None:
            return None
        count = np.ones(len(ages)) if count is None else count
        return cls(grid.step, grid.step / exposure, failures, _likely_rounding(grid, ages, count))


def _likely_rounding(grid: Grid, ages: Array, count: Array) -> str | None:
    if grid.rounding == "middle":
        return "middle"
    zero, one, two = (count @ (grid.nearest(ages) == k) for k in range(3))
    if zero:
        return "down" if zero * max(two, 1) > _WHOLE_FIRST_CELL * one**2 else "nearest"
    return "up" if one >= _MANY_IN_FIRST_STEP and one > two / 2 else None


def find_grid(ages: Array, finest: float) -> Grid | None:
    """The coarsest grid that holds the sorted ages, if its step is above ``finest``.

    Months in days are on an exact grid of 1, but the rough one of 30.4375 is what matters.
    """
    ages = ages[np.diff(ages, prepend=0.0) > 0][:_MOST_AGES]
    if len(ages) == 0:
        return None
    exact = _exact_grid(ages, finest)
    if len(ages) < _FEWEST_CELLS:
        return exact
    least_step = max(finest, _CLEARLY_COARSER * exact.step) if exact else finest
    for rough in map(Grid, (*_CALENDAR_STEPS, _rough_step(ages))):
        cells = len(np.unique(rough.nearest(ages)))
        if rough.step > least_step and cells >= _FEWEST_CELLS and rough.holds(ages).all():
            return rough
    return exact


def _exact_grid(ages: Array, finest: float) -> Grid | None:
    """The grid of the ages' greatest common divisor; or, if all multiples are odd, of twice it."""
    smallest = np.diff(ages, prepend=0.0).min()
    for parts in range(1, int(min(smallest / finest, _MOST_PARTS)) + 1):
        # The largest age pins the step down more closely than a single difference does.
        step = float(ages[-1] / np.rint(ages[-1] * parts / smallest))
        multiples = np.rint(ages / step)
        if np.abs(ages / step - multiples).max() < _EXACT_TOLERANCE:
            are_middles = len(ages) >= _FEWEST_MIDDLES and (multiples % 2 == 1).all()
            return Grid(2 * step, "middle") if are_middles else Grid(step)
    return None


def _rough_step(ages: Array) -> float:
    """The step that the ages are nearest to multiples of.

    A guess tells the multiples of the first few ages. Least squares on those gives a better step,
    which tells the multiples of more.
    """
    differences = np.diff(ages)
    between_cells = differences[differences > _WITHIN_A_CELL * np.median(differences)]
    step = np.quantile(between_cells, _ONE_STEP_QUANTILE)
    for used in np.unique(np.geomspace(1, len(ages), _REFINEMENTS).astype(int)):
        multiples = np.maximum(np.rint(ages[:used] / step), 1)
        step = ages[:used] @ multiples / (multiples @ multiples)
    return float(f"{step:.{_STEP_DIGITS}g}")
