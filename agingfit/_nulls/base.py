"""What every null distribution offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class NullDistribution(ABC):
    """The distribution of a statistic when lifetimes are exponential.

    Both tails include the value itself, as p-values must. Get one from
    `HypothesisTest.null_distribution`.

    Attributes
    ----------
    method : str
        ``"exact"``, ``"saddlepoint"``, ``"monte-carlo"`` or ``"asymptotic"``.
    mean, sd : float

    Examples
    --------
    >>> import agingfit as af
    >>> null = af.NBUETest().null_distribution(20)
    >>> null.method, round(null.sf(null.isf(0.05)), 9)
    ('exact', 0.05)
    """

    method: str
    mean: float
    sd: float

    @abstractmethod
    def _tail(self, value: float, upper: bool) -> float: ...

    @abstractmethod
    def _critical(self, level: float, upper: bool) -> float:
        """The value strictly beyond which the tail is at most ``level``."""

    def sf(self, value: ArrayLike) -> Any:
        """``P(T >= value)``."""
        return _each(self._tail, value, True)

    def cdf(self, value: ArrayLike) -> Any:
        """``P(T <= value)``."""
        return _each(self._tail, value, False)

    def isf(self, level: ArrayLike) -> Any:
        """The critical value of the upper tail."""
        return _each(self._critical, _checked(level), True)

    def ppf(self, level: ArrayLike) -> Any:
        """The critical value of the lower tail: the quantile."""
        return _each(self._critical, _checked(level), False)


def _checked(level: ArrayLike) -> ArrayLike:
    levels = np.asarray(level, dtype=float)
    if not ((levels > 0) & (levels < 1)).all():
        raise ValueError(f"Levels must lie strictly between 0 and 1; got {level!r}.")
    return levels


def _each(function: Callable[[float, bool], float], values: ArrayLike, upper: bool) -> Any:
    array = np.asarray(values, dtype=float)
    if np.isnan(array).any():
        raise ValueError("The value of the statistic is NaN; pass a number.")
    results = [float(function(float(value), upper)) for value in array.ravel()]
    return results[0] if array.ndim == 0 else np.reshape(results, array.shape)
