"""Replicates of a life table, unit by unit; and those of units that were each seen once."""

from dataclasses import replace

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._studies.null_model import null_model
from agingfit._studies.table.cells import Cells
from agingfit._studies.table.fits import exposures
from agingfit._studies.table.polygon import Tables
from agingfit._studies.table.posterior import interval_posterior
from agingfit._studies.table.schedules import LateWatch, OwnVisits, Schedule, Shared
from agingfit._support.arrays import Array, evenly_spread, number_rows

_ENOUGH = 1500  # failures, times the square of the number of parameters


def units_needed(cells: Cells) -> int:
    """The units in one replicate.

    Scores are scaled by the root of the failures, and past some size their null stops changing.
    So an evenly drawn part of a larger table serves for the whole.
    """
    share = min(_ENOUGH * cells.design.n_parameters**2 / cells.failures.sum(), 1.0)
    return int(np.rint(cells.count.sum() * share))


class ByUnit:
    """Each unit draws an exponential lifetime and an end of follow-up, and is inspected anew."""

    def __init__(self, cells: Cells, fit: ExponentialFit, shared: Shared | None, most: int) -> None:
        size, total = units_needed(cells), np.cumsum(cells.count)
        rows = total.searchsorted((np.arange(size) + 0.5) * (total[-1] / size))
        units = replace(cells.take(rows), count=np.ones(size))
        fit = replace(fit, rates=fit.rates[rows], failures=units.design.stratum_sums(units.failed))
        self._units, self._most, self._slopes = units, most, fit.slopes
        self._model = null_model(
            _reached(units),
            units.failed,
            units.entry,
            exposures(units, fit.rates),
            units.design,
            fit,
        )
        self._schedule: Schedule
        self._known_visit = np.where(units.failed & (shared is None), units.upper, 0.0)
        if shared is not None:
            self._schedule = replace(shared, level=shared.level[rows])
        elif (units.lower == units.start)[units.width > 0].all():
            self._schedule = LateWatch(units, fit.rates)
        else:
            self._schedule = OwnVisits(units)

    def draw(self, rng: np.random.Generator, size: int) -> Tables:
        units = self._units
        life = rng.standard_exponential((size, units.design.size))
        rates, end = self._model.draw(rng, size)
        life /= np.maximum(rates, 1e-100)
        life += units.start
        end = np.full(life.shape, np.inf) if end is None else end
        np.maximum(end, self._known_visit, out=end)
        lower, upper = self._schedule.cell(life, end, rng)
        failed = life <= end
        lower = np.where(failed, np.maximum(lower, units.start), end)
        cells = replace(units, lower=lower, upper=np.where(failed, upper, np.inf))
        return Tables(cells, self._most, self._slopes)


def _reached(units: Cells) -> Array:
    """The age to which each unit was at risk of being censored.

    Failures are spread evenly over their intervals, but not past the end of their stratum's test.
    """
    design = units.design
    seen = np.where(units.failed, 0.0, units.lower)
    last = design.to_rows(np.maximum.reduceat(seen, design.starts))
    width = np.where(last > units.lower, np.minimum(units.width, last - units.lower), units.width)
    return units.lower + width * evenly_spread(design.size)


class SeenOnce:
    """The failures among the units that were inspected at each age are binomial."""

    def __init__(self, cells: Cells, fit: ExponentialFit, most: int) -> None:
        design, age = cells.design, cells.lower + cells.width
        code = number_rows(design.stratum, design.covariates, age, cells.start)
        self._rows = np.unique(code, return_index=True)[1]
        self._count = np.bincount(code, cells.count).astype(np.int64)
        self._span = (age - cells.start)[self._rows]
        self._rates = interval_posterior(cells, fit)
        self._most, self._slopes = most, fit.slopes
        pairs, age = cells.take(np.repeat(self._rows, 2)), np.repeat(age[self._rows], 2)
        failed = np.resize([True, False], len(age))
        lower, upper = np.where(failed, pairs.start, age), np.where(failed, age, np.inf)
        self._pairs = replace(pairs, lower=lower, upper=upper)

    def draw(self, rng: np.random.Generator, size: int) -> Tables:
        chance = -np.expm1(-self._rates.draw_for(self._rows, rng, size) * self._span)
        failures = rng.binomial(self._count, chance)
        count = np.stack([failures, self._count - failures], axis=-1).reshape(size, -1)
        return Tables(replace(self._pairs, count=count.astype(float)), self._most, self._slopes)
