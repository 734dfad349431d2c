"""NBUE, new better than used in expectation: ``E[X - t | X > t] <= E[X]`` at every age."""

from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic, average, share_surviving
from agingfit._support.arrays import Array, increments
from agingfit._support.checks import check_positive
from agingfit._support.signatures import with_options


@dataclass(frozen=True)
class NBUE(Statistic):
    j: float

    def spacing_weights(self, n: int) -> Array:
        return self._weight(share_surviving(n))

    def normal_null(self, n: int) -> tuple[float, float]:
        return 0.0, 1 / ((self.j + 1) * (n * (2 * self.j + 1)) ** 0.5)

    def _weight(self, survival: Array) -> Array:
        # The same as p^j / j - 1 / (j (j + 1)), without its cancellation at small j.
        weight = np.log(survival)
        weight *= self.j
        np.expm1(weight, out=weight)
        weight /= self.j
        weight += 1 / (self.j + 1)
        return weight

    def of_masses(self, y: Array, mass: Array) -> Array:
        survival = np.maximum(1 - np.cumsum(mass, axis=-1) + mass, 1e-300)
        return average(survival * self._weight(survival), increments(y))


@with_options
@dataclass(eq=False, repr=False)
class NBUETest(HypothesisTest):
    r"""Test against NBUE, new better than used in expectation, or against its dual NWUE.

    The null hypothesis is a constant failure rate. The alternative is that a used unit has less
    life left than a new one, on average: :math:`E[X - t \mid X > t] \le E[X]` at every age.

    Parameters
    ----------
    j : float, default 0.25
        A positive number. Larger values give early ages more weight.
    {options}

    Notes
    -----
    The statistic is

    .. math:: \frac{\sum_k c_k D_k}{\sum_k D_k}, \qquad
       c_k = \frac{1}{j} \left(\frac{n - k + 1}{n}\right)^j - \frac{1}{j (j + 1)}.

    Here :math:`D_k = (n - k + 1)(X_{(k)} - X_{(k-1)})` are the normalized spacings. Its null is
    exact. At ``j=1`` it is Hollander and Proschan's test.

    References
    ----------
    Anis and Mitra (2011). A generalized Hollander-Proschan type test for NBUE alternatives.

    Hollander and Proschan (1975). Tests for the mean residual life. *Biometrika* 62, 585-593.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.NBUETest().fit(af.datasets.load("leukemia")).pvalue_, 4)
    0.0328
    """

    j: float = 0.25

    aging_class = "NBUE"
    dual_class = "NWUE"
    meaning = "a used unit has less life left, on average, than a new one"
    dual_meaning = "a used unit has more life left, on average, than a new one"
    _has_plug_in = True

    def check_params(self) -> None:
        check_positive("j", self.j)

    def _definition(self) -> Statistic:
        return NBUE(float(self.j))
