"""IDMRL: the mean residual life rises up to a known age, and falls after it."""

import math
from dataclasses import dataclass

import numpy as np

from agingfit._hypothesis import HypothesisTest
from agingfit._reduce.observed import Observed
from agingfit._reduce.ttt import gaps
from agingfit._statistics.base import Statistic, share_surviving
from agingfit._support.checks import check_positive
from agingfit._support.limits import TIE_TOLERANCE
from agingfit._support.types import Array


@dataclass(eq=False, repr=False)
class IDMRLTest(HypothesisTest):
    """Guess, Hollander and Proschan's test against IDMRL, or its dual DIMRL.

    The turning point goes through the same reduction as the data. The null is simulated with it
    held at the same multiple of the sample mean.

    Parameters
    ----------
    turning_point : float
        In the data's unit, and chosen before seeing the data. For `critical_values`,
        `null_distribution` and `efficacy`, which have no data, it is in mean lives.
    **options
        Those of `HypothesisTest`.

    Examples
    --------
    >>> import agingfit as af
    >>> test = af.IDMRLTest(turning_point=500).fit(af.datasets.load("leukemia"))
    >>> round(test.results_.zvalue, 4)
    -0.2627
    """

    turning_point: float | None = None

    aging_class = "IDMRL"
    dual_class = "DIMRL"
    meaning = "the average life left grows up to the turning point, then shrinks"
    dual_meaning = "the average life left shrinks up to the turning point, then grows"

    def check_params(self) -> None:
        check_positive("turning_point (the age at which the trend turns)", self.turning_point)

    def _of_times(self, sample: Array) -> Array:
        mean = sample.mean(axis=-1, keepdims=True)
        return _integral(sample / mean, self.turning_point / mean)

    def _bind(self, observed: Observed) -> Statistic:
        assert self.turning_point is not None
        position = observed.position(self.turning_point)
        return _Placed(position, float(_failed_by(observed.sample, position)[0]))

    def _under_null(self) -> Statistic:
        assert self.turning_point is not None
        return _Placed(self.turning_point, -math.expm1(-self.turning_point))


@dataclass
class _Placed(Statistic):
    """The statistic with its turning point in mean lives, and the share failed by then."""

    position: float
    failed: float

    def compute(self, y: Array) -> Array:
        return _integral(y, self.position)

    def normal_null(self, n: int) -> tuple[float, float]:
        q = self.failed
        variance = -(q**5) / 15 + q**4 / 6 - q**3 / 6 + q**2 / 10 - q / 30 + 1 / 210
        return 0.0, math.sqrt(variance / n)


def _failed_by(y: Array, t: Array | float) -> Array:
    return np.mean(y <= t * (1 + TIE_TOLERANCE), axis=-1, keepdims=True)


def _integral(y: Array, t: Array | float) -> Array:
    """The integral of ``B1(S)`` up to ``t``, and of ``B2(S)`` beyond it."""
    q, u = _failed_by(y, t)[..., 0], share_surviving(y.shape[-1])
    powers = np.column_stack([u, u**2, u**4])
    before = gaps(np.minimum(y, t)) @ powers
    after = gaps(y) @ powers - before
    bend = q - q**2 / 2
    return (
        (2 / 3 - bend) * before[..., 0]
        + (bend - 1) * before[..., 1]
        + (-1 / 6 + q / 2 - q**2 / 2 + q**3 / 3) * after[..., 0]
        + (1 / 2 - bend) * after[..., 1]
        + (before[..., 2] - after[..., 2]) / 3
    )
