"""Dated lifetimes, counted by age and by period of date.

On a Lexis diagram each unit is a line, along which its age and the date rise together. The table
has a row for each class of units in each period, and a column for each bin of age. The periods
enter the model as covariates, so its likelihood is the `BinnedLikelihood` of any other data.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from agingfit._models.design import Design
from agingfit._models.life.fitting import SD_OF_SLOPE
from agingfit._models.piecewise import Binned, time_in_bins
from agingfit._support.arrays import MAX_EXPONENT, NEGLIGIBLE, Array, number_rows, ratio

# Covariates with more distinct values than this are pooled, in this many bands of their rate.
_MOST_LEVELS, _BANDS = 24, 8
_ROUNDING_ERROR = 1e-10  # the share of a running total below which a difference of two is noise


@dataclass(frozen=True)
class Lifelines:
    """One value a row. Its units were of age 0 on the date ``born``; the record ends on date 0.

    They were seen from the age ``entry`` to the age ``exit``. If they failed, it was at ``exit``,
    or within ``width`` after it.
    """

    born: Array
    entry: Array
    exit: Array
    width: Array
    failed: Array
    count: Array
    stratum: Array
    covariates: Array  # standardized

    def take(self, rows: Array) -> "Lifelines":
        return Lifelines(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def middle(self) -> Array:
        """The age at which a row ended, as near as is known."""
        return self.exit + self.width / 2

    def age_on(self, date: float, last: Array) -> Array:
        """The age that each row had been seen to reach by a date, from its entry to ``last``."""
        return last if date >= 0 else np.minimum(np.maximum(date - self.born, self.entry), last)


class Classes:
    """The rows in classes that share a stratum, and have the same covariates or nearly the same.

    ``slopes`` are a first guess, by which rows of many different covariates are put in order.
    """

    def __init__(self, lines: Lifelines, slopes: Array) -> None:
        x, self.code, self.are_pooled = lines.covariates, lines.stratum, False
        if x.shape[1]:
            level = number_rows(x)
            if level.max() >= _MOST_LEVELS:
                log_rate, self.are_pooled = x @ slopes, True
                cuts = np.quantile(log_rate[lines.failed], np.arange(1, _BANDS) / _BANDS)
                level = (cuts + NEGLIGIBLE).searchsorted(log_rate)
            self.code = number_rows(lines.stratum, level)
        self.size, self._lines = int(self.code.max()) + 1, lines
        self.stratum = np.zeros(self.size, np.intp)
        self.stratum[self.code] = lines.stratum

    @cached_property
    def covariates(self) -> Array:
        """The mean of a class's failures; or, if it has none, of its units."""
        lines = self._lines
        has_failures = np.bincount(self.code, lines.failed, self.size) > 0
        weight = lines.count * (lines.failed | ~has_failures[self.code])
        sums = [np.bincount(self.code, weight * each) for each in lines.covariates.T]
        return np.reshape(sums, (-1, self.size)).T / np.bincount(self.code, weight)[:, None]

    @cached_property
    def residuals(self) -> Array:
        """Each row's covariates, less those of its class."""
        return self._lines.covariates - self.covariates[self.code]


