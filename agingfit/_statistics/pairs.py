"""Counts over pairs, in O(n log n) a sample and vectorized over a batch."""

import numpy as np

from agingfit._support.arrays import Array
from agingfit._support.numerics import TIE_TOLERANCE


class RowSearch:
    """``searchsorted`` in every row of a sorted, non-negative array at once."""

    def __init__(self, rows: Array) -> None:
        # The row number goes in the top bits of each float's pattern, in place of the lowest
        # bits of the mantissa. `MAX_ROWS` keeps what is lost well within the tie tolerance.
        self._shift = np.uint64(max(len(rows) - 1, 1).bit_length() - 1)
        number = np.arange(len(rows))[:, None]
        self._prefix = number.astype(np.uint64) << (np.uint64(63) - self._shift)
        self._keys = self._encode(rows + 0.0).ravel()

    MAX_ROWS = 2**15

    def _encode(self, values: Array) -> Array:
        return (np.ascontiguousarray(values).view(np.uint64) >> self._shift) | self._prefix

    def first_above(self, values: Array) -> Array:
        """The flat index of the first element of each row that is clearly above each value."""
        return self._keys.searchsorted(self._encode(values * (1 + TIE_TOLERANCE)), side="right")

    def first_tied(self, values: Array) -> Array:
        """The flat index of the first element of each row that is not clearly below each value."""
        return self._keys.searchsorted(self._encode(values * (1 - TIE_TOLERANCE)), side="left")


def in_blocks(y: Array) -> list[Array]:
    """The samples as two-dimensional blocks that `RowSearch` can take."""
    rows = y.reshape(-1, y.shape[-1])
    return np.split(rows, range(RowSearch.MAX_ROWS, len(rows), RowSearch.MAX_ROWS))


def count_above_multiple(y: Array, b: float) -> Array:
    """Ordered pairs ``i != k`` with ``y_i > b y_k``, in sorted samples; ``0 < b < 1``."""
    counts = []
    for rows in in_blocks(y):
        threshold = b * rows + 0.0
        ends = (np.arange(len(rows))[:, None] + 1) * rows.shape[1]
        above = ends - RowSearch(rows).first_above(threshold)
        counts.append((above - (rows > threshold * (1 + TIE_TOLERANCE))).sum(axis=-1))
    return np.concatenate(counts).reshape(y.shape[:-1])


def count_descents(values: Array) -> Array:
    """Pairs ``i < j`` with ``values_i > values_j``, ties a half. The values have mean 1."""
    n = values.shape[-1]
    rows = values.reshape(-1, n)
    order = np.argsort(rows, axis=-1)
    distinct = np.diff(np.take_along_axis(rows, order, -1), prepend=-np.inf) > TIE_TOLERANCE
    place = np.arange(n)
    rank = np.maximum.accumulate(distinct * place, axis=-1)
    count = (place - rank).sum(axis=-1) / 2

    # Merge sort, every merge of one level at once. Padding above all ranks adds no descent.
    length = 1 << (n - 1).bit_length()
    keys = np.full((len(rows), length), 2 * n, dtype=np.int32)
    np.put_along_axis(keys, order, 2 * rank, axis=-1)
    half = 1
    while half < length:
        runs = keys.reshape(len(rows), -1, 2 * half)
        runs[..., half:] |= 1
        runs.sort(axis=-1, kind="stable")
        # Each descent moves a right-hand element one place to the left.
        unmoved = runs.shape[1] * (half * (3 * half - 1) // 2)
        count += unmoved - np.einsum("ij,j->i", keys & 1, np.arange(length) % (2 * half))
        keys &= ~1
        half *= 2
    return count.reshape(values.shape[:-1])
