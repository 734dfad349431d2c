"""Several statistics on shared replicates: adjusted p-values, and the limit for the scan.

The adjustment is Westfall and Young's smallest p, with a weight for each test: a row's adjusted
p-value is the null chance that any row's ``p / weight`` is as small as its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from agingfit._nulls.bootstrap import BootstrapTask, observed_values
from agingfit._nulls.choice import Settings, choose
from agingfit._nulls.complete import CompleteTask
from agingfit._nulls.pvalue import calibrate
from agingfit._nulls.simple import SimulatedNull, slack
from agingfit._statistics.base import NORMAL_FROM, Statistic
from agingfit._statistics.scan import Scan, largest_excess, untied_spacings, window_scores
from agingfit._statistics.sensitivity import block_edges, sensitivity
from agingfit._studies.base import Study
from agingfit._support.arrays import Array, ratio
from agingfit._support.runner import Task

_SCAN_BLOCKS = 1024
_COST = 4  # of a replicate of all the tests, against one of a single test
_LOOKS = (399, 1999)  # replicates after which "auto" may stop


@dataclass(frozen=True)
class JointOutcome:
    """One entry a statistic, two-sided; and each window's z, kept where it is significant."""

    values: Array
    zvalues: Array
    pvalues: Array
    adjusted: Array
    leans_up: Array
    method: str
    draws: int
    asked: int  # fewer than `n_resamples` if the data are large
    stopped: bool  # early
    window_z: Array
    window_edges: Array  # the spacing at which each unit of the scan starts, and the last ends


def calibrate_jointly(
    statistics: Sequence[Statistic], weights: Array, study: Study, settings: Settings
) -> JointOutcome:
    settings = replace(settings, alternative="two-sided")
    validity, n = study.validity(), study.size
    method = choose(Scan(), n, validity, settings.method)
    if method == "monte-carlo" and settings.method == "auto" and n >= NORMAL_FROM:
        return _large_sample(statistics, weights, study, settings)

    values = np.array([each.compute(study.sample) for each in statistics], dtype=float)
    quick = [each.quick() for each in statistics]
    task: Task
    if method == "bootstrap":
        own, mean, sd = observed_values(quick, study)
        task, scores = BootstrapTask([*quick, Scan()], study, "ttt"), (own - mean) / sd
    else:
        task = CompleteTask([*quick, Scan()], n)
        scores = np.array([each.compute(study.sample) for each in quick], dtype=float)
    exact = {
        i: calibrate(each, study, settings).pvalue
        for i, each in enumerate(statistics)
        if choose(each, n, validity, settings.method) == "exact"
    }

    asked, drawn, draws = settings.draws(task.width * _COST), 0, np.zeros((0, len(quick) + 1))
    looks = [size for size in _LOOKS if settings.method == "auto" and 2 * size < asked]
    for batch, size in enumerate([*looks, asked]):
        more = settings.runner.collect(task, size - drawn, batch=batch)
        draws, drawn = np.vstack([draws, more[~np.isnan(more[:, 0])]]), size
        pvalues, leans_up, rarity = ranked(np.vstack([scores, draws[:, :-1]]))
        pvalues[list(exact)] = list(exact.values())
        adjusted = adjust(rarity[0], rarity[1:], weights, pvalues)
        if _is_beyond_doubt(adjusted.min(), len(draws), settings.alpha):
            break

    if validity.centred or len(draws) < 2:
        mean, sd = np.transpose([each.normal_null(n) for each in statistics])
        zvalues = (values - mean) / sd
    else:
        zvalues = ratio(scores - draws[:, :-1].mean(axis=0), draws[:, :-1].std(axis=0))
    grain = study.observed.grain
    gain = 1.0 if grain is None else np.sqrt(grain[0])
    window_z = _significant(untied_spacings(study.sample), 1, draws[:, -1], settings.alpha, gain)
    edges = np.arange(n + 1)
    return JointOutcome(
        values,
        zvalues,
        pvalues,
        adjusted,
        leans_up,
        method,
        len(draws),
        asked,
        drawn < asked,
        window_z,
        edges,
    )


