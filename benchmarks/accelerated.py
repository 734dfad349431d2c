"""Simulated accelerated tests and mean lives, for the audit of the life model.

A test has three stresses, 1, 2 and 3, with two fifths of its units at the lowest. The stress of use
is 0. Each step of stress shortens life by a factor of e, or multiplies the rate by e squared. The
test ends when half of the units at the lowest stress should have failed.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy import integrate, stats

import agingfit as af
from benchmarks.answers import life as named_life
from benchmarks.fingerprints import witness

# The method was not tuned on any of these.
LIVES = {
    "Weibull(2.5)": stats.weibull_min(2.5),
    "Weibull(0.8)": stats.weibull_min(0.8),
    "lognormal(0.6)": stats.lognorm(0.6),
    "log-logistic(3)": stats.fisk(3),
    "gamma(3)": stats.gamma(3),
}
FORMULA, VISITS = "Surv(time, event) ~ stress", 10


def quantile(life, effect, share, stress):
    if effect == "time":
        return LIVES[life].ppf(share) * np.exp(1 - stress)
    return LIVES[life].isf((1 - share) ** np.exp(2 * (1 - stress)))


def sample(rng, life, effect, n, is_inspected=False):
    stress = np.repeat([1.0, 2.0, 3.0], [2 * n // 5, 3 * n // 10, 3 * n // 10])
    age, end = quantile(life, effect, rng.random(n), stress), LIVES[life].median()
    frame = pd.DataFrame({"time": np.minimum(age, end), "event": age <= end, "stress": stress})
    if not is_inspected:
        return FORMULA, frame
    visits = np.append(0, end * np.geomspace(0.02, 1, VISITS))
    found = visits.searchsorted(age)
    frame["lower"], frame["upper"] = visits[found - 1], np.append(visits, np.inf)[found]
    return "Surv(lower, upper, type='interval2') ~ stress", frame


def _limits(model, stress):
    low, high = model.b_life(10, at={"stress": stress})[["lower", "upper"]].iloc[0]
    witness(low, high)
    return low, high


def in_use(rng, seed, life, n, is_inspected):
    """Whether our limits on B10 hold, and the Weibull's; their ratio of widths; and the effect."""
    formula, frame = sample(rng, life, "time", n, is_inspected)
    models = [af.fit_life(formula, frame, rng=seed, dist=each) for each in ("smooth", "weibull")]
    (low, high), (their_low, their_high) = (_limits(each, 0) for each in models)
    truth, wider = (
        quantile(life, "time", 0.1, 0),
        np.log(high / low) / np.log(their_high / their_low),
    )
    return low <= truth <= high, their_low <= truth <= their_high, wider, models[0].effect == "rate"


def inside(rng, seed, life, n):
    """Where stress multiplies the rate: how often B10 is held at the stresses tested.

    That is by default, and with the right effect given. The last figure is whether it was found.
    """
    formula, frame = sample(rng, life, "rate", n)
    models = [af.fit_life(formula, frame, rng=seed, effect=each) for each in ("auto", "rate")]
    truth = quantile(life, "rate", 0.1, np.arange(1.0, 4))
    limits = np.array([[_limits(each, stress) for stress in (1, 2, 3)] for each in models])
    held = (limits[..., 0] <= truth) & (truth <= limits[..., 1])
    return *held.mean(axis=1), models[0].effect == "rate"


def mean_lives(rng, seed, name, n, failing):
    """Whether the limits hold the mean, the restricted mean, and the life left at an age.

    The test ends when this share should have failed. The last figure is whether the mean is given.
    """
    dist = named_life(name)
    age, end = dist.rvs(n, random_state=rng), dist.ppf(failing)
    frame = pd.DataFrame({"time": np.minimum(age, end), "event": age <= end})
    model = af.fit_life("Surv(time, event) ~ 1", frame, rng=seed)
    given, up_to = dist.ppf(min(failing, 0.9) * np.array([0.4, 1]))
    ranges = (0, np.inf), (0, up_to), (given, np.inf)
    found = pd.concat([model.mean_life(a, None if b == np.inf else b) for a, b in ranges])
    truth = np.array([_mean_left(name, *each) for each in ranges])
    witness(found[["lower", "upper"]])
    return *((found["lower"] <= truth) & (truth <= found["upper"])), found["estimate"].notna().iloc[
        0
    ]


@cache
def _mean_left(name, given, up_to):
    dist = named_life(name)
    return integrate.quad(dist.sf, given, min(up_to, dist.isf(1e-12)), limit=200)[0] / dist.sf(
        given
    )
