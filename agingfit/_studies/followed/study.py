"""The study of units that are followed in time."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._models.survival import RiskTable
from agingfit._statistics.base import TOLERATED_SHIFT
from agingfit._studies.base import BOOTSTRAP_ONLY, COMPLETE, Study, Validity
from agingfit._studies.columns import Columns
from agingfit._studies.followed.fits import fit_exponential, fit_weibull
from agingfit._studies.followed.lifetimes import Lifetimes, arrange
from agingfit._studies.followed.replicates import ConditionalBootstrap
from agingfit._studies.followed.rounding import Grid, find_step
from agingfit._support.arrays import Array, ratio
from agingfit._support.errors import DataError, doubt

BOOTSTRAP_UP_TO = 3000  # rows
LARGE_FROM = 1200  # effective rows, times the square of the number of fitted parameters


class FollowedUnits(Study):
    def __init__(self, columns: Columns, grid: Grid | None = None) -> None:
        self._life, self._grid = arrange(columns.expanded(), grid), grid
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
        at_risk = np.cumsum(np.where(order < len(entry), 1.0, -1.0))
        total = np.append(0, np.cumsum(at_risk[:-1] * np.diff(knots[order])))
        return np.interp(self.points, total / total[-1], knots[order]) * life.scale

    @cached_property
    def fit(self) -> ExponentialFit:
        if not self.exposure:
            raise DataError("No unit was observed for any time. Check the entry and time columns.")
        return fit_exponential(self._life, self._grid)

    @cached_property
    def exposure(self) -> float:
        return float(self._life.exposure.sum()) * self._life.scale

    def weibull_shape(self, alpha: float) -> tuple[float, float, float]:
        return fit_weibull(self._life, alpha)

    def risk_table(self, *, adjusted: bool = False) -> RiskTable:
        life = self._adjusted if adjusted else self._life
        return RiskTable.of(life.time, life.event, life.entry, life.scale)

    @cached_property
    def _adjusted(self) -> Lifetimes:
        life = self._life
        if self.design.n_parameters == 1:
            return life
        factor = ratio(self.fit.rates * life.exposure.sum(), np.array(self.n_events))
        time = life.time * factor
        order = np.lexsort([~life.event, time])
        entry = None if life.entry is None else (life.entry * factor)[order]
        return Lifetimes(time[order], life.event[order], Design(len(time)), entry, life.scale)

    def validity(self, censoring: str = "ttt") -> Validity:
        # Rounding never fades; nor, under censoring, does refitting covariates or Kaplan-Meier.
        if self._grid or (not self.is_complete and (self.design.n_slopes or censoring == "km")):
            return BOOTSTRAP_ONLY
        if not self.design.n_slopes and self._is_failure_censored:
            return COMPLETE
        return Validity(False, True, self._is_large)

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
        if self.design.size <= BOOTSTRAP_UP_TO:
            return False
        # Rows that were barely exposed do not count towards a large sample. Each fitted
        # parameter adds a bias of the order of 1 / sqrt(rows).
        exposure = self._life.exposure
        effective = exposure.sum() ** 2 / np.einsum("i,i->", exposure, exposure)
        return bool(max(effective, self.n_events) >= LARGE_FROM * self.design.n_parameters**2)

    def replicates(self) -> ConditionalBootstrap:
        return ConditionalBootstrap(self._life, self.fit, self._grid)

    @property
    def width(self) -> int:
        return self.design.size

    @property
    def is_complete(self) -> bool:
        return self.n_events == self.design.size and self._life.entry is None

    @property
    def has_coarse_times(self) -> bool:
        return self._grid is not None

    def notes(self, grid_effect: Callable[[int, float], float]) -> list[str]:
        life, n = self._life, self.n_events
        if self._grid:
            return []
        typical = life.exposure.mean()
        failures = life.time.compress(life.event)
        if self.design.n_strata > 1:
            failures = np.sort(failures)
        step = find_step(failures, finest=0.1 * typical / n)
        if step is None or grid_effect(n, step / typical) < TOLERATED_SHIFT:
            return []
        step *= life.scale
        return [
            doubt(
                f"The failure times lie on a grid of step {step:.6g}, coarse enough to distort the "
                f"p-value. If they were rounded, pass resolution={step:.6g} and say how with "
                "rounding='nearest', 'up' or 'down'."
            )
        ]