def _is_beyond_doubt(pvalue: float, draws: int, alpha: float) -> bool:
    """Whether a true p-value of twice alpha would seldom seem this large (Besag and Clifford).

    Only a sure failure to reject stops a run, so the level cannot rise.
    """
    doubled = min(2 * alpha, 1.0)
    return pvalue > doubled + 4 * np.sqrt(doubled * (1 - doubled) / max(draws, 1))


def ranked(pooled: Array) -> tuple[Array, Array, Array]:
    """The first row's p-values and directions, and every row's rarity in every column.

    All rows are treated alike, so under the null the first is as likely as any to be rarest.
    """
    size = len(pooled)
    upper, lower, ordered = np.empty((3, *pooled.T.shape))
    for i, values in enumerate(np.ascontiguousarray(pooled.T)):
        order = np.argsort(values)
        ordered[i] = values = values[order]
        margin = slack(values)
        upper[i, order] = 1 - values.searchsorted(values - margin) / size
        lower[i, order] = values.searchsorted(values + margin, side="right") / size
    upper, lower, ordered = upper.T, lower.T, ordered.T
    rarity = np.minimum(upper, lower)
    pvalues = np.minimum(2 * rarity[0], 1.0)
    if size > 2:
        # Ranks cannot tell "just the largest" from "far beyond all others". An exponential tail
        # does, so that strong evidence is not lost among the ties at the floor.
        beyond = np.maximum(np.maximum(pooled - ordered[-2], ordered[1] - pooled), 0)
        rarity *= np.exp(-2.5 * beyond / np.maximum(ordered.std(axis=0), 1e-300))
    return pvalues, upper[0] <= lower[0], rarity


def adjust(own: Array, null: Array, weights: Array, pvalues: Array) -> Array:
    smallest = SimulatedNull((null / weights).min(axis=1), "monte-carlo")
    return np.maximum(smallest.cdf(own / weights), pvalues)


def _significant(values: Array, shape: int, null: Array, alpha: float, gain: float = 1.0) -> Array:
    z, charge = window_scores(values, shape)
    z *= gain
    limit = SimulatedNull(null, "monte-carlo").isf(alpha)
    return np.where(np.abs(z) - charge > limit + slack(limit), z, 0.0)


@dataclass(frozen=True)
class _LimitTask:
    """The tests' correlated normal limit, and the scan of block means, which are gamma."""

    root: Array
    shape: int
    width: int
    chunk: int = 2**16

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        z = rng.standard_normal((size, len(self.root))) @ self.root
        blocks = rng.standard_gamma(self.shape, (size, self.width))
        return np.column_stack([ndtr(-np.abs(z)), largest_excess(blocks, self.shape)])


def _large_sample(
    statistics: Sequence[Statistic], weights: Array, study: Study, settings: Settings
) -> JointOutcome:
    """Each test on its own large-sample null, joined by the correlation of their linear parts."""
    n = study.size
    outcomes = [calibrate(each, study, settings) for each in statistics]
    values, zvalues, pvalues, leans_up = (
        np.array([getattr(outcome, name) for outcome in outcomes])
        for name in ("statistic", "zvalue", "pvalue", "leans_up")
    )
    loadings = np.array([sensitivity(each, block_edges(4096, 48), n) for each in statistics])
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)

    shape = -(-n // _SCAN_BLOCKS)
    blocks = n // shape
    # Blocks must be equal, so the few spacings left over, at the middle, belong to none.
    edges = np.arange(blocks + 1) * shape
    edges[blocks // 2 :] += n - edges[-1]
    spare = slice(edges[blocks // 2 - 1] + shape, edges[blocks // 2])
    means = np.delete(untied_spacings(study.sample), spare).reshape(blocks, shape).mean(axis=1)

    task = _LimitTask(np.linalg.qr(loadings.T)[1], shape, blocks)
    total = settings.draws(blocks * _COST)
    draws = settings.runner.collect(task, total)
    adjusted = adjust(pvalues / 2, draws[:, :-1], weights, pvalues)
    window_z = _significant(means, shape, draws[:, -1], settings.alpha)
    return JointOutcome(
        values,
        zvalues,
        pvalues,
        adjusted,
        leans_up,
        "asymptotic",
        len(draws),
        total,
        False,
        window_z,
        edges,
    )
