"""IFRA, increasing failure rate average: ``-log S(t) / t`` never falls with age."""

import math
from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import NORMAL_FROM, Statistic, weights_from_order
from agingfit._inference.statistics.counts import count_above_multiple
from agingfit._support.arrays import Array
from agingfit._support.checks import check_choice, check_fraction
from agingfit._support.signatures import with_options


@dataclass(frozen=True)
class IFRA(Statistic):
    kind: str
    b: float

    @property
    def is_count(self) -> bool:
        return self.kind == "deshpande"

    def spacing_weights(self, n: int) -> Array | None:
        k = np.arange(1.0, n + 1)
        if self.kind == "klefsjo":
            cubic = ((2 * k - 3) * k + 1 - 3 * n - 3.0 * n**2) * k + n * (n + 1.0) * (n + 2)
            return cubic / 6 * math.sqrt(210 / n**5)
        if self.kind == "kochar":
            left = 1 - k / (n + 1)
            return math.sqrt(108 * n / 17) * weights_from_order(2 * left * (1 - np.log(left)) - 1)
        return None

    def compute(self, y: Array) -> Array:
        if not self.is_count:
            return super().compute(y)
        n = y.shape[-1]
        return count_above_multiple(y, self.b) / (n * (n - 1))

    def normal_null(self, n: int) -> tuple[float, float]:
        if not self.is_count:
            return 0.0, 1.0
        # Each lifetime enters as exp(-b x) + 1 - exp(-x / b); this is the variance of that.
        b = self.b
        square = 1 / (2 * b + 1) + b / (b + 2) - 2 * b / (b * b + b + 1)
        return 1 / (1 + b), math.sqrt((square - ((1 - b) / (1 + b)) ** 2) / n)

    def normal_from(self) -> float:
        return NORMAL_FROM if self.is_count and 0.25 <= self.b <= 0.9 else math.inf


@with_options
@dataclass(eq=False, repr=False)
class IFRATest(HypothesisTest):
    r"""Test against IFRA, an increasing failure rate average, or against its dual DFRA.

    The null hypothesis is a constant failure rate. The alternative is that :math:`-\log S(t) / t`
    never falls with age.

    Parameters
    ----------
    kind : {"klefsjo", "deshpande", "kochar"}, default "klefsjo"
        Which of the statistics below to use.
    b : float, default 0.44
        A number between 0 and 1, which only Deshpande's statistic uses.
    {options}

    Notes
    -----
    Write :math:`D_k = (n - k + 1)(X_{(k)} - X_{(k-1)})` for the normalized spacings.

    - "klefsjo" is a multiple of :math:`\sum_k c_k D_k / \sum_k D_k`, with
      :math:`c_k = 2k^3 - 3k^2 + (1 - 3n - 3n^2) k + n (n + 1) (n + 2)`. Its null is exact.
    - "kochar" is a multiple of :math:`\sum_k (2 p_k (1 - \log p_k) - 1) X_{(k)} / \sum_k X_k`, with
      :math:`p_k = 1 - k / (n + 1)`. Its null is exact.
    - "deshpande" is the share of ordered pairs with :math:`X_i > b X_k`. Its null is simulated.

    References
    ----------
    Deshpande (1983). A class of tests for exponentiality against increasing failure rate average
    alternatives. *Biometrika* 70, 514-518.

    Kochar (1985). Testing exponentiality against monotone failure rate average. *Communications in
    Statistics, Theory and Methods* 14, 381-392.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.IFRATest("kochar").fit(af.datasets.load("leukemia")).pvalue_, 4)
    0.0407
    """

    kind: str = "klefsjo"
    b: float = 0.44

    aging_class = "IFRA"
    dual_class = "DFRA"
    meaning = "the average failure rate so far rises with age"
    dual_meaning = "the average failure rate so far falls with age"

    def check_params(self) -> None:
        check_choice("kind", self.kind, ("klefsjo", "deshpande", "kochar"))
        check_fraction("b", self.b)

    def _definition(self) -> Statistic:
        return IFRA(self.kind, float(self.b))
