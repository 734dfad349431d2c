"""Maximum likelihood for ``log rate = stratum intercept + covariates @ slopes``.

This is a Poisson GLM with log exposure as its offset. It is solved here, rather than by
statsmodels, because the bootstrap needs thousands of fits at once. The intercepts have a closed
form given the slopes, so Newton's method runs on the slopes alone.
"""

import numpy as np

from agingfit._models.design import Design
from agingfit._support.arrays import Array, ratio

_MAX_STEPS = 60
_MAX_JUMP = 5.0  # the most that one step may change a log rate
_CONVERGED = 1e-10  # Newton decrement


def fit_rates(
    design: Design, exposure: Array, event: Array, start: Array | None = None
) -> tuple[Array, Array]:
    """Fitted rates (broadcasting against the rows) and slopes, for a batch of data sets."""
    failures = design.stratum_sums(event)
    if design.covariates is None:
        rates = design.to_rows(ratio(failures, design.stratum_sums(exposure)))
        return rates, np.zeros((len(event), 0))
    slopes = _newton(design, design.covariates, exposure, event, failures, start)
    relative = _relative_rates(design.covariates, slopes)[0]
    baseline = ratio(failures, design.stratum_sums(exposure * relative))
    return relative * design.to_rows(baseline), slopes


def information(design: Design, covariates: Array, weight: Array) -> tuple[Array, Array]:
    """The information on the slopes with the intercepts profiled out, and each stratum's mean.

    ``weight`` is minus the second derivative of each row's likelihood in its log rate.
    """
    weighted = weight[:, None, :] * covariates.T
    sums = design.stratum_sums(weighted)
    means = ratio(sums, design.stratum_sums(weight)[:, None, :])
    matrix = weighted @ covariates - sums @ means.swapaxes(1, 2)
    # The ridge keeps the matrix invertible when a level has no failures.
    ridge = 1e-13 * (1 + weight.sum(axis=-1))[:, None, None] * np.eye(covariates.shape[1])
    return matrix + ridge, means


def _relative_rates(covariates: Array, slopes: Array) -> tuple[Array, Array]:
    log_rate = slopes @ covariates.T
    log_rate -= log_rate.max(axis=-1, keepdims=True)
    return np.exp(log_rate), log_rate


def _newton(
    design: Design,
    covariates: Array,
    exposure: Array,
    event: Array,
    failures: Array,
    start: Array | None,
) -> Array:
    """Newton steps with halving, on those data sets that have not yet converged."""
    slopes = np.zeros((len(event), covariates.shape[1])) + (0.0 if start is None else start)
    step = np.zeros_like(slopes)
    best = np.full(len(event), -np.inf)
    event = event.astype(float)
    active = np.arange(len(event))
    for _ in range(_MAX_STEPS):
        relative, log_rate = _relative_rates(covariates, slopes[active] + step[active])
        expected = exposure * relative
        totals = design.stratum_sums(expected)
        likelihood = np.einsum("ij,ij->i", event, log_rate)
        likelihood -= np.einsum("ij,ij->i", failures, np.log(np.maximum(totals, 1e-300)))
        expected *= design.to_rows(ratio(failures, totals))
        score = (event - expected) @ covariates
        matrix = information(design, covariates, expected)[0]
        proposal = np.linalg.solve(matrix, score[..., None])[..., 0]
        jump = np.abs(proposal @ covariates.T).max(axis=-1, keepdims=True)

        better = likelihood >= best[active] - 1e-9 * (1 + np.abs(likelihood))
        moved = active[better]
        slopes[moved] += step[moved]
        best[moved] = likelihood[better]
        step[active] /= 2
        step[moved] = (proposal / np.maximum(1.0, jump / _MAX_JUMP))[better]

        done = better & (np.einsum("ij,ij->i", score, proposal) < _CONVERGED)
        slopes[active[done]] += step[active[done]]
        if done.all():
            break
        if done.any():
            active, exposure, event, failures = (
                part[~done] for part in (active, exposure, event, failures)
            )
    return slopes