def tabulate(
    lines: Lifelines, classes: Classes, ages: Array, dates: Array, log_weight: Array | None = None
) -> tuple[Binned, Array, Array]:
    """The table between these edges of age and of date; and each row's class, and its period.

    A row's time counts ``exp(log_weight)`` times. The table's design is left to the caller.
    """
    bins, periods = len(ages) - 1, len(dates) - 1
    factor = np.ones(1) if log_weight is None else np.exp(log_weight.clip(max=MAX_EXPONENT))
    weight = lines.count * factor

    def bin_of(age: Array) -> Array:
        """A failure on an edge belongs to the bin below."""
        return (ages[1:-1] * (1 + NEGLIGIBLE)).searchsorted(age)

    def time_before(age: Array) -> Array:
        """Each class's time in each bin from age 0 to these ages: whole bins, and part of one."""
        own = bin_of(age)
        ending, part = (
            np.bincount(classes.code * bins + own, each, classes.size * bins).reshape(-1, bins)
            for each in (weight, weight * (age - ages[own]))
        )
        part[:, :-1] += np.cumsum(ending[:, :0:-1], axis=1)[:, ::-1] * np.diff(ages[:-1])
        return part

    so_far = np.stack([time_before(lines.age_on(date, lines.exit)) for date in dates], axis=1)
    exposure = np.diff(so_far, axis=1)
    exposure[exposure < _ROUNDING_ERROR * so_far[:, 1:]] = 0

    ended = lines.take(np.flatnonzero(lines.failed))
    period = dates[1:-1].searchsorted(ended.born + ended.middle)
    row, is_exact = classes.code[lines.failed] * periods + period, ended.width == 0
    exact = np.bincount(row * bins + bin_of(ended.exit), ended.count * is_exact, exposure.size)
    exposure, exact = exposure.reshape(-1, bins), exact.reshape(-1, bins)
    rows = np.arange(len(exact))

    lengths = failures = None
    if not is_exact.all():  # each distinct interval gets a row of its own
        same = number_rows(row, ended.exit, ended.width)
        one = np.unique(same, return_index=True)[1]
        inside = np.bincount(same, ended.count * ~is_exact)
        mean_factor = np.bincount(same, weight[lines.failed]) / np.bincount(same, ended.count)
        spans = time_in_bins(
            ended.exit[one], (ended.exit + ended.width)[one], np.append(ages[:-1], np.inf)
        )
        lengths = np.vstack([0 * exact, spans * mean_factor[:, None]])
        failures, rows = np.append(0 * rows, inside), np.append(rows, row[one])
        exposure, exact = (np.vstack([each, 0 * spans]) for each in (exposure, exact))

    # Empty rows go, but for one of each class, so that no stratum is lost.
    is_used = exposure.any(axis=1) | exact.any(axis=1) | (rows % periods == periods - 1)
    kept = np.flatnonzero(is_used if failures is None else is_used | (failures > 0))
    kept = kept[np.argsort(rows[kept], kind="stable")]
    table = Binned(ages, Design(len(kept)), exposure[kept], exact[kept], np.zeros(bins, bool))
    if lengths is not None and failures is not None:
        table = replace(table, interval_lengths=lengths[kept], interval_failures=failures[kept])
    return table, *np.divmod(rows[kept], periods)


def with_periods_as_covariates(
    lines: Lifelines, classes: Classes, ages: Array, dates: Array, log_weight: Array | None = None
) -> Binned:
    """The table of the life model. Its last covariates say which period a row is of."""
    table, own, period = tabulate(lines, classes, ages, dates, log_weight)
    covariates = np.hstack([classes.covariates[own], np.eye(len(dates) - 1)[period]])
    return replace(table, design=_in_strata(classes.stratum[own], covariates))


def with_periods_as_strata(lines: Lifelines, slopes: Array, ages: Array, dates: Array) -> Binned:
    """The table in which ages are compared only within a class and a period."""
    classes = Classes(lines, slopes)
    table, own, period = tabulate(lines, classes, ages, dates, classes.residuals @ slopes)
    return replace(table, design=_in_strata(own * len(dates) + period, None))


def _in_strata(stratum: Array, covariates: Array | None) -> Design:
    return Design(len(stratum), np.flatnonzero(np.diff(stratum, prepend=-1)), covariates)


def expected_failures(
    lines: Lifelines, ages: Array, rates: Array, dates: Array, factors: Array
) -> Array:
    """Each row's count times its cumulative hazard, at these rates by age and factors by date."""
    so_far, last = np.append(0, np.cumsum(rates * np.diff(ages))), lines.middle
    reached = (np.interp(lines.age_on(date, last), ages, so_far) for date in dates)
    steps = zip(factors, pairwise(reached), strict=True)
    return lines.count * sum(factor * (after - before) for factor, (before, after) in steps)


def within_classes(
    lines: Lifelines, classes: Classes, slopes: Array, expected: Array
) -> tuple[Array, Array]:
    """What pooling hides about the slopes, as the mean and the precision of a normal prior.

    A pooled row's rate is its class's times ``exp(r b)``, where ``r`` is its residual and ``b`` is
    held at ``slopes``. Had ``b`` been free there too, its score would have gained
    ``U = sum((failures - expected) r)`` and its information ``W = sum(expected r r')``. A prior of
    precision ``W`` and mean ``b + W^-1 U`` adds just those. Once ``b`` is the fitted value, it
    therefore solves the score equation of the rows before pooling.
    """
    failures, r = lines.count * lines.failed, classes.residuals
    totals = (np.bincount(classes.code, each, classes.size) for each in (failures, expected))
    expected = expected * ratio(*totals)[classes.code]  # the table fits each class's own level
    information = (r * expected[:, None]).T @ r
    precision = information + np.eye(len(slopes)) / SD_OF_SLOPE**2
    return np.linalg.solve(precision, information @ slopes + (failures - expected) @ r), precision
