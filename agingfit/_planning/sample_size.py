"""The search for the number of units that gives a stated power."""

import math
from dataclasses import replace
from typing import Any

from agingfit._messages.option_errors import BadOption
from agingfit._nulls.choice import Settings
from agingfit._planning.power import Plan, simulate
from agingfit._statistics.base import Statistic
from agingfit._support.checks import check_fraction, check_whole
from agingfit._support.limits import MAX_PLANNED_UNITS, MAX_RESAMPLES


def search(
    statistic: Statistic, settings: Settings, dist: Any, censor: Any, target: float, n_sim: int
) -> int:
    check_fraction("power", target)
    check_whole("n_sim", n_sim, 100, MAX_RESAMPLES)
    if target <= settings.alpha:
        raise BadOption.POWER_BELOW_ALPHA(alpha=settings.alpha, power=target)
    if target > 1 - 5 / n_sim:
        raise BadOption.POWER_NEAR_ONE(power=target, n_sim=n_sim)
    quiet = replace(settings, runner=settings.runner.quiet())
    rough = replace(
        quiet, n_resamples=min(settings.n_resamples, math.ceil(25 / settings.alpha) - 1)
    )
    steps = settings.runner.track(iter(int, 1), None, "searching")

    def reaches(n: int, careful: bool) -> bool:
        next(steps)
        plan = Plan(dist, n, censor)
        result = simulate(statistic, quiet if careful else rough, plan, n_sim if careful else 300)
        return result.power - careful * result.se >= target

    def grown(n: int, factor: float) -> int:
        if n >= MAX_PLANNED_UNITS:
            raise ValueError(
                f"Even {MAX_PLANNED_UNITS:,} units do not give power {target:g}. The distribution "
                "may be too near the exponential, or depart from it in the other direction: see "
                "`alternative`."
            )
        return min(math.ceil(n * factor), MAX_PLANNED_UNITS)

    # Quick simulations find the scale; careful ones then bracket the answer, and close in.
    low, high = statistic.min_failures - 1, max(8, statistic.min_failures)
    while not reaches(high, careful=False):
        high = grown(high, 2)
    while not reaches(high, careful=True):
        low, high = high, grown(high, 1.5)
    while high - low > max(1, high // 200):
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle, careful=True) else (middle, high)
    return high
