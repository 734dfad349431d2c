"""The null of ``sum(c_k D_k) / sum(D_k)``, exactly and by saddlepoint.

``T > t`` is the event ``sum((c_k - t) E_k) > 0`` for independent standard exponentials.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx

from agingfit._inference.nulls.distributions import NullDistribution
from agingfit._support.arrays import NEGLIGIBLE, Array

_MOST_STEPS = 200  # of the search for the saddlepoint; bisection alone would need about 60
# Within this many sds of the mean, the formula's terms cancel, and their limit is used.
_AT_THE_MEAN = 1e-3
# Within this many, the second-order terms cancel too, and are too small to matter.
_NEAR_THE_MEAN = 0.5


def exact_tail(a: Array) -> float:
    """``P(sum(a_k E_k) > 0)``.

    The closed form (Box, 1954) cancels catastrophically in floating point. This recurrence takes
    only convex combinations: with positive terms ``u_i`` and negative ones ``-d_j``,
    ``A[i, j] = (u_i A[i, j-1] + d_j A[i-1, j]) / (u_i + d_j)``, ``A[i, 0] = 1``, ``A[0, j] = 0``.
    The cells of an anti-diagonal do not depend on each other, and are updated together.
    """
    up, down = a[a > 0], -a[a < 0][::-1]
    rows, columns = len(up), len(down)
    table = np.ones(rows + 1)
    table[0] = 0.0
    if rows and columns:
        for diagonal in range(rows + columns - 1):
            first, stop = max(0, diagonal - columns + 1), min(rows, diagonal + 1)
            offset = columns - 1 - diagonal
            u, d = up[first:stop], down[first + offset : stop + offset]
            cells = table[first + 1 : stop + 1]
            cells[:] = (u * cells + d * table[first:stop]) / (u + d)
    return float(table[rows])


def saddlepoint_tail(a: Array) -> float:
    """``P(sum(a_k E_k) > 0)`` by Lugannani and Rice's (1980) formula, in O(n).

    The cumulant generating function is ``K(s) = -sum(log(1 - s a))``. At the saddlepoint, where
    ``K'(s) = 0``, let ``w = sign(s) sqrt(-2 K(s))`` and ``u = s sqrt(K''(s))``. The tail is then
    ``1 - Phi(w) + phi(w) (1 / u - 1 / w)``. Each derivative of ``K`` is a sum of powers of the
    ``tilted`` weights, ``a / (1 - s a)``.
    """
    largest, smallest = a.max(), a.min()
    if largest <= 0 or smallest >= 0:
        return float(largest > 0)

    # Newton's method on K'(s) = sum(a / (1 - s a)), kept within a shrinking bracket.
    low, high, s, tilted = 1 / smallest, 1 / largest, 0.0, a.copy()
    for _ in range(_MOST_STEPS):
        slope, curvature = tilted.sum(), np.einsum("i,i->", tilted, tilted)
        low, high = (low, s) if slope > 0 else (s, high)
        s -= slope / curvature
        if slope**2 < np.finfo(float).eps * curvature:
            break
        if not low < s < high:
            s = (low + high) / 2
        np.multiply(a, -s, out=tilted)
        tilted += 1
        np.divide(a, tilted, out=tilted)

    u = s * math.sqrt(curvature)
    square = tilted * tilted
    skewness = 2 * np.einsum("i,i->", square, tilted) / curvature**1.5
    kurtosis = 6 * np.einsum("i,i->", square, square) / curvature**2
    if abs(u) < _AT_THE_MEAN:
        # At the mean 1/u - 1/w is 0/0; this is its limit, and w to the same order.
        w, correction = u * (1 - skewness * u / 6), -skewness / 6
    else:
        np.multiply(a, -s, out=tilted)
        w = math.copysign(math.sqrt(2 * np.log1p(tilted, out=tilted).sum()), s)
        correction = 1 / u - 1 / w
    if abs(u) > _NEAR_THE_MEAN:
        # Daniels' (1987) second-order terms, which matter in far tails.
        correction += (kurtosis / 8 - 5 * skewness**2 / 24) / u - skewness / (2 * u**2)
        correction += 1 / w**3 - 1 / u**3
    density = math.exp(-(w**2) / 2) / math.sqrt(2 * math.pi)
    mills = math.sqrt(math.pi / 2) * erfcx(abs(w) / math.sqrt(2))
    tail = density * (mills + correction) if w > 0 else 1 - density * (mills - correction)
    return float(min(max(tail, 0.0), 1.0))


class LinearNull(NullDistribution):
    def __init__(self, weights: Array, method: str) -> None:
        self._weights = np.asarray(weights, dtype=float)
        self.method = method
        self.mean = float(self._weights.mean())
        self.sd = math.sqrt(self._weights.var() / (len(weights) + 1))

    def _tail(self, value: float, upper: bool) -> float:
        if self.sd == 0:
            return 1.0
        # The lower tail is an upper tail of its own: 1 - p would lose the small ones.
        terms = self._weights - value if upper else value - self._weights
        return exact_tail(terms) if self.method == "exact" else saddlepoint_tail(terms)

    def _critical(self, level: float, upper: bool) -> float:
        # Cantelli's inequality brackets the root; 1% more keeps it strictly inside.
        sign = 1 if upper else -1
        near = self.mean - sign * self.sd * 1.01 * math.sqrt(level / (1 - level))
        far = self.mean + sign * self.sd * 1.01 * math.sqrt((1 - level) / level)
        ends = np.clip([near, far], self._weights.min(), self._weights.max())
        return brentq(lambda t: self._tail(t, upper) - level, *ends, xtol=NEGLIGIBLE * self.sd)
