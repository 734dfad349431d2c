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
    size = len(pooled)
    upper, lower, ordered = np.empty((3, *pooled.T.shape))
    for test, values in enumerate(np.ascontiguousarray(pooled.T)):
        order = np.argsort(values)
        ordered[test] = values = values[order]
        margin = slack(values)
        below = at_most = np.arange(size + 1)
        if (np.diff(values) <= 2 * margin[1:]).any():  # without ties, each place is its own rank
            below = values.searchsorted(values - margin)
            at_most = values.searchsorted(values + margin, side="right")
        upper[test, order], lower[test, order] = 1 - below[:size] / size, at_most[-size:] / size
    upper, lower, ordered = upper.T, lower.T, ordered.T
    tails = np.minimum(upper, lower)
    pvalues = np.minimum(2 * tails[0], 1.0)
    if size > 2:
        # Ranks cannot tell "just the largest" from "far beyond all others". An exponential tail
        # does, so that strong evidence is not lost among the ties at the least possible rank.
        tests, sd = np.arange(pooled.shape[1]), np.maximum(ordered.std(axis=0), TINY)
        tails[pooled.argmax(axis=0), tests] *= np.exp(
            -_TAIL_DECAY * (ordered[-1] - ordered[-2]) / sd
        )
        tails[pooled.argmin(axis=0), tests] *= np.exp(-_TAIL_DECAY * (ordered[1] - ordered[0]) / sd)
    return Ranks(pvalues, upper[0] <= lower[0], tails)


def adjust(own_tails: Array, null_tails: Array, weights: Array, pvalues: Array) -> Array:
    """The adjusted p-values, which are never below the unadjusted ``pvalues``."""
    smallest = SimulatedNull((null_tails / weights).min(axis=1), "monte-carlo")
    return np.maximum(smallest.cdf(own_tails / weights), pvalues)
