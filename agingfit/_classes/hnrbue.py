"""HNRBUE, harmonic new renewal better than used in expectation.

Read here as: the equilibrium (renewal) distribution is HNBUE. Every DMRL distribution qualifies.
"""

import math
from dataclasses import dataclass

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import NORMAL_FROM, Statistic, average, laplace
from agingfit._support.arrays import Array
from agingfit._support.checks import check_between


@dataclass(frozen=True)
class HNRBUE(Statistic):
    rate: float

    needs_order = False

    def compute(self, y: Array) -> Array:
        return self.of_masses(y, None)

    def of_masses(self, y: Array, mass: Array | None) -> Array:
        a = self.rate
        return 1 / (1 + a * average(y * y, mass) / 2) - (1 - laplace(y, a, mass)) / a

    def normal_null(self, n: int) -> tuple[float, float]:
        a = self.rate
        return 0.0, math.sqrt(2 * a**4 / ((a + 1) ** 5 * (2 * a + 1)) / n)

    def normal_from(self) -> float:
        return NORMAL_FROM if 4 <= self.rate <= 10 else math.inf


@dataclass(eq=False, repr=False)
class HNRBUETest(HypothesisTest):
    """Test against HNRBUE, or its dual HNRWUE.

    The statistic is ``1 / (1 + a m2 / 2) - (1 - phi(a)) / a``, where ``m2`` is the second moment
    and ``phi`` the Laplace transform of ``X / mean``, and ``a`` is ``rate``. The null is simulated.

    Parameters
    ----------
    rate : float
        The rate of the exponential weight on age, per mean life; from 0.01 to 1,000.
    **options
        Those of `HypothesisTest`.

    References
    ----------
    Mahmoud and Diab, On testing exponentiality against HNRBUE based on goodness of fit.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.HNRBUETest().fit(af.datasets.load("leukemia")).statistic_, 4)
    0.0304
    """

    rate: float = 4.0

    aging_class = "HNRBUE"
    dual_class = "HNRWUE"
    meaning = "a unit found in service has less life ahead the longer it then runs, on average"
    dual_meaning = "a unit found in service has more life ahead the longer it then runs, on average"
    _has_plug_in = True

    def check_params(self) -> None:
        check_between("rate", self.rate, 0.01, 1000)

    def _definition(self) -> Statistic:
        return HNRBUE(float(self.rate))
