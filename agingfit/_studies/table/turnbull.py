"""Turnbull's (1976) estimate of the survival curve, with Frydman's (1994) support under entry.

The likelihood is concave in the hazards that the estimate puts on its innermost intervals.
"""

import numpy as np
from scipy.optimize import minimize

from agingfit._models.survival import RiskTable
from agingfit._studies.table.cells import Cells
from agingfit._support.arrays import Array, ratio

_CERTAIN = 40.0  # the hazard of an interval that none outlasts


def turnbull(cells: Cells) -> RiskTable:
    ages = np.unique(np.concatenate([cells.start, cells.lower, cells.upper[cells.failed]]))
    failed, count = cells.failed, cells.count
    # Slot 2k is the age k itself, and slot 2k + 1 the ages between it and the next.
    start, first = (2 * ages.searchsorted(each) + 1 for each in (cells.start, cells.lower))
    first -= cells.upper == cells.lower
    start = np.where(cells.start > 0, start, 0)
    last = 2 * ages.searchsorted(cells.upper[failed])
    opens, closes = np.unique(first), np.unique(np.append(last, start[start > 0] - 1))
    closing = closes.searchsorted(opens)
    inner = (np.diff(closing, append=len(closes) + 1) > 0) & (closing < len(closes))
    low, high = opens[inner], closes[closing[inner]]

    # Each row survives the intervals from `entered` up to `reached`, and fails before `beyond`.
    entered, reached = high.searchsorted(start), high.searchsorted(first)
    beyond, size = high.searchsorted(last, "right"), len(high)

    def covering(begin: Array, end: Array, weight: Array) -> Array:
        steps = np.bincount(begin, weight, size + 1) - np.bincount(end, weight, size + 1)
        return np.maximum(np.cumsum(steps)[:size], 0.0)

    survivors, failing, weight = covering(entered, reached, count), reached[failed], count[failed]

    def deviance(hazard: Array) -> tuple[float, Array]:
        total = np.append(0.0, np.cumsum(hazard))
        within = np.clip(total[beyond] - total[failing], 1e-14, 600.0)
        value = hazard @ survivors - weight @ np.log(-np.expm1(-within))
        return value, survivors - covering(failing, beyond, weight / np.expm1(within))

    # Where no intervals overlap this start is the answer: the actuarial table.
    failures = covering(failing, beyond, weight / (beyond - failing))
    free = survivors > 0.5
    hazard = np.where(free, np.log1p(ratio(failures, survivors)), _CERTAIN * (failures > 1e-9))
    disjoint = bool((beyond - failing == 1).all())
    if not disjoint and free.any():
        unit = np.sqrt(np.maximum(failures[free], 1e-3)) / (survivors + failures)[free]

        def scaled(values: Array) -> tuple[float, Array]:
            hazard[free] = values * unit
            value, slope = deviance(hazard)
            return value, slope[free] * unit

        options = {"maxiter": 3000, "ftol": 1e-15, "gtol": 1e-7}
        bounds = [(1e-12, None)] * len(unit)
        best = minimize(scaled, hazard[free] / unit, jac=True, bounds=bounds, options=options)
        hazard[free] = np.where(best.x > 1e-9, best.x, 0) * unit
    return _as_table(cells, ages[low // 2], ages[high // 2], hazard, survivors, disjoint)


def _as_table(
    cells: Cells, low: Array, high: Array, hazard: Array, survivors: Array, disjoint: bool
) -> RiskTable:
    """The intervals that have a hazard, and the last age seen."""
    kept, gone = hazard > 0, ~cells.failed
    low, high, hazard, survivors = (each[kept] for each in (low, high, hazard, survivors))
    certain = hazard >= _CERTAIN
    failures = survivors * np.expm1(hazard * ~certain)
    failures[certain] = [cells.failures @ (cells.upper == age) or 1.0 for age in high[certain]]
    if (last := cells.lower.max()) > high[-1]:
        low, high, failures = np.append(low, last), np.append(high, last), np.append(failures, 0)
        survivors = np.append(survivors, cells.count @ (cells.lower == last))
    place = (high.searchsorted(cells.lower[gone], "right") - 1).clip(0)
    censored = np.bincount(place, cells.count[gone], len(high))
    at_risk, scale = survivors + failures, cells.scale
    if disjoint:
        at_risk, failures = np.rint(at_risk), np.rint(failures)
    spread = low * scale, high * scale
    origin = cells.start.min() * scale
    return RiskTable(high * scale, at_risk, failures, censored, origin, spread, disjoint)
