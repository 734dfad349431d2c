"""Where the hazard rises and falls: Epstein's z on windows of consecutive spacings.

Windows halve in length and overlap by half. Each is charged ``sqrt(2 log(e n / length))`` for the
number of windows like it, so that no scale dominates the maximum.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agingfit._inference.statistics.base import Statistic
from agingfit._models.spacings import spacings
from agingfit._support.arrays import Array

SHORTEST_WINDOW = 8


@lru_cache(maxsize=512)
def windows(n: int) -> tuple[Array, Array]:
    """The first spacing of each window, and the one after its last."""
    first, stop, length = [], [], n
    while True:
        count = -(-2 * (n - length) // length) + 1
        starts = np.rint(np.linspace(0, n - length, count)).astype(np.intp)
        first.append(starts)
        stop.append(starts + length)
        length //= 2
        if length < SHORTEST_WINDOW:
            return np.concatenate(first), np.concatenate(stop)


def window_scores(values: Array, shape: float = 1.0) -> tuple[Array, Array]:
    """Each window's z (positive where the hazard rises), and its charge.

    ``values`` are spacings, or means of ``shape`` consecutive spacings.
    """
    n = values.shape[-1]
    centre, sd, charge = _window_constants(n, shape)
    weight = _window_sums(values)
    lean = centre * weight - _window_sums(values * np.arange(n, dtype=float))
    z = np.divide(lean, weight, out=np.zeros(lean.shape), where=weight > 1e-9)
    z /= sd
    return z, charge


def _window_sums(values: Array) -> Array:
    """By running totals, with the spacings' axis put first, where it is quick to index."""
    first, stop = windows(values.shape[-1])
    total = np.zeros((values.shape[-1] + 1, *values.shape[:-1]))
    np.cumsum(np.moveaxis(values, -1, 0), axis=0, out=total[1:])
    return np.moveaxis(total[stop] - total[first], 0, -1)


@lru_cache(maxsize=512)
def _window_constants(n: int, shape: float) -> tuple[Array, Array, Array]:
    """Each window's centre, the null sd of its spacings' centre of mass, and its charge."""
    first, stop = windows(n)
    length = stop - first
    sd = np.sqrt((length**2 - 1) / (12 * (shape * length + 1)))
    return (first + stop - 1) / 2, sd, np.sqrt(2 * np.log(np.e * n / length))


def largest_excess(values: Array, shape: float = 1.0, gain: Array | float = 1.0) -> Array:
    z, charge = window_scores(values, shape)
    return (np.abs(z) * gain - charge).max(axis=-1)


def untied_spacings(y: Array) -> Array:
    """Spacings with each one shared among the failures tied at its end.

    Otherwise a run of ties is a burst of zeros, which a short window takes for a trend.
    """
    values = spacings(y)
    if values.all():
        return values
    opens = values > 0
    # Failures at time zero have no spacing of their own, and join the first that has.
    np.put_along_axis(opens, opens.argmax(axis=-1)[..., None], False, axis=-1)
    opens[..., 0] = True
    first = np.flatnonzero(opens)
    sizes = np.diff(first, append=values.size)
    return np.repeat(np.add.reduceat(values.ravel(), first) / sizes, sizes).reshape(values.shape)


@dataclass(frozen=True)
class Scan(Statistic):
    """The largest charged |z| of any window."""

    def compute(self, y: Array) -> Array:
        return largest_excess(untied_spacings(y))

    def on_curve(self, y: Array, failures_per_point: Array) -> Array:
        return largest_excess(untied_spacings(y), gain=np.sqrt(failures_per_point)[:, None])

    def exact_moments(self, n: int) -> tuple[float, float]:
        # The charge already makes samples of different sizes comparable.
        return 0.0, 1.0
