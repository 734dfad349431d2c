"""The bathtub: a hazard that falls and then rises. Its dual is a hump."""

from dataclasses import dataclass

import numpy as np

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import Statistic
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class Bathtub(Statistic):
    min_failures = 3

    def spacing_weights(self, n: int) -> Array:
        u = (np.arange(n) + 0.5) / n
        return 6 * u * (1 - u) - 1


@dataclass(eq=False, repr=False)
class BathtubTest(HypothesisTest):
    """Test against a bathtub-shaped hazard, or a hump.

    A bathtub makes the middle spacings long. The weights are ``6 u (1 - u) - 1`` at
    ``u = (k - 1/2) / n``, and the null is exact. A monotone hazard that bends can also move this
    statistic; `aging_profile` tells the two apart. The options are those of `HypothesisTest`.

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
