"""The units at risk and their failures, by age and date: the Lexis diagram, as tables.

Time passes in whole periods. A *cohort* is the units of one group that started in one period. Each
cohort's number at risk in a bin of age changes only when it reaches the bin, when it leaves it, and
when one of its units enters or exits. Every table here is a sum over those changes, so its cost is
that of the rows plus the cohorts times the bins, and nothing is sorted.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agingfit._support.arrays import Array

# Bins of age are about even in (log age + age), each as a share of its range. With this many, the
# fitted shape is within about a tenth of a standard error of that from exact ages.
_AGE_BINS = 48
# Within the period of its start, a unit's age has the density 2 (1 - age), and so this mean log.
_LOG_AGE_AT_START = -1.5


@dataclass(frozen=True)
class Fleet:
    """Rows in whole periods, counted from 0. Each is at risk from ``first`` to ``last``, inclusive.

    Only units of one ``group`` are ever compared. If the periods are ``fine``, as days are in a
    record of years, a unit is at risk for half of the one in which it starts.
    """

    group: Array
    start: Array
    first: Array
    last: Array
    count: Array
    failed: Array
    fine: bool
    periods_a_year: float


@dataclass(frozen=True)
class Table:
    """Failures and periods at risk. The units of a line share a rate under the null."""

    failures: Array
    at_risk: Array


def numbered(keys: Array, size: int) -> tuple[Array, Array]:
    """The distinct keys below ``size``, and for every number up to it how many of them are less."""
    is_present = np.zeros(size, dtype=bool)
    is_present[keys] = True
    return np.flatnonzero(is_present), np.append(0, np.cumsum(is_present))


def _age_edges(oldest: int) -> Array:
    ages = np.arange(oldest + 2)
    position = (np.log(2 * ages + 1) / np.log(2 * ages[-1] + 1) + ages / ages[-1]) / 2
    inner = ages[position.searchsorted(np.linspace(0, 1, _AGE_BINS + 1)[1:-1])]
    return np.unique([0, 1, *inner, ages[-1]])


class Lexis:
    def __init__(self, fleet: Fleet) -> None:
        self.periods = int(fleet.last.max()) + 1
        self.groups = int(fleet.group.max()) + 1
        entry_age, exit_age = fleet.first - fleet.start, fleet.last - fleet.start
        self.edges = _age_edges(int(exit_age.max()))
        self.bins = bins = len(self.edges) - 1
        bin_of = np.repeat(np.arange(bins), np.diff(self.edges))
        ages = np.arange(self.edges[-1]) + 0.5 * fleet.fine
        #: The mean age and the mean log age of each bin.
        self.age, self.log_age = (
            np.bincount(bin_of, each) / np.diff(self.edges)
            for each in (ages, np.where(ages < 1, _LOG_AGE_AT_START, np.log(ages.clip(1))))
        )
        self._share_of_period = np.where(np.arange(bins) == 0, 0.5, 1.0)

        key = fleet.group * self.periods + fleet.start
        cohorts, number = numbered(key, self.groups * self.periods)
        self.cohort_group, self.cohort_start = np.divmod(cohorts, self.periods)
        cohort, exit_bin, size = number[key], bin_of[exit_age], len(cohorts) * bins
        exits = cohort * bins + exit_bin
        failed = np.flatnonzero(fleet.failed)
        #: The cohort and bin as one number, the period, and the count of each row of failures.
        self.failure_cell, self.failure_period = exits[failed], fleet.last[failed]
        self.failure_count = fleet.count[failed]

        # Changes to the number at risk: their cell, the period from which they hold, and their
        # size.
        if entry_age.any():
            entries = cohort * bins + bin_of[entry_age]
            changes = [(entries, fleet.first, fleet.count)]
            entering = np.bincount(entries, fleet.count, size)
        else:
            entering = np.bincount(cohort * bins, fleet.count, size)
            changes = [(np.arange(0, size, bins), self.cohort_start, entering[::bins])]
        net = (entering - np.bincount(exits, fleet.count, size)).reshape(-1, bins)
        passing = np.cumsum(net, axis=1).ravel()  # from each bin to the next
        cells = np.flatnonzero(passing > 0)
        when = self.cohort_start[cells // bins] + self.edges[cells % bins + 1]
        changes += [(cells, when, -passing[cells]), (cells + 1, when, passing[cells])]
        changes.append((exits, fleet.last + 1, -fleet.count))
        self._cell, self._period, self._change = map(np.concatenate, zip(*changes, strict=True))
        self._bin = np.tile(np.arange(bins), len(cohorts))[self._cell]
        self._group = 0 if self.groups == 1 else np.repeat(self.cohort_group, bins)[self._cell]
        self._moment = self._change * self._period

    @cached_property
    def failure_group(self) -> Array:
        return self.cohort_group[self.failure_cell // self.bins]

    def _by_bin(self, line: Array, own_bin: Array, weight: Array, lines: int) -> Array:
        return np.bincount(line * self.bins + own_bin, weight, lines * self.bins).reshape(lines, -1)

    def _failures(self, line: Array, lines: int) -> Array:
        return self._by_bin(line, self.failure_cell % self.bins, self.failure_count, lines)

    @cached_property
    def cohorts(self) -> Table:
        """A line for each cohort. A spell from ``u`` until ``v`` has ``v - u`` periods."""
        lines = len(self.cohort_start)
        periods = -np.bincount(self._cell, self._moment, lines * self.bins).reshape(lines, -1)
        failures = self._failures(self.failure_cell // self.bins, lines)
        return Table(failures, periods.clip(0) * self._share_of_period)

    @cached_property
    def cohort_exposure(self) -> Array:
        return self.cohorts.at_risk.sum(axis=1)

    def pooled(self, line: Array, lines: int) -> Table:
        """The cohorts, each added to the line given."""
        table, own_bin = self.cohorts, np.arange(self.bins)
        cells = (line[:, None] * self.bins + own_bin).ravel()
        sums = (
            np.bincount(cells, m.ravel(), lines * self.bins)
            for m in (table.failures, table.at_risk)
        )
        return Table(*(each.reshape(lines, -1) for each in sums))

    @cached_property
    def risk_sets(self) -> tuple[Table, Array]:
        """A line for each period in which a group has a failure; and each failure's line."""
        stride = self.periods + 1
        keys = self.failure_group * stride + self.failure_period
        sets, number = numbered(keys, self.groups * stride)
        # A group's changes sum to 0, so those after its last failure vanish in the next line.
        line = number[self._group * stride + self._period]
        at_risk = np.cumsum(self._by_bin(line, self._bin, self._change, len(sets) + 1), axis=0)
        failures = self._failures(number[keys], len(sets))
        return Table(failures, at_risk[:-1].clip(0) * self._share_of_period), number[keys]

    @cached_property
    def at_risk_by_period(self) -> Array:
        return np.cumsum(np.bincount(self._period, self._change, self.periods + 1))[:-1]

    def by_date(self, edges: Array) -> Table:
        """Groups x bands of periods x bins. The edges run from 0 to the number of periods.

        A change of ``w`` at period ``u`` adds ``w (edge - u)`` to the periods before a later edge.
        """
        bands, shape = len(edges) - 1, (self.groups, len(edges), self.bins)
        band_of = np.append(np.repeat(np.arange(bands), np.diff(edges)), bands)
        cells = (self._group * len(edges) + band_of[self._period]) * self.bins + self._bin
        change, moment = (
            np.cumsum(np.bincount(cells, each, np.prod(shape)).reshape(shape), axis=1)[:, :-1]
            for each in (self._change, self._moment)
        )
        at_risk = np.diff(change * edges[1:, None] - moment, axis=1, prepend=0.0).clip(0)
        own = self.failure_group * bands + band_of[self.failure_period]
        failures = self._failures(own, self.groups * bands).reshape(at_risk.shape)
        return Table(failures, at_risk * self._share_of_period)

    def by_vintage(self, edges: Array) -> Table:
        """The same, by bands of the period of start."""
        bands = len(edges) - 1
        line = self.cohort_group * bands + edges.searchsorted(self.cohort_start, "right") - 1
        table = self.pooled(line, self.groups * bands)
        return Table(*(m.reshape(self.groups, bands, -1) for m in (table.failures, table.at_risk)))
