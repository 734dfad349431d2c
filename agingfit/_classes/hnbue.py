"""HNBUE, harmonic new better than used in expectation: ``integral_t S <= mean exp(-t / mean)``."""

from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic, share_surviving
from agingfit._support.arrays import Array
from agingfit._support.checks import check_whole


@dataclass(frozen=True)
class HNBUE(Statistic):
    nu: int

    def spacing_weights(self, n: int) -> Array:
        p = share_surviving(n)
        return np.sum(1 / np.arange(1, self.nu + 1)) - (1 - (1 - p) ** self.nu) / p


@dataclass(eq=False, repr=False)
class HNBUETest(HypothesisTest):
    """Klefsjö's test against HNBUE, or its dual HNWUE.

    The statistic compares the mean life of ``nu`` units in parallel with its exponential value,
    ``1 + 1/2 + ... + 1/nu`` means. Its null is exact.

    Parameters
    ----------
    nu : int
        From 2 to 1,000.
    **options
        Those of `HypothesisTest`.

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
