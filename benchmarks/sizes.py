"""The rejection rate of many tests on many null data sets of one design.

This runs the package's own reduction, choice of null, bootstrap and statistics, but on all tests
and on a batch of data sets at once, which is some hundred times quicker than calling ``fit``.
"""

from functools import cache

import numpy as np

import agingfit as af
from agingfit._nulls.bootstrap import BootstrapTask
from agingfit._nulls.choice import Standing, choose, complete_null
from agingfit._nulls.moments import null_moments
from agingfit._nulls.scores import Scorer, score_points
from agingfit._nulls.simple import slack
from agingfit._reduce.lifetimes import arrange
from agingfit._reduce.observed import Observed
from agingfit._reduce.ttt import from_spacings, gaps, reduce_batch, share_before
from agingfit._statistics.base import Keyed

ALPHA = 0.05
RANKED_UP_TO = 500  # rows; larger designs pool a few replicates from every data set
TESTS = {
    "nbue": af.NBUETest(),
    "nbufr": af.NBUFRTest(),
    "hnrbue": af.HNRBUETest(),
    "nbrul": af.NBRULTest(),
    "ifr": af.IFRTest(),
    "ifr klefsjo": af.IFRTest("klefsjo"),
    "ifr proschan-pyke": af.IFRTest("proschan-pyke"),
    "ifra": af.IFRATest(),
    "ifra deshpande": af.IFRATest("deshpande"),
    "ifra kochar": af.IFRATest("kochar"),
    "nbu": af.NBUTest(),
    "dmrl": af.DMRLTest(),
    "hnbue": af.HNBUETest(),
    "bathtub": af.BathtubTest(),
    "idmrl": af.IDMRLTest(0.3),
}
_SIMULATED = ("bootstrap", "monte-carlo")


def _observe(scenario, rng, n):
    """A data set with enough failures for every test."""
    while True:
        c = scenario.columns(rng, n)
        if c["event"].sum() < 3 + scenario.covariate:
            continue
        life = arrange(
            c["time"],
            c["event"],
            entry=c["entry"],
            stratum=c["site"] if scenario.strata else None,
            covariates=c["x"][:, None] if scenario.covariate else None,
            **scenario.options,
        )
        observed = Observed.of(life)
        if observed.size >= 3:
            return observed


def _replicates(observed, bootstrap, draws, rng):
    """For the data set and then its replicates: TTT points, sizes, failures, IDMRL's share."""
    life, m, age = observed.life, observed.size, TESTS["idmrl"].turning_point
    points = np.ones((1 + draws, life.design.size))
    points[0, :m] = observed.points
    sizes, failures = np.full(1 + draws, m), np.full(1 + draws, life.n_events)
    shares = np.full(1 + draws, observed.share_before(age))
    if bootstrap:
        time, event = BootstrapTask([TESTS["nbue"]], observed, "ttt").draw(rng, draws)
        points[1:], sizes[1:] = reduce_batch(life.design, time, event, observed.fit.slopes)
        failures[1:] = event.sum(axis=1)
        shares[1:] = share_before(life.design, time, event, age / life.scale)
    else:
        points[1:, : m - 1] = np.sort(rng.random((draws, m - 1)))
    return points, sizes, failures, shares


@cache
def _limits(key, m, method):
    null = complete_null(key.statistic, m, method, af.NBUETest()._settings())
    mean, sd = null_moments(key, m)
    return (null.isf(ALPHA) - mean) / sd, (null.ppf(ALPHA) - mean) / sd


def run_batch(scenario, n, names, seed, count):
    """For each test: the scores (data set, then replicates), any fixed limits, and the nulls."""
    rng = np.random.default_rng(seed)
    draws = 39 if n <= RANKED_UP_TO else 3
    data = [_observe(scenario, rng, n) for _ in range(count)]
    if scenario.censoring == "km":
        scores = np.stack([_km_scores(names, each, draws, rng) for each in data])
        limits = np.full((count, 2), np.nan)
        return {name: (scores[..., i], limits, {"bootstrap"}) for i, name in enumerate(names)}

    cases = [(each, Standing.of(each.life, "ttt")) for each in data]
    simulated = [_replicates(each, not standing.settled, draws, rng) for each, standing in cases]
    points, sizes, failures, shares = map(np.concatenate, zip(*simulated, strict=True))
    results = {}
    for name in names:
        key = Keyed(TESTS[name]._under_null())
        methods = [choose(key.statistic, each.size, standing, "auto") for each, standing in cases]
        wanted = np.isin(methods, _SIMULATED)[:, None] | (np.arange(1 + draws) == 0)
        usable = wanted.ravel() & (failures >= TESTS[name].min_failures + scenario.covariate)
        scores = score_points([key], points, sizes, usable, {0: shares}).reshape(count, -1)
        if name == "idmrl":
            _as_monte_carlo(scores, points, data, methods)
        limits = [
            (np.nan, np.nan) if method in _SIMULATED else _limits(key, each.size, method)
            for each, method in zip(data, methods, strict=True)
        ]
        results[name] = scores, np.array(limits), set(methods)
    return results


def _as_monte_carlo(scores, points, data, methods):
    """Outside the bootstrap, IDMRL's replicates hold its turning point at the observed place."""
    points = points.reshape(*scores.shape, -1)
    for row in np.flatnonzero(np.array(methods) == "monte-carlo"):
        placed, m = TESTS["idmrl"]._bind(data[row]), data[row].size
        values = placed.compute(from_spacings(gaps(points[row, :, :m])))
        scores[row] = values / placed.normal_null(m)[1]


def _km_scores(names, observed, draws, rng):
    life, tests = observed.life, [TESTS[name] for name in names]
    own = Scorer(tests, life.design, "km")(life.time[None], life.event[None])
    return np.vstack([own, BootstrapTask(tests, observed, "km")(rng, draws)])


def rejection_rates(batches, n):
    """Upper and lower rejection rates, their standard error, and the nulls, for one test."""
    scores, limits = (np.concatenate([batch[i] for batch in batches]) for i in (0, 1))
    own, draws, fixed = scores[:, :1], scores[:, 1:], ~np.isnan(limits[:, 0])
    rates, variance = [], ALPHA * (1 - ALPHA) / len(scores)
    for sign, limit in zip((1, -1), limits.T, strict=True):
        if n <= RANKED_UP_TO:
            # The chance that a p-value from many more replicates would reach alpha.
            as_extreme = (sign * draws >= sign * own - 1e-9).sum(axis=1)
            simulated = np.clip(ALPHA * (1 + (~np.isnan(draws)).sum(axis=1)) - as_extreme, 0, 1)
        elif not fixed.all():
            simulated = sign * own[:, 0] > np.nanquantile(sign * draws[~fixed], 1 - ALPHA)
        else:
            simulated = 0
        beyond = sign * own[:, 0] > sign * limit + 100 * slack(limit)
        rates.append(float(np.where(fixed, beyond, simulated).mean()))
    if n > RANKED_UP_TO and not fixed.all():
        variance *= 1 + 1 / draws.shape[1]
    return rates, variance**0.5, set().union(*(batch[2] for batch in batches))
