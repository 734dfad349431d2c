"""The study of units that are followed in time."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._models.piecewise import Binned
from agingfit._models.survival import RiskTable
from agingfit._studies.base import BOOTSTRAP_ONLY, COMPLETE, Replicates, Study, Validity
from agingfit._studies.columns import Columns
from agingfit._studies.followed.bins import binned
from agingfit._studies.followed.fits import WeibullModel, fit_exponential
from agingfit._studies.followed.lifetimes import Lifetimes, arrange
from agingfit._studies.followed.replicates import ConditionalBootstrap, CountedBootstrap
from agingfit._studies.grids import Grid, find_grid, grid_doubt
from agingfit._support.arrays import Array, ratio
from agingfit._support.errors import DataError
from agingfit._support.limits import MAX_ROWS

BOOTSTRAP_UP_TO = 3000  # rows
_EXPANDED_UP_TO = 3000  # counted units
LARGE_FROM = 1200  # effective rows, times the square of the number of fitted parameters


class FollowedUnits(Study):
    def __init__(self, columns: Columns) -> None:
        if columns.count is not None:
            rows = len(columns.time) + columns.count @ columns.event
            few = columns.n_units <= min(max(_EXPANDED_UP_TO, 20 * rows), MAX_ROWS)
            columns = columns.expanded() if few else columns.tallied().with_single_failures()
        self._life = arrange(columns)
        self.design = self._life.design
        self.n_events = int(np.count_nonzero(self._life.event))

    @cached_property
    def observed(self) -> Lifetimes:
        life = self._life
        return replace(life, time=life.time[None], event=life.event[None], slopes=self.fit.slopes)

    def ages(self) -> Array:
        life = self._adjusted
        if self.design.n_parameters == 1:
            return np.append(life.time[life.event], life.time[-1])[: self.size] * life.scale
        entry = np.zeros(len(life.time)) if life.entry is None else life.entry
        knots = np.concatenate([entry, life.time])
        order = np.argsort(knots, kind="stable")
        count = np.ones(len(entry)) if life.count is None else life.count
        at_risk = np.cumsum(np.append(count, -count)[order])
        total = np.append(0, np.cumsum(at_risk[:-1] * np.diff(knots[order])))
        return np.interp(self.points, total / total[-1], knots[order]) * life.scale

    @cached_property
    def fit(self) -> ExponentialFit:
        if not self.exposure:
            raise DataError("No unit was observed for any time. Check the entry and time columns.")
        return fit_exponential(self._life)

    @cached_property
    def exposure(self) -> float:
        return float(self._life.exposure.sum()) * self._life.scale

    def weibull_shape(self, alpha: float) -> tuple[float, float, float]:
        return WeibullModel(self._life).shape(alpha)

    def weibull_scale(self, shape: float) -> float:
        return WeibullModel(self._life).scale(shape)

    def binned(self, bins: int | Array) -> Binned:
        return binned(self._life, bins)

    def risk_table(self, *, adjusted: bool = False) -> RiskTable:
        life = self._adjusted if adjusted else self._life
        return RiskTable.of(life.time, life.event, life.entry, life.scale, life.count)

    @cached_property
    def _adjusted(self) -> Lifetimes:
        life = self._life
        if self.design.n_parameters == 1:
            return life
        factor = ratio(self.fit.rates * life.exposure.sum(), np.array(self.n_events))
        time = life.time * factor
        order = np.lexsort([~life.event, time])
        entry = None if life.entry is None else (life.entry * factor)[order]
        count = None if life.count is None else life.count[order]
        design = Design(len(time))
        return Lifetimes(time[order], life.event[order], design, entry, life.scale, count=count)

    def validity(self, censoring: str = "ttt") -> Validity:
        # Under censoring, the effect of refitting covariates or Kaplan-Meier never fades.
        if not self.is_complete and (self.design.n_slopes or censoring == "km"):
            return replace(BOOTSTRAP_ONLY, centred=not self.has_biased_fits)
        if not self.design.n_slopes and self._is_failure_censored:
            return COMPLETE
        return Validity(False, True, self._is_large, self._is_large or not self.has_biased_fits)

    @cached_property
    def _is_failure_censored(self) -> bool:
        """Whether rows enter at 0 and are withdrawn only at a failure in their own stratum."""
        life = self._life
        if life.entry is not None:
            return False
        # Failures sort first, so such a row repeats the time of the row before it.
        repeats = np.append(False, life.time[1:] == life.time[:-1])
        repeats[self.design.starts] = False
        return bool((life.event | repeats | (life.time == 0)).all())

    @cached_property
    def _is_large(self) -> bool:
        if self._n_units <= BOOTSTRAP_UP_TO:
            return False
        # Rows that were barely exposed do not count towards a large sample. Each fitted
        # parameter adds a bias of the order of 1 / sqrt(rows).
        exposure = self._life.exposure
        each = exposure if self._life.count is None else exposure / self._life.count
        effective = exposure.sum() ** 2 / np.einsum("i,i->", exposure, each)
        return bool(max(effective, self.n_events) >= LARGE_FROM * self.design.n_parameters**2)

    def replicates(self) -> Replicates:
        kind = ConditionalBootstrap if self._life.count is None else CountedBootstrap
        return kind(self._life, self.fit)

    @property
    def width(self) -> int:
        return self.design.size * (1 if self._life.count is None else 20)

    @property
    def is_complete(self) -> bool:
        return self.n_events == self.design.size and self._life.entry is None

    @property
    def has_coarse_times(self) -> bool:
        return False

    @property
    def stratum_units(self) -> Array:
        count = self._life.count
        return self.design.stratum_sizes if count is None else self.design.stratum_sums(count)

    def notes(self, grid_effect: Callable[[int, float], float]) -> list[str]:
        return grid_doubt(self._grid, self._failure_ages, None, self._typical, grid_effect)

    def resolves(self, start: Array, end: Array) -> Array:
        return end - start > (4 * self._grid.step if self._grid else 0)

    @cached_property
    def _grid(self) -> Grid | None:
        """The grid on which the failures lie, though none was declared."""
        return find_grid(self._failure_ages, 0.1 * self._typical / self.n_events)

    @cached_property
    def _failure_ages(self) -> Array:
        ages = self._life.time.compress(self._life.event)
        ages *= self._life.scale
        return np.sort(ages) if self.design.n_strata > 1 else ages

    @property
    def _typical(self) -> float:
        return self.exposure / self._n_units

    @cached_property
    def _n_units(self) -> int:
        return self.design.size if self._life.count is None else int(self._life.count.sum())
