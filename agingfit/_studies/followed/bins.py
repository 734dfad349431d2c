"""The failures and exposure of followed units, by bins of age."""

import numpy as np

from agingfit._models.bins import Binned, even_cuts
from agingfit._models.design import Design
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._support.arrays import Array
from agingfit._support.numerics import NEGLIGIBLE


def binned(life: Lifetimes, bins: int | Array) -> Binned:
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


def _edges(life: Lifetimes, bins: int) -> tuple[Array, Array]:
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
