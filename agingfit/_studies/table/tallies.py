"""Replicates of a life table with a shared schedule, at a cost that follows its cells.

Each group of like units is carried forward in age. At each step a binomial number fail, a
binomial number of the rest are censored at the observed hazard, and the entrants join.
"""

from dataclasses import dataclass, replace

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._models.shrinkage import plausible_rates
from agingfit._studies.table.cells import Cells
from agingfit._studies.table.fits import exposures
from agingfit._studies.table.polygon import Tables
from agingfit._studies.table.schedules import Shared
from agingfit._support.arrays import Array, number_rows, ratio

MOST_CELLS = 72  # a finer schedule is thinned; the tests cannot use more


@dataclass(frozen=True)
class _Course:
    """One group: the ``edges`` of its cells, and what happens at each of its ``ages``."""

    edges: Array
    failures: Array  # in each cell
    ages: Array
    censored: Array
    entering: Array  # the first enter at age 0, which is the first of the ages
    leaving: Array  # the hazard of censoring


def _edges(cells: Cells, shared: Shared, level: int, rate: float) -> Array:
    first, last = cells.start.min(), (cells.lower + cells.width).max()
    ages = shared.edges[level]
    last = max(last, first + 1e-6)
    if cells.lower[~cells.failed].max(initial=-1) <= cells.lower[cells.failed].max(initial=-2):
        last += 4 / rate  # none outlasted the last failure, so the inspections would have gone on
    gap = ages[-1] - ages[-2]
    if len(ages) + (last - ages[-1]) / gap <= MOST_CELLS:
        ages = np.append(ages, np.arange(ages[-1], last, gap) + gap)
    else:
        # Even shares of the exposure; and finer at the start, where early failures show.
        even = np.linspace(first, last, 400)
        order = np.argsort(cells.middle)
        gone = np.append(0, np.cumsum(cells.count[order]))[cells.middle[order].searchsorted(even)]
        order = np.argsort(cells.start)
        come = np.cumsum(cells.count[order])[cells.start[order].searchsorted(even, "right") - 1]
        total = np.cumsum(come - gone + 1e-9)
        shares = np.append(np.geomspace(1e-5, 1 / 48, 12), np.linspace(1 / 48, 1, 48))
        ages = np.append(np.interp(shares * total[-1], np.append(0, total[:-1]), even), even[::40])
    ages = np.append(ages[(ages > first) & (ages < last)], last)
    return np.append(first, np.unique(shared.around(level, ages)[1]))


def _course(cells: Cells, edges: Array) -> _Course:
    failed, count, size = cells.failed, cells.count, len(edges) - 1
    failures = np.bincount(edges.searchsorted(cells.upper[failed] - 1e-9) - 1, count[failed], size)

    def gathered(ages: Array, weight: Array) -> Array:
        """Ages on an edge stay there; those within one cell move to their mean."""
        place = edges.searchsorted(ages - 1e-9)
        on_edge = edges[place] <= ages + 1e-9
        code = 2 * place + on_edge
        means = ratio(np.bincount(code, weight * ages), np.bincount(code, weight))
        return np.where(on_edge, edges[place], means[code])

    left, came = gathered(cells.lower[~failed], count[~failed]), gathered(cells.start, count)
    ages = np.unique(np.concatenate([[0], edges, left, came]))
    censored = np.bincount(ages.searchsorted(left), count[~failed], len(ages))
    entering = np.bincount(ages.searchsorted(came), count, len(ages))

    # Within a cell, the failures are shared among the steps by the exposure of those that last.
    cell = (edges.searchsorted(ages) - 1).clip(0)
    before = np.cumsum(entering - censored) - (entering - censored)
    weight = (np.maximum(before - np.cumsum(failures)[cell], 0) + 1e-9) * np.diff(ages, prepend=0)
    weight *= ages > edges[0]
    shares = ratio(weight, np.bincount(cell, weight)[cell])
    at_risk = before - np.cumsum(failures[cell] * shares)
    leaving = ratio(censored, np.maximum(at_risk, censored))
    leaving[-1] = 1.0
    return _Course(edges, failures, ages, censored, entering, leaving)


class Tallies:
    """``cells`` is the observed table, in the rows that its replicates have."""

    def __init__(self, cells: Cells, fit: ExponentialFit, shared: Shared, most: int) -> None:
        group = number_rows(cells.design.stratum, cells.design.covariates)
        self._rows = np.flatnonzero(np.diff(group, prepend=-1))
        self._rates = plausible_rates(cells.design, fit, exposures(cells, fit.rates))
        self._most, self._slopes = most, fit.slopes
        courses = []
        for rows in np.split(np.arange(len(group)), self._rows[1:]):
            own = cells.take(rows)
            courses.append(
                _course(own, _edges(own, shared, shared.level[rows[0]], fit.rates[rows[0]]))
            )

        steps = max(len(each.ages) for each in courses)
        self._lengths, self._entering, self._leaving = (
            np.column_stack([np.pad(values, (0, steps - len(values))) for values in column])
            for column in zip(
                *((np.diff(c.ages, prepend=0), c.entering, c.leaving) for c in courses), strict=True
            )
        )
        # A replicate is the running total of failures at each step, then the censored at each.
        # Each row of the table is the difference of two of those, or a fixed number of entrants.
        # Those are censored rows with a negative count, which takes back the time before entry.
        parts = []
        for number, course in enumerate(courses):
            ends = course.ages.searchsorted(course.edges)
            left, came = np.flatnonzero(course.leaving), np.flatnonzero(course.entering[1:]) + 1
            sizes = len(ends) - 1, len(left), len(came)
            parts.append(
                (
                    np.full(sum(sizes), number),
                    np.concatenate([course.edges[:-1], course.ages[left], course.ages[came]]),
                    np.append(course.edges[1:], np.full(sum(sizes[1:]), np.inf)),
                    np.concatenate(
                        [course.failures, course.censored[left], -course.entering[came]]
                    ),
                    np.concatenate([ends[1:], steps + left, 0 * came]),
                    np.append(ends[:-1], np.zeros(sum(sizes[1:]), dtype=np.intp)),
                )
            )
        self._group, lower, upper, count, self._plus, self._minus = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self.cells = Cells(
            lower, upper, count, cells.design.take(self._rows[self._group]), None, cells.scale
        )

    def draw(self, rng: np.random.Generator, size: int) -> Tables:
        rates = self._rates.draw_for(self._rows, rng, size)
        steps, running = len(self._lengths), np.zeros(rates.shape, dtype=np.int64)
        tally = np.zeros((2 * steps, *rates.shape))
        for step, length in enumerate(self._lengths):
            failures = rng.binomial(running, -np.expm1(-rates * length))
            tally[step] = tally[step - 1] + failures if step else 0
            running -= failures
            if self._leaving[step].any():
                tally[steps + step] = censored = rng.binomial(running, self._leaving[step])
                running -= censored
            running += self._entering[step].astype(np.int64)
        count = (tally[self._plus, :, self._group] - tally[self._minus, :, self._group]).T
        count += np.minimum(self.cells.count, 0)
        return Tables(replace(self.cells, count=count), self._most, self._slopes)
