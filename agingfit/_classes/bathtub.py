"""The bathtub: a hazard that falls and then rises. Its dual is a hump."""

from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic
from agingfit._support.arrays import Array
from agingfit._support.signatures import with_options


@dataclass(frozen=True)
class Bathtub(Statistic):
    min_failures = 3

    def spacing_weights(self, n: int) -> Array:
        u = (np.arange(n) + 0.5) / n
        return 6 * u * (1 - u) - 1


@with_options
@dataclass(eq=False, repr=False)
class BathtubTest(HypothesisTest):
    r"""Test against a bathtub-shaped failure rate, or against a hump.

    The null hypothesis is a constant failure rate. The alternative is that the rate is lower in
    mid-life than early and late.

    Parameters
    ----------
    {options}

    Notes
    -----
    A bathtub makes the middle spacings long, so the statistic is

    .. math:: \frac{\sum_k (6 u_k (1 - u_k) - 1) D_k}{\sum_k D_k}, \qquad u_k = \frac{k - 1/2}{n}.

    Here :math:`D_k = (n - k + 1)(X_{(k)} - X_{(k-1)})` are the normalized spacings. Its null is
    exact. A monotone rate that bends can also move this statistic, and `aging_profile` tells the
    two apart. The idea of reading a bathtub from the spacings is Aarset's, but his statistic is
    another.

    References
    ----------
    Aarset (1987). How to identify a bathtub hazard rate. *IEEE Transactions on Reliability* R-36,
    106-108.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.BathtubTest().fit(af.datasets.load("leukemia")).pvalue_, 4)
    0.5018
    """

    aging_class = "Bathtub"
    dual_class = "Hump"
    meaning = "the failure rate is lower in mid-life than early and late"
    dual_meaning = "the failure rate is higher in mid-life than early and late"
    _is_shape = True
    min_failures = Bathtub.min_failures

    def _definition(self) -> Statistic:
        return Bathtub()
