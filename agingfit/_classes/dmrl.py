"""DMRL, decreasing mean residual life: ``E[X - t | X > t]`` never rises with age."""

import math
from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic, weights_from_order
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class DMRL(Statistic):
    def spacing_weights(self, n: int) -> Array:
        k = np.arange(1.0, n + 1)
        cubic = ((4 * k / 3 - 4 * n - 0.5) * k + 3.0 * n**2 + 1 / 6) * k - n**2 * (n - 1.0) / 2
        return weights_from_order(cubic / float(n) ** 3)

    def normal_null(self, n: int) -> tuple[float, float]:
        return 0.0, 1 / math.sqrt(210 * n)


@dataclass(eq=False, repr=False)
class DMRLTest(HypothesisTest):
    """Hollander and Proschan's test against DMRL, or its dual IMRL.

    The statistic is linear in the order statistics, so its null is exact. The options are those of
    `HypothesisTest`.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.DMRLTest().fit(af.datasets.load("leukemia")).pvalue_, 4)
    0.0818
    """

    aging_class = "DMRL"
    dual_class = "IMRL"
    meaning = "the average life left shrinks with age"
    dual_meaning = "the average life left grows with age"

    def _definition(self) -> Statistic:
        return DMRL()
