"""The classical figures for a trend. All but Lewis and Robinson's assume exponential gaps."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv, ndtr

from agingfit._studies.repairs.log import Log
from agingfit._support.arrays import Array

_NONE = (np.nan, np.nan)


def _ages(log: Log) -> tuple[Array, Array]:
    """The free repairs' ages and their records' ends. One at age 0 stands at half the least gap."""
    least = log.gaps.min(where=log.gaps > 0, initial=log.end.max())
    age, end = log.age[log.is_free], log.end[log.system[log.is_free]]
    return np.maximum(age, least / 2) / log.end.max(), np.maximum(end, least) / log.end.max()


def classical_tests(log: Log) -> dict[str, tuple[float, float]]:
    """Each statistic with its two-sided p-value."""
    age, end = _ages(log)
    if len(age) == 0:
        return dict.fromkeys(("laplace", "mil-hdbk-189", "lewis-robinson"), _NONE)
    laplace = (age - end / 2).sum() / np.sqrt((end**2).sum() / 12)
    mil = -2 * np.log(age / end).sum()
    lower = gammainc(len(age), mil / 2)
    gaps = log.gaps[log.is_free] / log.end.max()
    spread = gaps.std(ddof=1) / gaps.mean() if len(gaps) > 1 and np.ptp(gaps) else np.nan
    return {
        "laplace": (laplace, 2 * ndtr(-abs(laplace))),
        "mil-hdbk-189": (mil, 2 * min(lower, 1 - lower)),
        "lewis-robinson": (laplace / spread, 2 * ndtr(-abs(laplace / spread))),
    }


def growth(log: Log, alpha: float) -> tuple[float, float, float]:
    """The exponent of the power law with a scale common to all systems, and its interval.

    For one system the interval is the exact chi-square one. For several it has the same form,
    with the number of repairs that would give as much information.
    """
    age, ends = _ages(log)[0], np.log(log.end[log.end > 0] / log.end.max())
    if len(age) == 0:
        return np.nan, np.nan, np.nan

    def moments(exponent: float) -> tuple[float, float]:
        weights = np.exp(exponent * ends)
        mean = np.average(ends, weights=weights)
        return mean, np.average((ends - mean) ** 2, weights=weights)

    def score(exponent: float) -> float:
        return 1 / exponent + mean_log - moments(exponent)[0]

    mean_log = np.log(age).mean()
    if score(1e3) > 0:
        return np.nan, np.nan, np.nan
    exponent = brentq(score, 1e-4, 1e3, xtol=1e-12)
    shape = len(age) * (1 + exponent**2 * moments(exponent)[1])
    low, high = exponent * gammaincinv(shape, [alpha / 2, 1 - alpha / 2]) / shape
    return float(exponent), float(low), float(high)
