"""The null mean and standard deviation of a statistic of a complete sample of any size.

The bootstrap uses them to compare replicates with different numbers of failures. Where no
formula is exact they are simulated at a few anchor sizes and interpolated.
"""

import math
from functools import lru_cache

import numpy as np

from agingfit._inference.statistics.base import Statistic
from agingfit._support.runner import Stream, stream_generator

# The moments only put replicates on a common scale, and data and replicates share any error in
# them. So these numbers bear on the speed and a little on the accuracy, but not on the validity.
_NORMAL_FROM = 1024  # the size from which a known normal null is taken as it is
_EVERY_SIZE_UP_TO = 8  # moments change quickly among the smallest samples
# Each anchor is this many times the last. Departures from a known normal null vary slowly with n;
# a raw statistic need not.
_SPACING_WITH_NORMAL, _SPACING_WITHOUT = 2.0, 1.05
_LIFETIMES, _FEWEST_DRAWS, _MOST_DRAWS = 2**22, 50, 2000  # simulated at each anchor


@lru_cache(maxsize=2**14)
def null_moments(statistic: Statistic, n: int) -> tuple[float, float]:
    """An sd of 0 is given as 1, so that it can be divided by."""
    exact = statistic.exact_moments(n)
    if exact is not None:
        return exact[0], exact[1] or 1.0
    normal = statistic.normal_null(n)
    low, high = _anchors(n, _SPACING_WITHOUT if normal is None else _SPACING_WITH_NORMAL)
    shift, spread = _at_anchor(statistic, low)
    if n > low:
        part = math.log(n / low) / math.log(high / low)
        far_shift, far_spread = _at_anchor(statistic, high)
        shift, spread = shift + part * (far_shift - shift), spread + part * (far_spread - spread)
    mean, sd = normal or (0.0, 1.0)
    return mean + sd * shift, sd * spread or 1.0


def _anchors(n: int, ratio: float) -> tuple[int, int]:
    """The anchors at or below ``n``, and above it."""
    if n < _EVERY_SIZE_UP_TO:
        return n, n + 1
    low = _EVERY_SIZE_UP_TO
    while (high := math.ceil(low * ratio)) <= n:
        low = high
    return low, high


@lru_cache(maxsize=2**10)
def _at_anchor(statistic: Statistic, n: int) -> tuple[float, float]:
    """The mean and standard deviation, in units of the normal null if there is one."""
    normal = statistic.normal_null(n)
    if normal is not None and n >= _NORMAL_FROM:
        return 0.0, 1.0
    # Smaller samples are parts of the larger ones, so that the error is smooth in n.
    rng = stream_generator(0, Stream.MOMENTS)
    draws = int(np.clip(_LIFETIMES // n, _FEWEST_DRAWS, _MOST_DRAWS))
    y = np.ascontiguousarray(rng.standard_exponential((n, draws)).T)
    y.sort(axis=-1)
    y /= y.mean(axis=-1, keepdims=True)
    mean, sd = normal or (0.0, 1.0)
    z = (statistic.compute(y) - mean) / sd
    return float(z.mean()), float(z.std())
