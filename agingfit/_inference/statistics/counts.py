"""Counts over pairs and over triples, vectorized over a batch of samples.

Pairs take O(n log n) time. The NBU test counts the triples with ``y_i > y_j + y_k`` and ``j < k``,
a tie as a half. Its exact count takes O(u^2 log u) time and O(n) memory for ``u`` distinct values.
Where that is slow, the values are shared between neighbouring bins and their sums convolved by FFT.
"""

import numpy as np
from scipy import fft

from agingfit._support.arrays import TIE_TOLERANCE, Array

_ALWAYS_EXACT = 64  # distinct values, in a batch
_ALONE_EXACT = 3000  # distinct values, in a single sample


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


def count_triples(y: Array) -> Array:
    """The count for each sorted sample along the last axis."""
    counts = []
    for rows in in_blocks(y):
        distinct = int(np.count_nonzero(np.diff(rows), axis=-1).max()) + 1
        # Bins blur ties, and heavily tied samples are cheap to count exactly.
        limit = max(_ALONE_EXACT if y.ndim == 1 else _ALWAYS_EXACT, np.sqrt(20 * rows.shape[1]))
        counts.append(count_exact(rows) if distinct <= limit else count_binned(rows))
    return np.concatenate(counts).reshape(y.shape[:-1])


def count_exact(rows: Array) -> Array:
    values, weights = _distinct(rows)
    size = values.shape[1]
    search = RowSearch(values)
    seen = np.append(0.0, np.cumsum(weights))
    total = seen[size::size, None]
    count = np.zeros(len(rows))
    for j in range(size):
        smaller, larger = values[:, j, None], values[:, j:]
        sums = smaller + larger
        if (sums[:, 0] > values[:, -1] * (1 + TIE_TOLERANCE)).all():
            break
        above = total - (seen[search.first_above(sums)] + seen[search.first_tied(sums)]) / 2
        # With a zero in the pair, the sum ties with the pair's own members.
        floor = sums * (1 - TIE_TOLERANCE)
        above -= 0.5 * (larger >= floor) + 0.5 * (smaller >= floor)
        partners = weights[:, j:].copy()
        partners[:, 0] = (partners[:, 0] - 1) / 2
        count += weights[:, j] * np.einsum("ij,ij->i", partners, above)
    return count


def _distinct(rows: Array) -> tuple[Array, Array]:
    """Each row's distinct values and their counts, padded with its largest value, uncounted."""
    slot = np.cumsum(np.diff(rows, prepend=rows[:, :1]) > 0, axis=-1).astype(np.intp)
    size = int(slot[:, -1].max()) + 1
    values = np.repeat(rows[:, -1:], size, axis=1)
    np.put_along_axis(values, slot, rows + 0.0, axis=-1)
    flat = (slot + size * np.arange(len(rows))[:, None]).ravel()
    return values, np.bincount(flat, minlength=values.size).reshape(values.shape).astype(float)


def count_binned(rows: Array) -> Array:
    n = rows.shape[1]
    bins = 4096 if n < 128 else int(np.clip(1 << n.bit_length(), 1024, 2**17))
    step = max(1, 2**16 // bins)
    parts = [_binned(rows[first : first + step], bins) for first in range(0, len(rows), step)]
    return np.concatenate(parts)


def count_coarsely(y: Array) -> Array:
    """The count on a few bins: close to the true one, unless a long tail crowds them."""
    rows = y.reshape(-1, y.shape[-1])
    bins = 32 if rows.shape[1] < 40 else 64 if rows.shape[1] < 500 else 512
    return _on_bins(rows * ((bins - 2) / rows[:, -1:]), bins)[0].reshape(y.shape[:-1])


def _on_bins(place: Array, bins: int) -> tuple[Array, Array, Array]:
    """The count, the pairs whose sums are below each bin, and each value's ties with itself."""
    mass = _histogram(place, bins)
    spectrum = fft.rfft(mass, 2 * bins)
    spectrum *= spectrum
    sums = fft.irfft(spectrum, overwrite_x=True)[:, :bins]
    # A value paired with itself. Those past the last bin all land in two spare ones.
    sums -= _histogram(np.minimum(2 * place, bins), bins + 2)[:, :bins]
    below = np.cumsum(sums, axis=-1)
    below -= sums / 2
    below /= 2
    # Binning lets a value tie with itself plus a very small one; this is the mean of that.
    own = mass[:, 0] / 2 + mass[:, 1] / 12
    return np.einsum("ij,ij->i", mass, below) - (place.shape[1] - 1) * own, below, own


def _binned(rows: Array, bins: int) -> Array:
    n = rows.shape[1]
    place = rows * ((bins - 2) / rows[:, -1:])
    count, below, own = _on_bins(place, bins)

    # A long tail crowds the rest into a few bins, so those are counted on a scale of their own.
    crowded = np.count_nonzero(place < bins / 64, axis=-1)
    for row in np.flatnonzero(crowded > 0.3 * n):
        cut = crowded[row]
        upper = _histogram(place[row : row + 1, cut:], bins)[0]
        count[row] = upper @ below[row] - (n - cut) * own[row] + count_triples(rows[row, :cut])
    return count


def _histogram(place: Array, bins: int) -> Array:
    """Linear binning, which keeps each value's mean."""
    index = place.astype(np.intp)
    fraction = (place - index).ravel()
    index += bins * np.arange(len(place))[:, None]
    index = index.ravel()
    carried = np.bincount(index, fraction, minlength=bins * len(place))
    mass = np.bincount(index, minlength=bins * len(place)) - carried
    mass[1:] += carried[:-1]
    return mass.reshape(len(place), bins)
