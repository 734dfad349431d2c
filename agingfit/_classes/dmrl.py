"""DMRL, decreasing mean residual life: ``E[X - t | X > t]`` never rises with age."""

import math
from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic, weights_from_order
from agingfit._support.arrays import Array
from agingfit._support.signatures import with_options


@dataclass(frozen=True)
class DMRL(Statistic):
    def spacing_weights(self, n: int) -> Array:
        k = np.arange(1.0, n + 1)
        cubic = ((4 * k / 3 - 4 * n - 0.5) * k + 3.0 * n**2 + 1 / 6) * k - n**2 * (n - 1.0) / 2
        return weights_from_order(cubic / float(n) ** 3)

    def normal_null(self, n: int) -> tuple[float, float]:
        return 0.0, 1 / math.sqrt(210 * n)


@with_options
@dataclass(eq=False, repr=False)
class DMRLTest(HypothesisTest):
    r"""Test against DMRL, a decreasing mean residual life, or against its dual IMRL.

    The null hypothesis is a constant failure rate. The alternative is that :math:`E[X - t \mid X >
    t]` never rises with age.

    Parameters
    ----------
    {options}

    Notes
    -----
    The statistic is linear in the order statistics, so its null is exact. It is

    .. math:: \frac{\sum_k c_k X_{(k)}}{n^4 \bar X}, \qquad
       c_k = \frac{4}{3} k^3 - \left(4n + \frac{1}{2}\right) k^2
       + \left(3 n^2 + \frac{1}{6}\right) k - \frac{n^2 (n - 1)}{2}.

    References
    ----------
    Hollander and Proschan (1975). Tests for the mean residual life. *Biometrika* 62, 585-593.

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
