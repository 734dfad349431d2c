"""Whether data suffice for a test, and what about them should make a reader doubt it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from scipy.special import ndtri

from agingfit._data.dataset import Dataset
from agingfit._nulls.choice import Settings
from agingfit._statistics.base import TOLERATED_SHIFT, Statistic
from agingfit._studies.grids import UndeclaredGrid
from agingfit._support.errors import DataError, counted, doubt, listing

_ROUNDING_ADVICE = {
    "middle": "rounding='middle', as each is the middle of a step",
    "down": "rounding='down' (or 'nearest'; with failures at 0 it was not 'up')",
    "nearest": "rounding='nearest' (or 'down'; with failures at 0 it was not 'up')",
    "up": "rounding='up', as many fail in the first step and none at 0",
    None: "rounding='nearest', 'up' or 'down', to say how",
}


def require_failures(data: Dataset, fewest: int) -> None:
    slopes = data.study.design.n_slopes
    if data.n_events < fewest + slopes:
        extra = f" with {counted(slopes, 'covariate')}" if slopes else ""
        raise DataError(
            f"Too few failures: there {'is' if data.n_events == 1 else 'are'} {data.n_events}, and "
            f"this test{extra} needs at least {fewest + slopes}. Check the event column, or pool "
            "more data."
        )
    if data.study.size < fewest:
        raise DataError(
            "Too few failures: each stratum spends one on its own rate, which leaves too few to "
            "test. Use fewer strata."
        )


def doubts(data: Dataset, statistics: Sequence[Statistic], margin: float = math.inf) -> list[str]:
    """Warn of each doubt, and return them with the data's own notes.

    ``margin`` is how many null standard deviations the first statistic had to spare, if a
    rejection rests on it. A fine grid matters only where it could account for those.
    """
    fit, notes = data.study.fit, [*data.notes]
    if dead := data.n_dead_on_arrival:
        notes.append(
            doubt(
                f"{dead:,} of {counted(data.nobs, data.noun)} failed at age 0, which is more than "
                "rounding explains: they were dead on arrival. They pull this result towards a "
                "falling rate. Leave them out, or use a profile, which counts them apart."
            )
        )
    grid = data.study.undeclared_grid
    if grid is not None and _distorts(grid, statistics, margin):
        notes.append(
            doubt(
                f"The failure times lie on a grid of step {grid.step:.6g}, coarse enough to "
                f"distort the p-value. If they were rounded, pass resolution={grid.step:.6g} and "
                f"{_ROUNDING_ADVICE[grid.likely_rounding]}."
            )
        )
    if data.levels is not None:
        idle = fit.failures == 0
        if idle.any():
            notes.append(
                f"Strata without failures add nothing to the test: {listing(data.levels[idle])}."
            )
    if fit.diverged:
        notes.append(
            doubt(
                "Some level or range of the covariates has no failures, so its fitted rate is zero "
                "and coefficients with a huge standard error mean nothing. The test stands, on "
                "the other rows. Merge that level with another to get finite coefficients.",
                minor=True,
            )
        )
    return notes


def _distorts(grid: UndeclaredGrid, statistics: Sequence[Statistic], margin: float) -> bool:
    shifts = [each.grid_effect(grid.failures, grid.relative_step) for each in statistics]
    if (early := statistics[0].early_effect(grid.failures, grid.relative_step)) > margin:
        shifts.append(early)
    return max(shifts) >= TOLERATED_SHIFT


def null_doubts(data: Dataset, margin: float) -> list[str]:
    """Warn of a rejection, with so many null sds to spare, that the null's error could explain."""
    if margin >= data.study.null_error:
        return []
    return [
        doubt(
            "With so many rates fitted to so few failures each, the p-value rests on a model of "
            "how follow-up ended, and an error in that model could account for this rejection. "
            "Confirm it on groups that have more failures each."
        )
    ]


def other_reading(
    data: Dataset, verdict: str, judge: Callable[[Dataset, Settings], str], settings: Settings
) -> list[str]:
    """Warn if censoring times on the grid, had they been rounded too, would change the verdict."""
    other = data.with_rounded_censoring()
    if other is None:
        return []
    quicker = min(settings.n_resamples, math.ceil(100 / settings.alpha) - 1)
    found = judge(other, replace(settings, n_resamples=quicker, runner=settings.runner.quiet()))
    if found == verdict:
        return []
    return [
        doubt(
            f"The censoring times are taken as exact, which gives '{verdict}'. If they were "
            f"rounded as the failures were, the result is '{found}'. Pass censor_rounding='same' "
            "if they were, or censor_rounding='exact' if units were followed for whole steps."
        )
    ]


def margin_of(pvalue: float, alpha: float) -> float:
    """The normal deviates by which a p-value passes its level; infinite if it does not."""
    return float(ndtri(alpha / 2) - ndtri(pvalue / 2)) if pvalue <= alpha else math.inf
