"""Whether data suffice for a test, and what about them should make a reader doubt it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from scipy.special import ndtri

from agingfit._data.dataset import Dataset
from agingfit._messages.advice import Advice
from agingfit._messages.data_errors import BadData
from agingfit._messages.notes import Caution, Doubt, Note
from agingfit._messages.wording import Message, counted
from agingfit._nulls.choice import Settings
from agingfit._statistics.base import TOLERATED_SHIFT, Statistic
from agingfit._studies.grids import UndeclaredGrid


def require_failures(data: Dataset, fewest: int) -> None:
    slopes = data.study.design.n_slopes
    if data.n_events < fewest + slopes:
        extra = f" with {counted(slopes, 'covariate')}" if slopes else ""
        verb = "is" if data.n_events == 1 else "are"
        raise BadData.TOO_FEW_FAILURES(
            verb=verb, failures=data.n_events, covariates=extra, fewest=fewest + slopes
        )
    if data.study.size < fewest:
        raise BadData.TOO_FEW_FOR_STRATA()


def doubts(
    data: Dataset, statistics: Sequence[Statistic], margin: float = math.inf
) -> list[Message]:
    """Warn of each doubt, and return them with the data's own notes.

    ``margin`` is how many null standard deviations the first statistic had to spare, if a
    rejection rests on it. A fine grid matters only where it could account for those.
    """
    fit, notes = data.study.fit, [*data.notes]
    if dead := data.n_dead_on_arrival:
        notes.append(Caution.DEAD_ON_ARRIVAL(dead=dead, total=counted(data.nobs, data.noun)))
    grid = data.study.undeclared_grid
    if grid is not None and _distorts(grid, statistics, margin):
        notes.append(
            Caution.UNDECLARED_GRID(
                step=grid.step,
                rounding=Advice[f"ROUNDED_{grid.likely_rounding or 'somehow'}".upper()](),
            )
        )
    if data.levels is not None:
        idle = fit.failures == 0
        if idle.any():
            notes.append(Note.IDLE_STRATA(strata=data.levels[idle]))
    if fit.diverged:
        notes.append(Doubt.FIT_DIVERGED())
    return notes


def _distorts(grid: UndeclaredGrid, statistics: Sequence[Statistic], margin: float) -> bool:
    shifts = [each.grid_effect(grid.failures, grid.relative_step) for each in statistics]
    if (early := statistics[0].early_effect(grid.failures, grid.relative_step)) > margin:
        shifts.append(early)
    return max(shifts) >= TOLERATED_SHIFT


def null_doubts(data: Dataset, margin: float) -> list[Message]:
    """Warn of a rejection, with so many null sds to spare, that the null's error could explain."""
    if margin >= data.study.null_error:
        return []
    return [Caution.FOLLOW_UP_MODELLED()]


def other_reading(
    data: Dataset, verdict: str, judge: Callable[[Dataset, Settings], str], settings: Settings
) -> list[Message]:
    """Warn if censoring times on the grid, had they been rounded too, would change the verdict."""
    other = data.with_rounded_censoring()
    if other is None:
        return []
    quicker = min(settings.n_resamples, math.ceil(100 / settings.alpha) - 1)
    found = judge(other, replace(settings, n_resamples=quicker, runner=settings.runner.quiet()))
    if found == verdict:
        return []
    return [Caution.CENSORING_MAY_BE_ROUNDED(verdict=verdict, other_verdict=found)]


def margin_of(pvalue: float, alpha: float) -> float:
    """The normal deviates by which a p-value passes its level; infinite if it does not."""
    return float(ndtri(alpha / 2) - ndtri(pvalue / 2)) if pvalue <= alpha else math.inf
