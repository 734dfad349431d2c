"""Whether data suffice for a test, and what about them should make a reader doubt it."""

from collections.abc import Sequence

import numpy as np

from agingfit._data.survival import SurvivalData
from agingfit._reduce.rounding import find_step
from agingfit._statistics.base import Statistic
from agingfit._support.errors import DataError, counted, doubt, listing

_TOLERATED_SHIFT = 0.13  # null standard deviations; it takes a 5% test to about 6.5%


def require_failures(data: SurvivalData, fewest: int) -> None:
    slopes = data._life.design.n_slopes
    if data.n_events < fewest + slopes:
        extra = f" with {counted(slopes, 'covariate')}" if slopes else ""
        raise DataError(
            f"Too few failures: there {'is' if data.n_events == 1 else 'are'} {data.n_events}, and "
            f"this test{extra} needs at least {fewest + slopes}. Check the event column, or pool "
            "more data."
        )
    if data._observed.size < fewest:
        raise DataError(
            "Too few failures: each stratum spends one on its own rate, which leaves too few to "
            "test. Use fewer strata."
        )


def doubts(data: SurvivalData, statistics: Sequence[Statistic]) -> list[str]:
    """Warn of each doubt, and return them with the data's own notes."""
    notes = [*data.notes]
    life, fit = data._life, data._observed.fit
    if life.design.grid is None and (step := _coarse_step(data, statistics)):
        notes.append(
            doubt(
                f"The failure times lie on a grid of step {step:.6g}, coarse enough to distort the "
                f"p-value. If they were rounded, pass resolution={step:.6g} and say how with "
                "rounding='nearest', 'up' or 'down'."
            )
        )
    if data._levels is not None:
        idle = life.design.stratum_sums(life.event) == 0
        if idle.any():
            notes.append(
                f"Strata without failures add nothing to the test: {listing(data._levels[idle])}."
            )
    if fit.diverged:
        notes.append(
            doubt(
                "Some level or range of the covariates has no failures, so its fitted rate is zero "
                "and coefficients with a huge standard error mean nothing. The test stands, on "
                "the other rows. Merge that level with another to get finite coefficients."
            )
        )
    return notes


def _coarse_step(data: SurvivalData, statistics: Sequence[Statistic]) -> float | None:
    life, n = data._life, data.n_events
    typical = life.design.exposure(life.time).mean()
    failures = life.time.compress(life.event)
    if len(life.design.starts) > 1:
        failures = np.sort(failures)
    step = find_step(failures, finest=0.1 * typical / n)
    if (
        step is None
        or max(s._grid_effect(n, step / typical) for s in statistics) < _TOLERATED_SHIFT
    ):
        return None
    return step * life.scale
