"""The classical figures for a trend. All but Lewis and Robinson's assume exponential gaps."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv, ndtr

from agingfit._studies.repairs.log import Log
from agingfit._support.arrays import Array
from agingfit._support.numerics import NEGLIGIBLE

_NONE = (np.nan, np.nan)
# The range in which the exponent is sought. Beyond it, every repair is at the end of its record.
_LEAST_EXPONENT, _LARGEST_EXPONENT = 1e-4, 1e3


def _ages(log: Log) -> tuple[Array, Array]:
    """The free repairs' ages and their records' ends, as shares of the longest record.

    A repair at age 0 would have no log, and stands at half the shortest gap.
    """
    least = log.shortest_gap
    age, end = log.age[log.is_free], log.end[log.system[log.is_free]]
    return np.maximum(age, least / 2) / log.end.max(), np.maximum(end, least) / log.end.max()


def classical_tests(log: Log) -> dict[str, tuple[float, float]]:
    """Each statistic with its two-sided p-value (Ascher and Feingold, 1984).

    Without a trend, the age ``t`` of each repair is uniform up to its record's end ``e``. So:

    - Laplace's ``sum(t - e / 2) / sqrt(sum(e^2) / 12)`` is about standard normal;
    - MIL-HDBK-189's ``-2 sum(log(t / e))`` is chi-square, on two degrees of freedom a repair;
    - Lewis and Robinson's is Laplace's over the gaps' coefficient of variation, which allows for
      gaps that are not exponential.
    """
    age, end = _ages(log)
    if len(age) == 0:
        return dict.fromkeys(("laplace", "mil-hdbk-189", "lewis-robinson"), _NONE)
    laplace = (age - end / 2).sum() / np.sqrt((end**2).sum() / 12)
    mil = -2 * np.log(age / end).sum()
    lower = gammainc(len(age), mil / 2)
    gaps = log.gaps[log.is_free] / log.end.max()
    variation = gaps.std(ddof=1) / gaps.mean() if len(gaps) > 1 and np.ptp(gaps) else np.nan
    return {
        "laplace": (laplace, 2 * ndtr(-abs(laplace))),
        "mil-hdbk-189": (mil, 2 * min(lower, 1 - lower)),
        "lewis-robinson": (laplace / variation, 2 * ndtr(-abs(laplace / variation))),
    }


def growth(log: Log, alpha: float) -> tuple[float, float, float]:
    """The exponent of the power law with a scale common to all systems, and its interval.

    The mean repairs by age ``t`` are ``scale * t^b`` (Crow, 1974). With the scale profiled out,
    the score for each repair is ``1 / b + mean(log t) - m``, and its information ``1 / b^2 + v``.
    Here ``m`` and ``v`` are the mean and variance of the records' log ends, weighted by ``end^b``.

    For one system ``v`` is 0, and the true exponent over the fitted one is ``Gamma(n) / n``
    exactly. For several, ``n`` is the number of repairs that would give as much information.
    The start of a window counts as an end of negative weight, since the mean repairs within it
    are ``scale * (stop^b - start^b)``.
    """
    windows = log.watched
    longest = windows.stop.max()
    age = np.maximum(log.true_age[log.is_free], log.shortest_gap / 2) / longest
    if len(age) == 0:
        return np.nan, np.nan, np.nan
    mean_log_age = np.log(age).mean()
    edges = np.append(windows.stop, windows.start)
    signs = np.repeat([1.0, -1.0], len(windows.stop))[edges > 0]
    log_ends = np.log(edges[edges > 0] / longest)

    def moments(exponent: float) -> tuple[float, float]:
        weights = signs * np.exp(exponent * log_ends)
        mean = np.average(log_ends, weights=weights)
        return mean, np.average((log_ends - mean) ** 2, weights=weights)

    def score(exponent: float) -> float:
        return 1 / exponent + mean_log_age - moments(exponent)[0]

    if score(_LARGEST_EXPONENT) > 0 or score(_LEAST_EXPONENT) < 0:
        return np.nan, np.nan, np.nan
    exponent = brentq(score, _LEAST_EXPONENT, _LARGEST_EXPONENT, xtol=NEGLIGIBLE)
    n = len(age) * (1 + exponent**2 * moments(exponent)[1])
    low, high = exponent * gammaincinv(n, [alpha / 2, 1 - alpha / 2]) / n
    return float(exponent), float(low), float(high)
