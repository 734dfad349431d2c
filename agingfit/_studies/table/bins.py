"""The failures and exposure of a life table, by bins of age."""

import numpy as np

from agingfit._models.piecewise import Binned, even_cuts, time_in_bins
from agingfit._studies.table.cells import Cells
from agingfit._support.arrays import Array


def binned(cells: Cells, bins: int | Array) -> Binned:
    if isinstance(bins, int):
        edges = _edges(cells, bins)
    else:
        edges = np.where(bins < np.inf, bins / cells.scale, (cells.lower + cells.width).max())
    exact = cells.upper == cells.lower
    # An interval that the user's bins do not hold whole is censored where it begins.
    inside = (
        cells.failed
        & (cells.upper <= edges[-1] * (1 + 1e-9))
        & (cells.lower >= edges[0] * (1 - 1e-9))
    )
    lengths = time_in_bins(cells.lower, cells.lower + cells.width * inside, edges)
    lengths[lengths < 1e-9 * edges[-1]] = 0
    failures = np.zeros(lengths.shape)
    place = (edges.searchsorted(cells.lower) - 1).clip(0, len(edges) - 2)
    failures[np.arange(len(place)), place] = cells.count * (exact & inside)
    return Binned(
        edges * cells.scale,
        cells.design,
        time_in_bins(cells.start, cells.lower, edges) * cells.count[:, None] * cells.scale,
        failures,
        np.zeros(len(edges) - 1, dtype=bool),
        lengths * cells.scale,
        cells.count * lengths.any(axis=1),
        bool((np.count_nonzero(lengths, axis=1) > 1).any()),
    )


def _edges(cells: Cells, bins: int) -> Array:
    """Bins end at inspections. Where intervals overlap, they are not much narrower."""
    first, last = cells.start.min(), (cells.lower + cells.width).max()
    lower, upper, count = (each[cells.failed] for each in (cells.lower, cells.upper, cells.count))
    ends = np.unique(upper)
    if (ends.searchsorted(upper) == ends.searchsorted(lower, "right") - (lower == upper)).all():
        cuts = even_cuts(ends, np.bincount(ends.searchsorted(upper), count), bins)
    else:
        bins = int(
            min(bins, max(1.3 * (ends[-1] - first) / np.average(upper - lower, weights=count), 3))
        )
        # Each failure is spread evenly over its interval.
        ends = np.unique(
            np.quantile(np.append(upper, cells.lower), np.linspace(0, 1, 201), method="lower")
        )
        passed = ((ends[:, None] - lower) / np.maximum(upper - lower, 1e-12)).clip(0, 1) @ count
        cuts = even_cuts(ends, np.diff(passed, prepend=0), bins)
    # A bin that none is seen to outlast part of would have an infinite rate.
    cuts = cuts[(cuts > first) & (cuts < upper.max()) & (cuts < cells.lower.max())]
    if len(cuts) == 0 and first < lower.max() < cells.lower.max():
        cuts = lower.max(keepdims=True)
    return np.array([first, *cuts, last])
