"""Whether a Weibull is adequate."""

import numpy as np
from scipy.special import chdtrc

from agingfit._models.bins import Binned
from agingfit._models.life.basis import Basis
from agingfit._models.life.fitting import fit_modes

_FEWEST_TO_TEST = 10  # failures
_LEAST_INFORMATION = 1e-6  # in shares of the last age, below which two inspections are one
_FREE, _FIXED = 1e8, 1e-20  # prior variances that leave a term alone, and that hold it at 0


def weibull_pvalue(data: Binned, basis: Basis) -> float:
    """The likelihood ratio test for adding age and squared log age to a Weibull's log rate.

    It has two degrees of freedom, or fewer where there were too few inspections to fit both.
    """
    if data.failures.sum() < _FEWEST_TO_TEST:
        return np.nan
    log_age = basis.log_age[: basis.seen]
    terms = np.column_stack([log_age, np.exp(log_age), log_age**2])
    *_, (weibull, wider) = fit_modes(data, terms, np.array([[_FREE, _FIXED, _FIXED], [_FREE] * 3]))
    freedom = min(_distinct_ages(data) - 2, 2)
    gain = max(wider.value[0] - weibull.value[0], 0.0)
    return float(chdtrc(freedom, 2 * gain)) if freedom > 0 else np.nan


def _distinct_ages(data: Binned) -> int:
    """How many values of the cumulative hazard the data can tell, at least."""
    if data.interval_lengths is None or data.exact.any():
        return len(data.edges)
    return int(
        np.linalg.matrix_rank(
            np.vstack([data.interval_lengths, data.exposure]), _LEAST_INFORMATION * data.edges[-1]
        )
    )
