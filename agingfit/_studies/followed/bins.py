"""The failures and exposure of followed units, by bins of age."""

import numpy as np

from agingfit._models.design import Design
from agingfit._models.piecewise import Binned, even_cuts
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._support.arrays import Array


def binned(life: Lifetimes, bins: int | Array) -> Binned:
    design, time = life.design, life.time
    if isinstance(bins, int):
        ages = time[life.event] if design.n_strata == 1 else np.sort(time[life.event])
        ends = np.flatnonzero(np.diff(ages, append=np.inf))
        cuts = even_cuts(ages[ends], np.diff(ends, prepend=-1), bins)
        first, last = 0.0 if life.entry is None else life.entry.min(), time.max()
        edges = np.array([first, *cuts[(cuts > first) & (cuts < ages[-1])], last])
        closed = np.append(np.ones(len(edges) - 2, dtype=bool), ages[-1] == last)
    else:
        edges = np.where(bins < np.inf, bins / life.scale, time.max())
        edges, closed = edges * (1 + 1e-12), np.zeros(len(bins) - 1, dtype=bool)
    size, widths = len(edges) - 1, np.diff(edges)
    count = np.ones(len(time)) if life.count is None else life.count
    # Without covariates, one row a stratum holds all that matters.
    row = np.arange(len(time)) if design.n_slopes else design.stratum
    rows = design if design.n_slopes else Design(design.n_strata, np.arange(design.n_strata))

    def by_bin(place: Array, weight: Array) -> Array:
        return np.bincount(row * size + place, weight, rows.size * size).reshape(-1, size)

    def up_to(ages: Array) -> tuple[Array, Array]:
        """The bin of each age, and the time in each bin before those ages."""
        place = (edges.searchsorted(ages) - 1).clip(0, size - 1)
        ending = by_bin(place, count)
        passing = np.cumsum(ending[:, ::-1], axis=1)[:, ::-1] - ending
        return place, passing * widths + by_bin(
            place, count * (ages - edges[place]).clip(0, widths[place])
        )

    place, exposure = up_to(time)
    if life.entry is not None:
        exposure = np.maximum(exposure - up_to(life.entry)[1], 0)
    inside = life.event & (time <= edges[-1]) & ((time > edges[0]) | (edges[0] == 0))
    return Binned(edges * life.scale, rows, exposure * life.scale, by_bin(place, inside), closed)
