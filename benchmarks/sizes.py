"""The rejection rate of many tests on many null data sets of one design.

This runs the package's own reduction, choice of null, bootstrap and statistics, but on all tests
and on a batch of data sets at once, which is some hundred times quicker than calling ``fit``.
"""

import contextlib
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import agingfit as af
from agingfit._analysis.profile import profile_tests
from agingfit._classes.base import procedure_of
from agingfit._inference.nulls.choice import choose, complete_null
from agingfit._inference.nulls.distributions import slack
from agingfit._inference.nulls.pvalue import place
from agingfit._inference.nulls.pvalue import scores as score
from agingfit._inference.statistics.base import null_moments
from agingfit._models.spacings import from_spacings
from agingfit._support.arrays import increments
from benchmarks.rivals import smallest_p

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
    "ifr log-ttt": af.IFRTest("log-ttt"),
    "ifra": af.IFRATest(),
    "ifra deshpande": af.IFRATest("deshpande"),
    "ifra kochar": af.IFRATest("kochar"),
    "nbu": af.NBUTest(),
    "dmrl": af.DMRLTest(),
    "hnbue": af.HNBUETest(),
    "bathtub": af.BathtubTest(),
    "idmrl": af.IDMRLTest(0.3),
}
PROFILE = ["ifr log-ttt" if name == "log-ttt" else name for name in profile_tests()]
_SIMULATED = ("bootstrap", "monte-carlo")


STATISTICS = {name: procedure_of(test).statistic for name, test in TESTS.items()}
_AGE = TESTS["idmrl"].turning_point


def _observe(scenario, rng, n):
    """A study with enough failures for every test."""
    while True:
        study = scenario.study(rng, n)
        with contextlib.suppress(af.DataError):
            if study is not None and study.observed.usable_failures[0] >= 3 and study.size >= 3:
                return study


@dataclass
class _Stack:
    """The reduced data sets of many studies, as one batch."""

    points: np.ndarray
    sizes: np.ndarray
    usable_failures: np.ndarray
    shares: np.ndarray
    point_weights: np.ndarray  # NaN where each point is a failure

    @classmethod
    def of(cls, studies, draws, rng, aged):
        """Each study's data, and then its replicates."""
        parts = []
        for study in studies:
            parts.append(own := cls._reduced(study.observed, aged))
            if study.validity().near_enough:
                points = np.ones((draws, study.size))
                points[:, :-1] = np.sort(rng.random((draws, study.size - 1)))
                parts.append((points, *(np.repeat(each, draws) for each in own[1:])))
            else:
                parts.append(cls._reduced(study.replicates().draw(rng, draws), aged))
        points, *others = zip(*parts, strict=True)
        padded = np.ones((len(studies) * (1 + draws), max(each.shape[1] for each in points)))
        for each, stop in zip(points, np.cumsum([len(each) for each in points]), strict=True):
            padded[stop - len(each) : stop, : each.shape[1]] = each
        return cls(padded, *map(np.concatenate, others))

    @staticmethod
    def _reduced(batch, aged):
        failures = batch.usable_failures
        per_point = (
            np.full(len(failures), np.nan)
            if batch.failures_per_point is None
            else batch.failures_per_point
        )
        return *batch.reduce(), failures, batch.share_before(_AGE) if aged else per_point, per_point

    @property
    def failures_per_point(self):
        return None if np.isnan(self.point_weights[0]) else self.point_weights

    def reduce(self):
        return self.points, self.sizes

    def share_before(self, age):
        return self.shares


@cache
def _limits(statistic, m, method):
    null = complete_null(statistic, m, method, procedure_of(af.NBUETest()).settings)
    mean, sd = null_moments(statistic, m)
    return (null.isf(ALPHA) - mean) / sd, (null.ppf(ALPHA) - mean) / sd


def run_batch(scenario, n, names, seed, count):
    """For each test: the scores (data set, then replicates), and any fixed limits."""
    rng = np.random.default_rng(seed)
    draws = 3 if n > RANKED_UP_TO else 39 if n <= 30 else 19
    studies = [_observe(scenario, rng, n) for _ in range(count)]
    if scenario.censoring == "km":
        scores = np.stack([_km_scores(names, each, draws, rng) for each in studies])
        limits = np.full((count, 2), np.nan)
        return {name: (scores[..., i], limits) for i, name in enumerate(names)}

    stack, results = _Stack.of(studies, draws, rng, "idmrl" in names), {}
    for name in names:
        statistic = STATISTICS[name]
        statistic = place(statistic, studies[0]) if statistic.is_count else statistic.standard()
        methods = [choose(statistic, each.size, each.validity(), "auto") for each in studies]
        wanted = np.isin(methods, _SIMULATED)[:, None] | (np.arange(1 + draws) == 0)
        batch = replace(stack, usable_failures=stack.usable_failures * wanted.ravel())
        scores = score([statistic], batch).reshape(count, -1)
        if name == "idmrl":
            _as_monte_carlo(scores, stack.points, studies, methods)
        limits = [
            (np.nan, np.nan) if method in _SIMULATED else _limits(statistic, each.size, method)
            for each, method in zip(studies, methods, strict=True)
        ]
        results[name] = scores, np.array(limits)
    return results


def _as_monte_carlo(scores, points, studies, methods):
    """Outside the bootstrap, IDMRL's replicates hold its turning point at the observed place."""
    points = points.reshape(*scores.shape, -1)
    for row in np.flatnonzero(np.array(methods) == "monte-carlo"):
        study = studies[row]
        placed = STATISTICS["idmrl"].placed(study.sample, study.share_before)
        values = placed.compute(from_spacings(increments(points[row, :, : study.size])))
        scores[row] = values / placed.normal_null(study.size)[1]


def _km_scores(names, study, draws, rng):
    batches = study.observed, study.replicates().draw(rng, draws)
    return np.vstack([score([STATISTICS[name] for name in names], each, "km") for each in batches])


def rejection_rates(batches, n):
    """Upper and lower rejection rates and their standard error, for one test."""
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
    return rates, variance**0.5


def profile_rate(batches, n):
    """The same for the profile. Each test's own p-value comes from all the replicates pooled."""
    scores = np.stack([np.concatenate([b[name][0] for b in batches]) for name in PROFILE], axis=-1)
    flat = scores.reshape(-1, len(PROFILE))
    combined = -smallest_p(flat, scores[:, 1:].reshape(-1, len(PROFILE)))
    combined[np.isnan(flat).any(axis=1)] = np.nan
    limits = np.full((len(scores), 2), np.nan)
    rates, se = rejection_rates([(combined.reshape(len(scores), -1), limits)], n)
    return rates[:1], se
