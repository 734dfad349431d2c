"""The exponential and Weibull likelihoods of followed units, and their sums by bins of age."""

import numpy as np

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit, fit_rates
from agingfit._models.piecewise import Binned, even_cuts
from agingfit._models.weibull import NO_SHAPE, fit_shape
from agingfit._studies.followed.batch import FollowedBatch
from agingfit._support.arrays import Array
from agingfit._support.numerics import NEGLIGIBLE, TINY


def fit_exponential(life: FollowedBatch) -> ExponentialFit:
    """At the maximum, ``sum(rate * exposure)`` equals the number of failures."""
    design, event = life.design, life.event
    rates, slopes = (part[0] for part in fit_rates(design, life.exposure[None], event[None]))
    expected = rates * life.exposure
    llf = _sum_log_rates(rates, event) - np.count_nonzero(event) * (1 + np.log(life.scale))
    return ExponentialFit.of(
        design, rates, slopes, information=expected, failures=event, llf=llf, scale=life.scale
    )


def _sum_log_rates(rates: Array, event: Array) -> float:
    """The sum of the log rate over the failures. A single rate is that of all rows."""
    logs = np.log(np.maximum(rates, TINY))
    return float(logs[0] * np.count_nonzero(event) if len(logs) == 1 else logs[event].sum())


class WeibullModel:
    """Given the shape ``k``, it is the exponential model in ``time ** k``.

    With ``d`` failures, the profile log-likelihood of ``k`` is therefore, but for a constant,
    ``d log k + sum(k log time + log rate)`` over the failures, with the rates refitted at ``k``.
    """

    def __init__(self, life: FollowedBatch) -> None:
        self._life = life
        with np.errstate(divide="ignore"):
            self._log_time = np.log(life.time)
            self._log_entry = None if life.entry is None else np.log(life.entry)

    def _rates(self, shape: float) -> Array:
        life = self._life
        exposure = np.exp(shape * self._log_time)
        if self._log_entry is not None:
            exposure -= np.exp(shape * self._log_entry)
        if life.count is not None:
            exposure *= life.count
        return fit_rates(life.design, np.maximum(exposure, TINY)[None], life.event[None])[0][0]

    def shape(self, alpha: float) -> tuple[float, float, float]:
        event = self._life.event
        failures, log_times = np.count_nonzero(event), self._log_time[event].sum()
        if log_times == -np.inf:
            return NO_SHAPE  # a failure at age 0 has an infinite density at any shape below 1

        def log_likelihood(k: float) -> float:
            return failures * np.log(k) + k * log_times + _sum_log_rates(self._rates(k), event)

        return fit_shape(log_likelihood, alpha)

    def scale(self, shape: float) -> float:
        exposure = self._life.exposure
        average_rate = float((self._rates(shape) * exposure).sum() / exposure.sum())
        return average_rate ** (-1 / shape) * self._life.scale


def binned(life: FollowedBatch, bins: int | Array) -> Binned:
    """So many bins of about equal failures, or those between the given edges."""
    design, time = life.design, life.time
    if isinstance(bins, int):
        edges, ends_at_failure = _edges(life, bins)
    else:
        # A failure on an edge belongs to the bin below, though rescaling may have moved either.
        edges = np.where(bins < np.inf, bins / life.scale, time.max()) * (1 + NEGLIGIBLE)
        ends_at_failure = np.zeros(len(bins) - 1, dtype=bool)
    n_bins, widths = len(edges) - 1, np.diff(edges)
    count = np.ones(len(time)) if life.count is None else life.count
    # Without covariates, one row a stratum holds all that matters.
    row = np.arange(len(time)) if design.n_slopes else design.stratum
    rows = design if design.n_slopes else Design(design.n_strata, np.arange(design.n_strata))

    def bin_of(ages: Array) -> Array:
        return (edges.searchsorted(ages) - 1).clip(0, n_bins - 1)

    def totals(own_bin: Array, weight: Array) -> Array:
        return np.bincount(row * n_bins + own_bin, weight, rows.size * n_bins).reshape(-1, n_bins)

    def time_before(ages: Array, own_bin: Array) -> Array:
        """The time in each bin from age 0 to these ages: whole bins, and part of the last."""
        ending = totals(own_bin, count)
        passing = np.cumsum(ending[:, ::-1], axis=1)[:, ::-1] - ending
        part = (ages - edges[own_bin]).clip(0, widths[own_bin])
        return passing * widths + totals(own_bin, count * part)

    last_bin = bin_of(time)
    exposure = time_before(time, last_bin)
    if life.entry is not None:
        exposure = np.maximum(exposure - time_before(life.entry, bin_of(life.entry)), 0)
    inside = life.event & (time <= edges[-1]) & ((time > edges[0]) | (edges[0] == 0))
    failures = totals(last_bin, inside)
    return Binned(edges * life.scale, rows, exposure * life.scale, failures, ends_at_failure)


def _edges(life: FollowedBatch, bins: int) -> tuple[Array, Array]:
    """Edges at failures, from the first entry to the last exit; and which bins end at a failure."""
    ages = life.time[life.event]
    if life.design.n_strata > 1:
        ages = np.sort(ages)
    last_of_tie = np.flatnonzero(np.diff(ages, append=np.inf))
    cuts = even_cuts(ages[last_of_tie], np.diff(last_of_tie, prepend=-1), bins)
    first, last = 0.0 if life.entry is None else life.entry.min(), life.time.max()
    cuts = cuts[(cuts > first) & (cuts < ages[-1])]
    ends_at_failure = np.append(np.ones(len(cuts), dtype=bool), ages[-1] == last)
    return np.array([first, *cuts, last]), ends_at_failure
