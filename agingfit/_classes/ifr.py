"""IFR, increasing failure rate: the hazard never falls with age."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic, average
from agingfit._inference.statistics.counts import count_descents
from agingfit._models.spacings import spacings
from agingfit._support.arrays import Array
from agingfit._support.checks import check_choice
from agingfit._support.signatures import with_options

_KENDALL_UP_TO = 300


@dataclass(frozen=True)
class IFR(Statistic):
    kind: str

    @property
    def is_count(self) -> bool:
        return self.kind == "proschan-pyke"

    def spacing_weights(self, n: int) -> Array | None:
        k = np.arange(1.0, n + 1)
        if self.kind == "klefsjo":
            return (n + 1) * k * (n + 1 - k) * (n + 1 - 2 * k) / 6 * math.sqrt(7560 / n**7)
        return None if self.is_count else n - k

    def compute(self, y: Array) -> Array:
        return count_descents(spacings(y)) if self.is_count else super().compute(y)

    def normal_null(self, n: int) -> tuple[float, float]:
        if self.is_count:
            return n * (n - 1) / 4, math.sqrt(n * (n - 1) * (2 * n + 5) / 72)
        return (0.0, 1.0) if self.kind == "klefsjo" else ((n - 1) / 2, math.sqrt((n - 1) / 12))

    def exact_moments(self, n: int) -> tuple[float, float] | None:
        return super().exact_moments(n) if self.kind == "klefsjo" else self.normal_null(n)

    def discrete_null(self, n: int) -> Array | None:
        return _kendall(n) if self.is_count and n <= _KENDALL_UP_TO else None

    def normal_from(self) -> float:
        return _KENDALL_UP_TO + 1 if self.is_count else math.inf

    def smooth(self, y: Array, n: int) -> Array:
        if not self.is_count:
            return self.compute(y)
        # Exponentials of means a and b descend with chance a / (a + b): to first order, this.
        size = y.shape[-1]
        return (size * (size - 1) + spacings(y) @ np.arange(size - 1.0, -size, -2)) / 4

    def grid_effect(self, n: int, step: float) -> float:
        # Ranks of single spacings feel a grid as soon as it ties neighbouring failures.
        ties = 0.3 * math.sqrt(n) * (n * step) ** 2 if self.is_count else 0.0
        return max(super().grid_effect(n, step), ties)


@dataclass(frozen=True)
class LogTTT(Statistic):
    """``1 + mean(log U_i)``, over the scaled TTT points before the last. They are uniform."""

    name = "IFRTest"

    def compute(self, y: Array) -> Array:
        n = y.shape[-1]
        points = np.cumsum(y[..., :-1], axis=-1)
        points += y[..., :-1] * np.arange(n - 1.0, 0, -1)
        if (points[..., 0] <= 0).any():
            # A failure at age 0 stands at half the first positive point.
            first = points.min(axis=-1, where=points > 0, initial=n, keepdims=True)
            np.maximum(points, first / 2, out=points)
        return 1 - math.log(n) + average(np.log(points, out=points))

    def exact_moments(self, n: int) -> tuple[float, float]:
        return 0.0, 1 / math.sqrt(n - 1)

    def gamma_shape(self, n: int) -> int:
        return n - 1

    def early_effect(self, n: int, step: float) -> float:
        return math.sqrt(n) * step / 2 * math.log(2 * math.pi / min(step, 1.0))


@with_options
@dataclass(eq=False, repr=False)
class IFRTest(HypothesisTest):
    r"""Test against IFR, an increasing failure rate, or against its dual DFR.

    The null hypothesis is a constant failure rate. The alternative is that the rate never falls
    with age.

    Parameters
    ----------
    kind : {"epstein", "klefsjo", "proschan-pyke", "log-ttt"}, default "epstein"
        Which of the statistics below to use.
    {options}

    Notes
    -----
    A rising rate makes the normalized spacings :math:`D_k = (n - k + 1)(X_{(k)} - X_{(k-1)})`
    shrink. Write :math:`U_k` for the share of their sum that is in the first :math:`k`.

    - "epstein" is the cumulative total time on test, :math:`\sum_{k < n} U_k`.
    - "klefsjo" measures the concavity of the :math:`U_k`. It is a multiple of
      :math:`\sum_k k (n + 1 - k) (n + 1 - 2k) D_k / \sum_k D_k`.
    - "proschan-pyke" counts the pairs :math:`i < k` with :math:`D_i > D_k`. It is discrete, so it
      rejects less often than ``alpha`` in small samples.
    - "log-ttt" is :math:`1 + \sum_{k < n} \log U_k / (n - 1)`, which is about as strong as a
      Weibull fit. A failure at age 0 stands at half the first positive :math:`U_k`.

    All four have exact nulls.

    References
    ----------
    Barlow and Proschan (1969). A note on tests for monotone failure rate based on incomplete data.
    *Annals of Mathematical Statistics* 40.

    Proschan and Pyke (1967). Tests for monotone failure rate. *Proceedings of the Fifth Berkeley
    Symposium* 3, 293-312.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.IFRTest().fit(af.datasets.load("leukemia")).pvalue_, 4)
    0.0484
    """

    kind: str = "epstein"

    aging_class = "IFR"
    dual_class = "DFR"
    meaning = "the failure rate rises with age"
    dual_meaning = "the failure rate falls with age"

    def check_params(self) -> None:
        check_choice("kind", self.kind, ("epstein", "klefsjo", "proschan-pyke", "log-ttt"))

    def _definition(self) -> Statistic:
        return LogTTT() if self.kind == "log-ttt" else IFR(self.kind)


@lru_cache(maxsize=32)
def _kendall(n: int) -> Array:
    """The distribution of inversions in a random order: a sum of uniforms on ``0..k-1``."""
    chances = np.ones(1)
    for k in range(2, n + 1):
        total = np.cumsum(np.append(chances, np.zeros(k - 1)))
        chances = (total - np.append(np.zeros(k), total[:-k])) / k
        # Differences are accurate only in the lower half; symmetry gives the other.
        half = len(chances) // 2
        chances[-half:] = chances[:half][::-1]
    return chances
