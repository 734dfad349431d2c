"""HNBUE, harmonic new better than used in expectation: ``integral_t S <= mean exp(-t / mean)``."""

from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic, share_surviving
from agingfit._support.arrays import Array
from agingfit._support.checks import check_whole
from agingfit._support.signatures import with_options


@dataclass(frozen=True)
class HNBUE(Statistic):
    nu: int

    def spacing_weights(self, n: int) -> Array:
        p = share_surviving(n)
        return np.sum(1 / np.arange(1, self.nu + 1)) - (1 - (1 - p) ** self.nu) / p


@with_options
@dataclass(eq=False, repr=False)
class HNBUETest(HypothesisTest):
    r"""Test against HNBUE, harmonic new better than used in expectation, or its dual HNWUE.

    The null hypothesis is a constant failure rate. The alternative is that :math:`\int_t^\infty
    S(x)\,dx \le \mu e^{-t / \mu}` at every age, where :math:`\mu` is the mean life.

    Parameters
    ----------
    nu : int, default 3
        The number of units in parallel, from 2 to 1,000.
    {options}

    Notes
    -----
    The statistic compares the mean life of :math:`\nu` units in parallel with its exponential
    value:

    .. math:: \sum_{i=1}^{\nu} \frac{1}{i} - \frac{1}{\bar X} \int_0^\infty (1 - F_n(x)^\nu)\,dx.

    Here :math:`F_n` is the sample's distribution function. The null is exact.

    References
    ----------
    Klefsjö (1983). Testing exponentiality against HNBUE. *Scandinavian Journal of Statistics* 10,
    65-75.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.HNBUETest().fit(af.datasets.load("leukemia")).pvalue_, 4)
    0.0463
    """

    nu: int = 3

    aging_class = "HNBUE"
    dual_class = "HNWUE"
    meaning = "the life left, averaged over the ages so far, is less than a new unit's"
    dual_meaning = "the life left, averaged over the ages so far, is more than a new unit's"

    def check_params(self) -> None:
        check_whole("nu", self.nu, 2, 1000)

    def _definition(self) -> Statistic:
        return HNBUE(int(self.nu))
