"""The study of a life table: inspections, rounded times, or a mix of those and exact ones."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._models.piecewise import Binned
from agingfit._models.survival import RiskTable
from agingfit._studies.base import BOOTSTRAP_ONLY, Replicates, Study, Validity
from agingfit._studies.columns import Columns
from agingfit._studies.grids import Grid, find_grid, grid_doubt
from agingfit._studies.table.bins import binned
from agingfit._studies.table.cells import Cells, arrange
from agingfit._studies.table.fits import exposures, fit_exponential, weibull_scale, weibull_shape
from agingfit._studies.table.polygon import Tables
from agingfit._studies.table.replicates import ByUnit, SeenOnce, units_needed
from agingfit._studies.table.schedules import Shared, find_shared, is_seen_once
from agingfit._studies.table.tallies import MOST_CELLS, Tallies
from agingfit._studies.table.turnbull import turnbull
from agingfit._support.arrays import Array, number_rows
from agingfit._support.errors import DataError

_POINTS = (64, 256)  # twice the distinct intervals, within these limits


class LifeTable(Study):
    def __init__(self, columns: Columns, grid: Grid | None = None) -> None:
        self._cells, self._grid = arrange(columns, grid), grid
        self.design = self._cells.design
        self.n_events = int(self._cells.failures.sum())

    @cached_property
    def _shared(self) -> Shared | None:
        if self._grid is None:
            return find_shared(self._cells)
        return Shared.on_grid(self.design.size, self._grid.first_edge)

    @cached_property
    def _most(self) -> int:
        cells = self._cells
        return int(np.clip(2 * len(np.unique(cells.middle[cells.failed])), *_POINTS))

    @cached_property
    def _tallies(self) -> Tallies | None:
        """The counted form of the table, where it is much the cheaper to simulate."""
        cells, design = self._cells, self.design
        if self._shared is None:
            return None
        groups = number_rows(design.stratum, design.covariates).max() + 1
        ages = min(len(np.unique(np.append(cells.lower, cells.upper))), MOST_CELLS)
        if 8 * groups * ages > units_needed(cells):
            return None
        return Tallies(cells, self.fit, self._shared, self._most)

    @cached_property
    def observed(self) -> Tables:
        self._require_ages()
        cells = self._cells if self._tallies is None else self._tallies.cells
        return Tables(cells, self._most, self.fit.slopes)

    def _require_ages(self) -> None:
        """A trend needs two ages at which units that share a rate were seen."""
        cells, design = self._cells, self.design
        seen = np.concatenate([cells.lower, cells.upper, cells.start])
        real = (seen > np.tile(cells.start, 3)) & (seen < np.inf)
        real[2 * design.size :] = cells.start > 0
        group = number_rows(design.stratum, design.covariates)
        if group.max() >= design.n_parameters:
            group = design.stratum
        pairs = np.unique(np.column_stack([np.tile(group, 3), seen])[real], axis=0)
        entries = len(np.unique(cells.start)) == 1 and cells.start[0] > 0
        if np.bincount(pairs[:, 0].astype(np.intp)).max(initial=0) < 2 + entries:
            where = " in each stratum or level" if design.n_parameters > 1 else ""
            raise DataError(
                f"The units were seen at a single age{where}, and any failure rate that rises or "
                "falls fits that as well as a constant one. Add an inspection at another age, or "
                "record the times more finely."
            )

    @cached_property
    def _adjusted(self) -> Cells:
        if self.design.n_parameters == 1:
            return self._cells
        average = self.n_events * self._cells.scale / self.exposure
        return self._cells.stretched(np.maximum(self.fit.rates / average, 1e-12))

    def ages(self) -> Array:
        clock, _, exposure = (each[0] for each in self.observed.segments)
        total = np.append(0, np.cumsum(exposure))
        ages = np.interp(self.points * (1 - 1e-9), total / total[-1], np.append(0, clock))
        return ages * self.exposure / self.n_events

    def widen(self, start: float, end: float) -> tuple[float, float]:
        cells = self._adjusted
        lower, upper = (each[cells.failed] * cells.scale for each in (cells.lower, cells.upper))
        meets = (upper > start * (1 + 1e-6)) & (lower < end * (1 - 1e-6))
        return lower[meets].min(initial=start), upper[meets].max(initial=end)

    @cached_property
    def fit(self) -> ExponentialFit:
        return fit_exponential(self._cells)

    @cached_property
    def exposure(self) -> float:
        return float(exposures(self._cells, self.fit.rates).sum()) * self._cells.scale

    def weibull_shape(self, alpha: float) -> tuple[float, float, float]:
        return weibull_shape(self._cells, alpha)

    def weibull_scale(self, shape: float) -> float:
        return weibull_scale(self._cells, shape)

    def binned(self, bins: int | Array) -> Binned:
        return binned(self._cells, bins)

    def risk_table(self, *, adjusted: bool = False) -> RiskTable:
        cells = self._adjusted if adjusted else self._cells
        if self._grid is None:
            return turnbull(cells)
        # Turnbull's estimate would count no unit as at risk in a cell that it leaves.
        table = RiskTable.of(cells.middle, cells.failed, cells.entry, cells.scale, cells.count)
        half = np.zeros(len(table.time))
        np.maximum.at(half, table.time.searchsorted(cells.middle * cells.scale), cells.width / 2)
        half *= cells.scale
        return replace(table, spread=(table.time - half, table.time + half))

    def validity(self, censoring: str = "ttt") -> Validity:
        return replace(BOOTSTRAP_ONLY, centred=False)

    def replicates(self) -> Replicates:
        if self._tallies is not None:
            return self._tallies
        if self._shared is None and is_seen_once(self._cells):
            return SeenOnce(self._cells, self.fit, self._most)
        return ByUnit(self._cells, self.fit, self._shared, self._most)

    @cached_property
    def width(self) -> int:
        if self._tallies is not None:
            rows = self._tallies.cells.design.size
        elif self._shared is None and is_seen_once(self._cells):
            rows = 2 * self.design.size
        else:
            rows = units_needed(self._cells)
        return 3 * rows + self._most

    @property
    def is_complete(self) -> bool:
        return bool(self._cells.failed.all()) and self._cells.entry is None

    @property
    def has_coarse_times(self) -> bool:
        return True

    @property
    def stratum_units(self) -> Array:
        return self.design.stratum_sums(self._cells.count)

    def notes(self, grid_effect: Callable[[int, float], float]) -> list[str]:
        cells = self._cells
        if cells.width.any():
            return []
        ages, typical = cells.lower[cells.failed] * cells.scale, self.exposure / cells.count.sum()
        grid = find_grid(np.sort(ages), 0.1 * typical / self.n_events)
        return grid_doubt(grid, ages, cells.count[cells.failed], typical, grid_effect)
