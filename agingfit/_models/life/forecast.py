"""The failures to come among running units, none of which is replaced."""

from dataclasses import dataclass

import numpy as np

from agingfit._models.life.curves import Curves, with_limits
from agingfit._support.arrays import MAX_EXPONENT, Array, ratio

# Units are pooled in cells of age and of relative rate, and stand at their cell's means.
_AGE_CELLS, _FEWEST_AGE_CELLS, _MOST_CELLS = 32, 8, 600
_RATE_CELL = 0.15  # in the log rate
_COUNTS_PER_CURVE = 4
_RISK_GRID = 1000  # ages at which a risk is found, where there are more distinct ones


@dataclass(frozen=True)
class Running:
    """``count`` units of each ``age``, in a stratum, with standardized covariates."""

    age: Array
    count: Array
    stratum: Array
    covariates: Array


class Forecaster:
    """``offset`` is that of all the units, if they are not the data's own."""

    def __init__(self, curves: Curves, units: Running, offset: Array | None = None) -> None:
        self._curves, self._units = curves, units
        level = units.stratum
        if units.covariates.shape[1]:
            band = (curves.typical_offsets(0 * level, units.covariates) / _RATE_CELL).astype(
                np.intp
            )
            band -= band.min()
            level = np.unique(level * (band.max() + 1) + band, return_inverse=True)[1]
        ages = int(np.clip(_MOST_CELLS // (level.max() + 1), _FEWEST_AGE_CELLS, _AGE_CELLS))
        # Cells are even in the root of age, since the rate may change fastest when young.
        cell = level * ages + (np.sqrt(ratio(units.age, units.age.max())) * (ages - 0.5)).astype(
            np.intp
        )
        count = np.bincount(cell, units.count)
        used = np.flatnonzero(count)
        self._count = count[used]
        self._age, stratum, *covariates = (
            np.bincount(cell, units.count * each)[used] / self._count
            for each in (units.age, units.stratum, *units.covariates.T)
        )
        if offset is None:
            offset = curves.offsets(
                np.rint(stratum).astype(np.intp), np.reshape(covariates, (-1, len(used))).T
            )
        self._relative = np.exp(offset.reshape(len(offset), -1).clip(max=MAX_EXPONENT))
        self._so_far = curves.hazard(self._age)

    def _chances(self, until: Array, cells: Array | slice = slice(None)) -> Array:
        to_come = np.maximum(self._curves.hazard(until[cells]) - self._so_far[:, cells], 0)
        return -np.expm1(-to_come * np.broadcast_to(self._relative, self._so_far.shape)[:, cells])

    def forecast(self, horizon: float, alpha: float, rng: np.random.Generator) -> list[float]:
        """The expected failures, limits on their number, and the share due past the ages seen.

        Given a curve, the number is a sum of Bernoulli variables. It is drawn from the binomial
        that has the same mean and variance.
        """
        chances = self._chances(self._age + horizon)
        mean, squares = chances @ self._count, chances**2 @ self._count
        trials = np.ceil(ratio(mean**2, squares) - 1e-9).clip(1, self._count.sum())
        shape = _COUNTS_PER_CURVE, len(mean)
        counts = rng.binomial(trials.astype(np.int64), (mean / trials).clip(0, 1), shape)
        _, lower, upper = with_limits(counts.ravel(), alpha)
        inside = np.clip(self._curves.last_age, self._age, self._age + horizon)
        passing = np.flatnonzero(inside < self._age + horizon)
        later = chances[:, passing] - self._chances(inside, passing)
        past = ratio(later.clip(0) @ self._count[passing], mean)
        return [float(np.median(mean)), lower, upper, float(np.median(past))]

    def risks(self, horizon: float) -> Array:
        """Each unit's chance of failing, at the median of the curves."""
        curves, units = self._curves, self._units
        ages = np.unique(units.age[: 10 * _RISK_GRID])
        if len(ages) > _RISK_GRID or len(units.age) > 10 * _RISK_GRID:
            ages = units.age.max() * np.linspace(0, 1, _RISK_GRID) ** 2
        to_come = np.median(curves.hazard(ages + horizon) - curves.hazard(ages), axis=0).clip(0)
        relative = np.exp(curves.typical_offsets(units.stratum, units.covariates))
        return -np.expm1(-np.interp(units.age, ages, to_come) * relative)
