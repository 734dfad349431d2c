"""NBRUL, new better than renewal used in Laplace transform order.

With ``W`` the equilibrium survival function, for all ``s, t >= 0``:
``integral exp(-s x) W(x + t) dx <= W(t) integral exp(-s x) S(x) dx``.
"""

import math
from dataclasses import dataclass

from agingfit._classes.base import HypothesisTest
from agingfit._inference.statistics.base import NORMAL_FROM, Statistic, laplace
from agingfit._support.arrays import Array
from agingfit._support.checks import check_between
from agingfit._support.signatures import with_options


def delta(s: float, beta: float, at_s: Array, at_beta: Array, mean: Array | float) -> Array:
    """Equation (13) of El-Sagheer et al., from the Laplace transform at ``s`` and ``beta``."""
    return (
        s * (s - beta) * at_s * (at_beta + beta * mean)
        + (s * beta - s**2 - beta**2) * at_s
        + s * beta * at_beta
        + beta * (beta - s)
    )


def check_arguments(s: float, beta: float) -> None:
    check_between("s", s, 0.01, 1000)
    check_between("beta", beta, 0.01, 1000)
    if math.isclose(s, beta, rel_tol=1e-6):
        raise ValueError(f"s and beta must differ, or the statistic is always 0; both are {s:g}.")


@dataclass(frozen=True)
class NBRUL(Statistic):
    s: float
    beta: float

    needs_order = False

    def compute(self, y: Array) -> Array:
        return self.of_masses(y, None)

    def of_masses(self, y: Array, mass: Array | None) -> Array:
        s, beta = self.s, self.beta
        sign = math.copysign(1, beta - s)
        return sign * delta(s, beta, laplace(y, s, mass), laplace(y, beta, mass), 1.0)

    def normal_null(self, n: int) -> tuple[float, float]:
        # Equation (16).
        s, b = self.s, self.beta
        top = s**4 * (s - b) ** 2 * b**4 * (5 + s + 7 * b + 2 * s * b + 2 * b**2)
        bottom = (1 + s) ** 2 * (1 + 2 * s) * (1 + b) ** 2 * (1 + s + b) * (1 + 2 * b)
        return 0.0, math.sqrt(top / bottom / n)

    def normal_from(self) -> float:
        return NORMAL_FROM if 1 <= self.s <= 4 and 1 <= self.beta <= 4 else math.inf


@with_options
@dataclass(eq=False, repr=False)
class NBRULTest(HypothesisTest):
    r"""Test against NBRUL, new better than renewal used in Laplace order, or its dual NWRUL.

    The null hypothesis is a constant failure rate. The alternative is that a unit found in service
    has less discounted life left than a new one, however long it has then run.

    Parameters
    ----------
    s, beta : float, default 1.2 and 1.65
        Unequal arguments of the Laplace transform, per mean life. They are from 0.01 to
        1,000.
    {options}

    Notes
    -----
    With :math:`\phi` for the sample's Laplace transform of :math:`X / \bar X`, the statistic is the
    sign of :math:`\beta - s` times

    .. math:: s (s - \beta) \phi(s) (\phi(\beta) + \beta) + (s \beta - s^2 - \beta^2) \phi(s)
       + s \beta \phi(\beta) + \beta (\beta - s).

    The null is simulated.

    References
    ----------
    El-Sagheer, Abu-Youssef, Sadek, Omar and Etman (2022). Characterizations and testing NBRUL class
    of life distributions based on Laplace transform technique.

    Examples
    --------
    >>> import agingfit as af
    >>> round(af.NBRULTest().fit(af.datasets.load("leukemia")).statistic_, 4)
    0.0538
    """

    s: float = 1.2
    beta: float = 1.65

    aging_class = "NBRUL"
    dual_class = "NWRUL"
    meaning = "a unit found in service has less (discounted) life left than a new one"
    dual_meaning = "a unit found in service has more (discounted) life left than a new one"
    _has_plug_in = True

    def check_params(self) -> None:
        check_arguments(self.s, self.beta)

    def _definition(self) -> Statistic:
        return NBRUL(float(self.s), float(self.beta))
