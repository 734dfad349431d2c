"""The mathematical half of a test: a statistic, and what is known of its null."""

import math
import pickle
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from agingfit._reduce.observed import Observed
from agingfit._support.errors import DataError
from agingfit._support.types import Array

NORMAL_FROM = 5000  # failures, from which the normal null holds for the audited parameters


class Statistic:
    """A function of complete samples whose large values point to an aging class.

    It knows nothing of pandas, censoring or printing. A subclass defines `spacing_weights` if it
    is linear in the normalized spacings, and `compute` otherwise.
    """

    #: The fewest failures for which the statistic is defined.
    min_failures: ClassVar[int] = 2
    #: Whether the statistic converges at the rate root n, and so has a Pitman efficacy.
    _root_n: ClassVar[bool] = True
    #: Whether `compute` needs its samples sorted. Simulation is quicker if not.
    _needs_order: ClassVar[bool] = True

    def spacing_weights(self, n: int) -> Array | None:
        """The ``c_k`` of a statistic ``sum(c_k D_k) / sum(D_k)``, or None if it is not one.

        ``D_k`` are the normalized spacings of a sample of size ``n``. Stating the weights gives a
        test the exact and saddlepoint nulls.
        """
        return None

    def compute(self, y: Array) -> Array:
        """The statistic of each sample along the last axis of ``y``.

        Every sample arrives sorted and divided by its mean. Do not change ``y``.
        """
        n = y.shape[-1]
        weights = self.spacing_weights(n)
        if weights is None:
            raise NotImplementedError(
                f"{type(self).__name__} must define compute(y) or spacing_weights(n)."
            )
        # Summation by parts moves the weights from the spacings to the order statistics.
        tail = np.arange(n, 0, -1.0)
        tail *= weights
        tail[:-1] -= tail[1:]
        return np.einsum("...i,i->...", y, tail) / n

    def normal_null(self, n: int) -> tuple[float, float] | None:
        """The mean and standard deviation of the large-sample normal null, if they are known."""
        return self._exact_moments(n)

    def statistic(self, x: ArrayLike) -> Array:
        """The statistic of complete samples, in any order and unit, along the last axis.

        Examples
        --------
        >>> import agingfit as af
        >>> af.NBUETest(j=1).statistic([[1, 2, 3], [30, 10, 20]]).round(4)
        array([0.2778, 0.2778])
        """
        return self._of_times(np.sort(checked_samples(x, self.min_failures), axis=-1))

    @property
    def _counts(self) -> bool:
        """Whether the statistic counts pairs or triples, and so is discrete."""
        return False

    def _of_times(self, sample: Array) -> Array:
        return self.compute(sample / sample.mean(axis=-1, keepdims=True))

    def _exact_moments(self, n: int) -> tuple[float, float] | None:
        weights = self.spacing_weights(n)
        if weights is None:
            return None
        return float(np.mean(weights)), math.sqrt(np.var(weights) / (n + 1))

    def _discrete_null(self, n: int) -> Array | None:
        """For a count with a known, symmetric null: the probabilities of 0, 1, 2, ..."""
        return None

    def _normal_from(self) -> float:
        """The size from which the normal null has been measured to hold its level."""
        return math.inf

    def _of_masses(self, y: Array, mass: Array) -> Array:
        """The same functional of a discrete distribution of mean 1, for ``censoring="km"``."""
        raise NotImplementedError

    def _smooth(self, y: Array, n: int) -> Array:
        """What the statistic of ``n`` lifetimes estimates, given evenly spread quantiles."""
        return self.compute(y)

    def _grid_effect(self, n: int, step: float) -> float:
        """Roughly, the shift in null standard deviations from a grid of ``step`` mean times."""
        return 0.65 * math.sqrt(n) * step

    def _bind(self, observed: Observed) -> "Statistic":
        """The statistic with any parameter in the data's unit put on the reduced scale."""
        return self

    def _under_null(self) -> "Statistic":
        """The statistic as a table of its null needs it: bound to a standard exponential."""
        return self

    def _identity(self) -> dict[str, Any]:
        """Everything that the statistic's values depend on."""
        return vars(self)


class AtAge(Statistic):
    """A statistic with a parameter that is an age, which each replicate must reduce for itself."""

    age: float  # in the user's unit

    def z_at(self, y: Array, share: Array) -> Array:
        """The standardized statistic, given the share of each sample's exposure before the age."""
        raise NotImplementedError

    def _exact_moments(self, n: int) -> tuple[float, float] | None:
        # Not exact, but the scale on which `z_at` puts the replicates.
        return self.normal_null(n)


class Keyed:
    """A statistic that can key a cache: equal to another of the same class and parameters."""

    def __init__(self, statistic: Statistic) -> None:
        self.statistic = statistic
        try:
            state: object = pickle.dumps(statistic._identity())
        except (pickle.PicklingError, AttributeError, TypeError):
            state = object()  # parameters that cannot be compared are never shared
        self._key = (type(statistic), state)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Keyed) and self._key == other._key


def checked_samples(x: ArrayLike, fewest: int) -> Array:
    samples = np.atleast_1d(np.asarray(x, dtype=float))
    if samples.shape[-1] < fewest:
        raise DataError(f"Each sample needs at least {fewest} times, along the last axis.")
    if not (np.isfinite(samples).all() and (samples >= 0).all() and samples.any(axis=-1).all()):
        raise DataError("Times must be finite and non-negative, and not all zero. Correct them.")
    return samples


def share_surviving(n: int) -> Array:
    """``p_k = (n - k + 1) / n``, the empirical survival during the k-th spacing."""
    shares = np.arange(n, 0, -1.0)
    shares /= n
    return shares


def weights_from_order(order_weights: Array) -> Array:
    """The spacing weights of ``sum(w_k X_(k)) / sum(x)``."""
    return np.cumsum(order_weights[::-1])[::-1] / np.arange(len(order_weights), 0, -1.0)


def average(values: Array, mass: Array | None = None) -> Array:
    """The mean along the last axis, weighted by ``mass`` if it is given."""
    if mass is None:
        return np.einsum("...i->...", values) / values.shape[-1]
    return np.einsum("...i,...i->...", values, mass)


def laplace(y: Array, s: float, mass: Array | None = None) -> Array:
    """The Laplace transform ``phi(s) = mean(exp(-s y))``."""
    exponent = y * -s
    return average(np.exp(exponent, out=exponent), mass)
