"""The discrete NBRUL property of El-Sagheer et al. (2022), Definition 3."""

import numpy as np
from numpy.typing import ArrayLike

from agingfit._support.checks import check_fraction, checked_survival_probabilities


def is_discrete_nbrul(survival_probabilities: ArrayLike, *, tolerance: float = 1e-9) -> bool:
    """Whether ``sum_i z^i R_(i+l) <= R_l sum_i z^i P_i`` for all ``l``; ``R_l = sum_(j>=l) P_j``.

    A device whose shock resistance has this property has an NBRUL life under Poisson shocks. The
    check is on 201 values of ``z`` from 0 to 1, so passing is no proof.

    Parameters
    ----------
    survival_probabilities : sequence
        ``P_0 = 1, P_1, ...``, the chances of surviving 0, 1, ... shocks. Later ones are 0.
    tolerance : float
        Relative.

    Examples
    --------
    >>> import agingfit as af
    >>> af.is_discrete_nbrul([1, 0.9, 0.6, 0.2]), af.is_discrete_nbrul([1] + [0.1] * 30)
    (True, False)
    """
    chances = checked_survival_probabilities(survival_probabilities)
    check_fraction("tolerance", tolerance)
    z = np.linspace(0, 1, 201)
    new = np.polynomial.polynomial.polyval(z, chances)
    used = np.zeros_like(z)
    for remaining in np.cumsum(chances[::-1]):
        used = remaining + z * used
        if (used > remaining * new * (1 + tolerance)).any():
            return False
    return True
