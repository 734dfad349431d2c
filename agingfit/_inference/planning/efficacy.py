"""Pitman efficacy, computed numerically from the statistic itself.

The statistic of evenly spread quantiles is the value that it estimates. Its slope along a family
of distributions, at the exponential, is found by finite differences.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from agingfit._inference.statistics.base import Statistic, null_moments
from agingfit._inference.statistics.sensitivity import block_edges, sensitivity
from agingfit._support.arrays import Array
from agingfit._support.checks import check_choice, check_lifetime_distribution

Family = Callable[[float], Any]

_SIZE = 2**19
_STEP = 2e-4


def named_families() -> dict[str, Family]:
    from scipy import stats

    from agingfit import distributions

    return {
        "weibull": stats.weibull_min,
        "lfr": distributions.lfr,
        "makeham": distributions.makeham,
        "gamma": stats.gamma,
    }


def pitman(statistic: Statistic, family: str | Family) -> float:
    if not statistic.root_n:
        raise ValueError(
            f"{statistic.name} has no Pitman efficacy: it converges more slowly than "
            "root n. Compare tests with power() instead. The paper's formal values are in "
            "agingfit.published.nbufr_efficacy."
        )
    if not callable(family):
        check_choice("family", family, named_families())
        family = named_families()[family]
    statistic = statistic.standard()
    origin = _exponential_parameter(family)
    quantiles = [_quantile_function(family(origin + k * _STEP)) for k in range(3)]

    def at_size(n: int) -> float:
        hazard = -np.log1p(-(np.arange(n) + 0.5) / n)
        samples = (quantile(hazard) for quantile in quantiles)
        zero, one, two = (float(statistic.smooth(x / x.mean(), n)) for x in samples)
        slope = (4 * one - 3 * zero - two) / (2 * _STEP)
        return slope / (_null_sd(statistic, n) * math.sqrt(n))

    # The error from the unseen tail is near c / n, which two sizes remove.
    return 2 * at_size(_SIZE) - at_size(_SIZE // 2)


def _null_sd(statistic: Statistic, n: int) -> float:
    if (normal := statistic.normal_null(n)) is not None:
        return normal[1]
    small, large = (
        float(np.linalg.norm(sensitivity(statistic, block_edges(size, 128), size)))
        for size in (2**11, 2**15)
    )
    simulated = null_moments(statistic, 2**11)[1]
    # A sum and a mean of the same terms differ by a whole or half power of n.
    power = math.log(large / small, 16) if small and large else math.nan
    if not (abs(small / simulated - 1) < 0.15 and abs(2 * power - np.rint(2 * power)) < 0.05):
        raise ValueError(
            f"No Pitman efficacy can be found for {statistic.name}: its null is not "
            "that of a smooth average. Define normal_null(n), or compare tests with power()."
        )
    return large * (n / 2**15) ** (round(2 * power) / 2)


def _exponential_parameter(family: Family) -> float:
    levels = np.array([0.9, 0.5, 0.1, 0.001])
    for origin in (0.0, 1.0):
        try:
            with np.errstate(all="ignore"):
                dist = family(origin)
                check_lifetime_distribution("family(theta)", dist)
                scale = dist.isf(levels) / -np.log(levels)
        except (ValueError, ZeroDivisionError):
            continue
        if np.allclose(scale, scale[0], rtol=1e-6, atol=0):
            return origin
    raise ValueError(
        "The family must be exponential at parameter 0 or 1. Shift its parameter so that it is."
    )


def _quantile_function(dist: Any) -> Callable[[Array], Array]:
    """Age as a function of cumulative hazard; a spline, since a quantile may be costly."""
    nodes = np.concatenate(
        [np.geomspace(5e-7, 0.5, 150, endpoint=False), np.linspace(0.5, 15, 150)]
    )
    spline = CubicSpline(np.log(nodes), np.log(dist.isf(np.exp(-nodes))))
    return lambda hazard: np.exp(spline(np.log(hazard)))
