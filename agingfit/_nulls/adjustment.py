"""P-values adjusted for running several tests: Westfall and Young's (1993) smallest p.

Each test has a weight. A test's adjusted p-value is the null chance that any test's ``p / weight``
is as small as its own. That allows for the correlation of the tests, which Bonferroni's would not.
"""

from typing import NamedTuple

import numpy as np

from agingfit._nulls.simple import SimulatedNull, slack
from agingfit._support.arrays import Array
from agingfit._support.numerics import TINY

# Beyond the last replicate, a tail is taken to fall by this factor of e for each sd. A normal tail
# falls at the rate z, which is about 2.5 to 3.5 where the replicates run out. The value only breaks
# ties, in data and replicates alike, so it cannot change the level. Set by simulation of the power.
_TAIL_DECAY = 2.5


class Ranks(NamedTuple):
    pvalues: Array  # of the data, two-sided, one for each test
    leans_up: Array  # whether the data's upper tail is the smaller
    tails: Array  # the smaller tail of every data set, in every test


def rank(pooled: Array) -> Ranks:
    """Rank the data, in the first line, among their replicates. Each column is a test.

    All lines are treated alike, so under the null the first is as likely as any to be the most
    extreme.
    """
    size, tests = len(pooled), pooled.shape[1]
    tails, pvalues, leans_up = np.empty((tests, size)), np.empty(tests), np.empty(tests, bool)
    places = np.arange(size + 1) / size
    for test, values in enumerate(np.ascontiguousarray(pooled.T)):
        order = np.argsort(values)
        values = values[order]
        upper, lower = 1 - places[:-1], places[1:]  # without ties, each place is its own rank
        if (np.diff(values) <= 2 * slack(max(-values[0], values[-1]))).any():
            margin = slack(values)
            upper = 1 - places[values.searchsorted(values - margin)]
            lower = places[values.searchsorted(values + margin, side="right")]
        smaller, own = np.minimum(upper, lower), order.argmin()
        tails[test, order] = smaller
        pvalues[test], leans_up[test] = min(2 * smaller[own], 1.0), upper[own] <= lower[own]
        if size > 2:
            # Ranks cannot tell "just the largest" from "far beyond all others". An exponential
            # tail does, so that strong evidence is not lost among the ties at the least rank.
            gaps = np.array([values[1] - values[0], values[-1] - values[-2]])
            tails[test, order[[0, -1]]] *= np.exp(-_TAIL_DECAY * gaps / max(values.std(), TINY))
    return Ranks(pvalues, leans_up, tails.T)


def adjust(own_tails: Array, null_tails: Array, weights: Array, pvalues: Array) -> Array:
    """The adjusted p-values, which are never below the unadjusted ``pvalues``."""
    smallest = SimulatedNull((null_tails / weights).min(axis=1), "monte-carlo")
    return np.maximum(smallest.cdf(own_tails / weights), pvalues)
