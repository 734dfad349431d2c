"""Failures at age 0 that are too many for rounding to explain: units that were dead on arrival."""

import numpy as np
from scipy.special import ndtr, xlogy

from agingfit._support.arrays import TIE_TOLERANCE, TINY, Array

# Near age 0, the cumulative hazard at age t grows as t^power; for a Weibull the power is its shape.
# The least power is about that of the steepest infant mortality seen in practice.
_POWERS = np.geomspace(0.2, 20, 200)
_FEWEST_EARLY = 15  # failures above 0 from which the power is judged, or half those at 0
_FEWEST_OCTAVES = 2
_LEVEL = 0.001  # low, since setting failures aside by mistake leans the rest towards aging


def were_dead_on_arrival(
    time: Array, event: Array, count: Array | None, step: float | None
) -> bool:
    """``step`` is that to which the times were rounded, if it is known.

    At worst, an age of 0 stands for any below one step. The earliest failures are counted in that
    cell and in the octaves above it: 1 to 2 steps, 2 to 4, and so on. Each count is about Poisson,
    with a mean of the units at risk times the cell's cumulative hazard. A likelihood ratio asks
    whether one power of age gives that hazard in all cells, or only in those above 0.
    """
    every_count = np.ones(len(time)) if count is None else count
    at_zero = float(every_count[event & (time == 0)].sum())
    later = np.flatnonzero(event & (time > 0))
    if at_zero == 0 or len(later) == 0:
        return False
    later = later[np.argsort(time[later])]
    ages, count = time[later], every_count[later]
    if step is None:
        differences = np.diff(ages, prepend=0.0)
        step = float(differences[differences > TIE_TOLERANCE * ages].min())
    enough = int(np.searchsorted(np.cumsum(count), max(_FEWEST_EARLY, at_zero / 2)))
    # Cell 0 is age 0. The ages are moved a little up, lest 2 steps be read as 1.999.
    cell = np.where(time > 0, np.frexp(np.maximum(time / step + 0.05, 1))[1], 0)
    octaves = max(cell[later[min(enough, len(ages) - 1)]], _FEWEST_OCTAVES)
    above = np.bincount(cell[later], count, octaves + 1)[1 : octaves + 1]
    reached = np.cumsum(np.bincount(cell, every_count, octaves + 2)[::-1])[::-1][: octaves + 2]
    at_risk = (reached[:-1] + reached[1:]) / 2 + TINY

    hazards = np.diff((2.0 ** np.arange(-octaves, 1)) ** _POWERS[:, None], prepend=0.0)
    chances = hazards * at_risk / (hazards @ at_risk)[:, None]
    zero, of_above = chances[:, 0], xlogy(above, chances[:, 1:]).sum(axis=1)
    one_power = xlogy(at_zero, zero) + of_above
    given_above = of_above - above.sum() * np.log1p(-zero)
    share = at_zero / (at_zero + above.sum())
    apart = xlogy(at_zero, share) + xlogy(above.sum(), 1 - share) + given_above.max()
    too_many = share > zero[given_above.argmax()]
    return bool(too_many and ndtr(-np.sqrt(2 * max(apart - one_power.max(), 0))) < _LEVEL)
