"""IFRA, increasing failure rate average: ``-log S(t) / t`` never falls with age."""

import math
from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import NORMAL_FROM, Statistic, weights_from_order
from agingfit._inference.statistics.counts import count_above_multiple
from agingfit._support.arrays import Array
from agingfit._support.checks import check_choice, check_fraction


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


@dataclass(eq=False, repr=False)
class IFRATest(HypothesisTest):
    """Test against IFRA, or its dual DFRA.

    Parameters
    ----------
    kind : {"klefsjo", "deshpande", "kochar"}
        Klefsjö's and Kochar's statistics are linear in the spacings, with exact nulls.
        Deshpande's is the share of ordered pairs with ``x_i > b x_k``; its null is simulated.
    b : float
        Between 0 and 1; used by Deshpande's test alone.
    **options
        Those of `HypothesisTest`.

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
