"""The profile's power beside a Weibull likelihood-ratio test and Anderson and Darling's.

All three see the same samples. Each has its critical value from exponential samples of the same
design, so each is at a true 5%. The Weibull test, like the profile, has equal tails.
"""

import numpy as np
from scipy import optimize, stats

from agingfit._analysis.profile import profile_tests, weights_of
from agingfit._inference.nulls.pvalue import scores
from agingfit._models.design import Design
from agingfit._models.spacings import samples_by_size
from agingfit._studies.followed.batch import FollowedBatch

# Units, the share that fails, and whether entry is staggered.
DESIGNS = {
    "n=30, complete": (30, 1.0, False),
    "n=100, 33% failed": (100, 1 / 3, False),
    "n=600, staggered, 5% failed": (600, 0.05, True),
}
SMOOTH = {
    "exponential": lambda hazard: hazard,
    "Weibull(1.5)": lambda hazard: hazard ** (1 / 1.5),
    "gamma(2)": lambda hazard: np.interp(hazard, _HAZARDS, _GAMMA_AGES),
    "Weibull(0.7)": lambda hazard: hazard ** (1 / 0.7),
}
# Three rates, and the share of the failures that the first and the last each hold.
STEPS = {
    "flat, then wear-out": ((1, 1, 8), 1 / 3),
    "bathtub": ((6, 1, 6), 1 / 3),
    "hump": ((1, 10, 1), 0.15),
    "milder hump": ((1, 6, 1), 1 / 3),
}
_HAZARDS = np.append(0, np.geomspace(1e-9, 40, 4000))
_GAMMA_AGES = stats.gamma(2).isf(np.exp(-_HAZARDS))


def _draw(rng, design, life, size):
    n, failing, staggered = DESIGNS[design]
    if life in SMOOTH:
        age = SMOOTH[life]
    else:
        rates, outer = STEPS[life]
        cuts = np.array([0, *-np.log1p(-failing * np.array([outer, 1 - outer])), 50])
        ages = np.append(0, np.cumsum(np.diff(cuts) / rates))

        def age(hazard):
            return np.interp(hazard, cuts, ages)

    time, end = age(rng.standard_exponential((size, n))), np.inf
    if staggered:
        lives = age(-np.log1p(-(np.arange(20_000) + 0.5) / 20_000))
        longest = optimize.brentq(lambda t: (1 - lives / t).clip(0).mean() - failing, 1e-9, 100)
        end = rng.uniform(0, longest, time.shape)
    elif failing < 1:
        end = age(-np.log1p(-failing))
    return np.minimum(time, end), time <= end


def _weibull_ratio(time, event):
    logs, failures = np.log(time / time.max(axis=1, keepdims=True)), event.sum(axis=1)
    seen, shape = (logs * event).sum(axis=1), np.ones(len(time))

    def likelihood(shape):
        total = np.exp(shape[:, None] * logs).sum(axis=1)
        return failures * np.log(shape / total) + shape * seen

    for _ in range(8):
        weight = np.exp(shape[:, None] * logs)
        mean, square = ((weight * logs**k).sum(axis=1) / weight.sum(axis=1) for k in (1, 2))
        step = (1 / shape + seen / failures - mean) / (1 / shape**2 + square - mean**2)
        shape = np.maximum(shape + step, shape / 2)
    return np.sign(shape - 1) * (likelihood(shape) - likelihood(np.ones(len(time))))


def _anderson_darling(batch):
    """Of the complete pseudo-sample, which for complete data is the sample itself."""
    found = np.zeros(len(batch.time))
    for rows, y in samples_by_size(*batch.reduce(), batch.usable_failures >= 3):
        n = y.shape[1]
        terms = np.log(-np.expm1(-y)) - y[:, ::-1]
        found[rows] = (-n - terms @ (2 * np.arange(n) + 1) / n) * (1 + 0.6 / n)
    return found


def statistics(design, life, seed, size=500):
    """One row a sample: the two rivals, and then the scores of the profile's tests."""
    time, event = _draw(np.random.default_rng(seed), design, life, size)
    batch = FollowedBatch(time, event, Design(time.shape[1]))
    own = scores([test.statistic.quick() for test in profile_tests().values()], batch)
    return np.column_stack([_weibull_ratio(time, event), _anderson_darling(batch), own])


def smallest_p(scores, null):
    """The profile's combination of its scores, each ranked in a sample of its null."""
    ordered = np.sort(null[~np.isnan(null).any(axis=1)], axis=0)
    below = np.column_stack([o.searchsorted(s) for o, s in zip(ordered.T, scores.T, strict=True)])
    tails = (np.minimum(below, len(ordered) - below) + 0.5) / len(ordered)
    return (tails / weights_of(profile_tests())).min(axis=1)


def powers(samples, null):
    """Those of the profile, the Weibull test and Anderson and Darling's."""
    own, chance = (smallest_p(each[:, 2:], null[:, 2:]) for each in (samples, null))
    low, high = np.quantile(null[:, 0], [0.025, 0.975])
    weibull = (samples[:, 0] < low) | (samples[:, 0] > high)
    distance = samples[:, 1] > np.quantile(null[:, 1], 0.95)
    return [np.mean(own < np.quantile(chance, 0.05)), weibull.mean(), distance.mean()]
