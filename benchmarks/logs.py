"""Simulated repair logs."""

import numpy as np
import pandas as pd
from scipy.special import gamma

import agingfit as af
from agingfit._analysis.profile import profile_settings
from agingfit._analysis.repairs import find_trend
from agingfit._data.logs.reader import read_logs
from agingfit._data.options import LogOptions
from benchmarks.fingerprints import witness

FLEETS = {"1 x 30": (1, 30), "10 x 5": (10, 5), "40 x 1.5": (40, 1.5)}  # systems x repairs each


def log(rng, fleet, shape=1.0, unlike=False, exponent=1.0):
    """Weibull gaps on the clock ``age ** exponent``. Every record ends at age 1."""
    systems, repairs = FLEETS[fleet]
    rate = repairs * (rng.gamma(2, 0.5, (systems, 1)) if unlike else np.ones((systems, 1)))
    gaps = rng.weibull(shape, (systems, int(8 * repairs + 30))) / gamma(1 + 1 / shape) / rate
    ages = np.cumsum(gaps, axis=1) ** (1 / exponent)
    system = np.append(np.nonzero(ages < 1)[0], np.arange(systems))
    time = np.append(ages[ages < 1], np.ones(systems))
    return pd.DataFrame({"system": system, "time": time, "event": time < 1})


def claims(rng, seed, *design):
    """Whether a trend is claimed, and if not, whether the gaps reject."""
    frame = log(rng, *design)
    result = af.repair_profile(
        "Surv(time, event) ~ 1", frame, system="system", n_resamples=199, rng=seed
    )
    gaps = result.between_repairs
    witness(result.to_frame(), np.nan if gaps is None else gaps.pvalue)
    return result.reject, np.nan if gaps is None else gaps.reject


def read(frame, formula="Surv(time, event) ~ 1"):
    options = LogOptions.of({}, None, system="system", end=None, gaps=False, restored_col=None)
    return read_logs(formula, frame, options).parts[0].build()


def claims_trend(rng, seed, *design):
    """Whether the first question of `repair_profile` finds a trend, and whether Laplace's does."""
    frame = log(rng, *design)
    data = read(frame)
    settings = profile_settings({"n_resamples": 199, "rng": seed})
    trend, laplace = find_trend(data, settings), data.classical_tests()["laplace"][1]
    witness(trend.pvalue, trend.zvalues, laplace)
    return trend.verdict != "no trend", laplace <= 0.05
