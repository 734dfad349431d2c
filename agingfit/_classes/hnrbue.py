"""HNRBUE, harmonic new renewal better than used in expectation.

Read here as: the equilibrium (renewal) distribution is HNBUE. Every DMRL distribution qualifies.
"""

import math
from dataclasses import dataclass

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import NORMAL_FROM, Statistic, average, laplace
from agingfit._support.arrays import Array
from agingfit._support.checks import check_between
from agingfit._support.signatures import with_options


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


@with_options
@dataclass(eq=False, repr=False)
class HNRBUETest(HypothesisTest):
    r"""Test against HNRBUE, harmonic new renewal better than used in expectation, or its dual.

    The null hypothesis is a constant failure rate. The alternative is that the life left in a unit
    found in service, whose density is :math:`S(x) / E[X]`, is HNBUE.

    Parameters
    ----------
    rate : float, default 4.0
        The rate of the exponential weight on age, per mean life. It is from 0.01 to 1,000.
    {options}

    Notes
    -----
    With :math:`Y = X / \bar X`, and :math:`a` for ``rate``, the statistic is

    .. math:: \frac{1}{1 + a \overline{Y^2} / 2} - \frac{1 - \overline{e^{-a Y}}}{a}.

    A bar stands for the mean over the sample. The null is simulated.

    References
    ----------
    Mahmoud and Diab. On testing exponentiality against HNRBUE based on goodness of fit.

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
