"""Age replacement: replace a unit at failure or at a planned age, whichever comes first.

The cost per unit time is ``(c_p + (c_f - c_p) F(T)) / integral_0^T S``, from Kaplan-Meier.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._analysis.groups import Request
from agingfit._classes.base import procedure_of
from agingfit._classes.nbue import NBUETest
from agingfit._fitting.single import run_test
from agingfit._models.survival import RiskTable
from agingfit._results.replacement import ReplacementResults
from agingfit._support.arrays import Array, gaps, ratio
from agingfit._support.checks import check_positive
from agingfit._support.errors import DataError, doubt
from agingfit._support.runner import Stream

_MOST_RESAMPLES = 999


def age_replacement(
    formula: str | None, data: Any, cost_planned: float, cost_failure: float, **options: Any
) -> ReplacementResults:
    """Decide whether to replace units before they fail, and at what age.

    The cheapest age in a sample always flatters, so replacement is advised only if the NBUE test
    rejects a constant failure rate. Nothing is extrapolated past the last observed time.

    Parameters
    ----------
    formula, data
        As in `aging_test`, for one kind of unit: the right side must be ``1``.
    cost_planned, cost_failure : float
        The whole cost of a planned replacement, and of one after a failure.
    **options
        Those of `NBUETest`, except ``alternative``, and those of `SurvivalData.from_frame`.

    Returns
    -------
    ReplacementResults

    Examples
    --------
    >>> import agingfit as af
    >>> advice = af.age_replacement("time ~ 1", af.datasets.load("arrivals"), 1, 5)
    >>> advice.replace, round(advice.age, 2)
    (True, 2.89)
    """
    check_positive("cost_planned", cost_planned)
    check_positive("cost_failure", cost_failure)
    if cost_planned >= cost_failure:
        raise ValueError(
            f"cost_failure ({cost_failure:g}) must exceed cost_planned ({cost_planned:g}), or "
            "early replacement can never pay. Check their order."
        )
    request, of_test = Request.of(formula, data, None, None, options)
    if "alternative" in of_test:
        raise TypeError("age_replacement takes no alternative: it always tests for aging.")
    survival = request.dataset()
    if survival.study.design.n_parameters > 1:
        raise DataError(
            "A replacement age is for one kind of unit. Use '~ 1', on each kind's rows in turn."
        )
    procedure = procedure_of(NBUETest(**of_test))
    test = run_test(procedure, survival)

    costs = _Costs(float(cost_planned), float(cost_failure))
    table = survival.study.risk_table()
    curve, baseline = costs.rates(table.hazard, table.time)
    candidates = np.flatnonzero((table.failures > 0) & np.isfinite(curve))
    best = candidates[curve[candidates].argmin()] if len(candidates) else -1
    pays = bool(test.reject and len(candidates) and curve[best] < baseline)
    saving, interval = 0.0, (0.0, 0.0)
    if pays:
        saving = float(1 - curve[best] / baseline)
        task = _OptimismTask(table, costs, 1 - curve / baseline)
        settings = procedure.settings
        draws = replace(settings, n_resamples=_MOST_RESAMPLES).draws(task.width)
        optimism = settings.runner.collect(task, draws, Stream.SAVING)
        low, high = saving - np.nanquantile(optimism, [1 - test.alpha / 2, test.alpha / 2])
        # The bootstrap understates the flattery of a minimum over a jagged curve. Allowing twice
        # its mean more is what brings the lower limit to its level in simulation.
        low -= 2 * max(float(np.nanmean(optimism)), 0.0)
        interval = float(low), float(min(max(high, saving), 1.0))
    return ReplacementResults(
        replace=pays,
        age=float(table.time[best]) if pays else math.inf,
        cost_rate=float(curve[best] if pays else baseline),
        run_to_failure_cost_rate=float(baseline),
        saving=saving,
        saving_interval=interval,
        cost_planned=costs.planned,
        cost_failure=costs.failure,
        notes=(*test.notes, *_notes(table)),
        test=test,
        _curve=pd.DataFrame({"age": table.time[candidates], "cost_rate": curve[candidates]}),
    )


@dataclass(frozen=True)
class _Costs:
    planned: float
    failure: float

    def rates(self, hazard: Array, time: Array) -> tuple[Array, Array]:
        """The cost rate of replacing just before each time, and that of running to failure.

        If some units outlast the data, the second counts failures alone over the ages seen. For
        an NBUE life that is a lower bound, so the saving is understated.
        """
        after = np.cumprod(1 - hazard, axis=-1)
        before = np.concatenate([np.ones_like(after[..., :1]), after[..., :-1]], axis=-1)
        area = np.cumsum(before * gaps(time), axis=-1)
        with np.errstate(divide="ignore"):
            curve = (self.failure - (self.failure - self.planned) * before) / area
            return curve, self.failure * (1 - after[..., -1]) / area[..., -1]


class _OptimismTask:
    """How much a resample's best age saves in the resample, beyond what it saves in the data."""

    chunk = 2**17

    def __init__(self, table: RiskTable, costs: _Costs, savings: Array) -> None:
        self.width, self._table, self._costs, self._savings = len(table.time), table, costs, savings

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        at_risk = self._table.at_risk
        failures = rng.binomial(at_risk, self._table.hazard, (size, self.width))
        curve, baseline = self._costs.rates(ratio(failures, at_risk), self._table.time)
        best = np.where(failures > 0, curve, np.inf).argmin(axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            optimism = 1 - curve[np.arange(size), best] / baseline - self._savings[best]
        return np.where(np.isfinite(optimism), optimism, np.nan)


def _notes(table: RiskTable) -> list[str]:
    notes = []
    if table.survival[-1] > 0:
        notes.append(
            f"An estimated {table.survival[-1]:.0%} of units outlast the data. The cost of running "
            "to failure counts only the ages observed, which understates it for units that age."
        )
    if table.origin > 0.05 * table.area[-1]:
        notes.append(
            doubt(
                f"No unit was observed before age {table.origin:.4g}, and the "
                "costs assume that none fails by then. Add units followed from new to check that."
            )
        )
    return notes
