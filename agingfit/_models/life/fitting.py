"""Posterior modes under several priors at once, and from them whether a Weibull is adequate."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from agingfit._models.life.basis import Basis
from agingfit._models.newton import Expansion, maximize
from agingfit._models.piecewise import Binned, BinnedLikelihood
from agingfit._support.arrays import Array, ratio

# The prior sd of the power of age, and of a standardized covariate's slope. These are too wide to
# matter, except that they keep a fit finite where some level has no failures.
SD_OF_POWER, SD_OF_SLOPE = 30.0, 10.0
MOST_CELLS = 2_000_000  # of fits x rows x bins, or draws x rows, held at once
# An interval shorter than this share of its age is taken as exact, shared out among its bins.
_NARROW = 0.03

_FEWEST_TO_TEST = 10  # failures
_LEAST_INFORMATION = 1e-6  # in shares of the last age, below which two inspections are one
_FREE, _FIXED = 1e8, 1e-20  # prior variances that leave a term alone, and that hold it at 0


def _is_wide(lengths: Array, edges: Array) -> Array:
    return lengths.sum(axis=1) ** 2 > _NARROW * (lengths @ edges[1:])


def lost_in_condensing(data: Binned) -> float:
    """A narrow interval's chance is its density times its width, which `condensed` drops."""
    lengths, failures = data.interval_lengths, data.interval_failures
    if lengths is None or failures is None:
        return 0.0
    narrow = ~_is_wide(lengths, data.edges) & (failures > 0) & lengths.any(axis=1)
    return float(failures[narrow] @ np.log(lengths[narrow].sum(axis=1)))


def condensed(data: Binned) -> Binned:
    """The same likelihood in fewer rows: one for each level, and one for each wide interval."""
    design, exposure, exact = data.design, data.exposure, data.exact
    wide, lengths, failures = np.zeros(0, np.intp), data.interval_lengths, data.interval_failures
    if lengths is not None and failures is not None:
        width, is_wide = lengths.sum(axis=1), _is_wide(lengths, data.edges)
        narrow = (failures * ~is_wide)[:, None] * lengths
        exposure, exact = exposure + narrow / 2, exact + ratio(narrow, width[:, None])
        wide = np.flatnonzero(is_wide)
    level = design.levels()
    order = np.argsort(level, kind="stable")
    starts = np.flatnonzero(np.diff(level[order], prepend=-1))
    rows = np.append(order[starts], wide)
    by_stratum = np.argsort(design.stratum[rows], kind="stable")

    def of_levels(values: Array) -> Array:
        sums = np.add.reduceat(values[order], starts)
        return np.vstack([sums, np.zeros((len(wide), sums.shape[1]))])[by_stratum]

    parts = design.take(rows[by_stratum]), of_levels(exposure), of_levels(exact)
    short = Binned(data.edges, *parts, data.ends_at_failure)
    if len(wide) == 0 or lengths is None or failures is None:
        return short
    is_own = (np.arange(len(rows)) >= len(starts))[by_stratum]
    own = rows[by_stratum]
    return replace(
        short,
        interval_lengths=lengths[own] * is_own[:, None],
        interval_failures=failures[own] * is_own,
    )


def fit_modes(
    data: Binned, terms: Array, penalty: Array, starts: tuple[Array, Array] | None = None
) -> tuple[Array, Array, list[Expansion]]:
    """The posterior mode under each prior precision in ``penalty``, and the expansion there.

    Without ``starts``, the first fit is taken to be the simplest, and gives the others theirs.
    """
    design, likelihood = data.design, BinnedLikelihood(data, terms)
    with np.errstate(divide="ignore"):  # a stratum without failures stays at a rate of 0
        start = np.log(ratio(*map(design.stratum_sums, (data.failures, data.actuarial_exposure))))
    point = start[None], np.zeros((1, penalty.shape[1]))

    size, alone = max(MOST_CELLS // data.exposure.size, 1), [1] * (starts is None)
    cuts = [*alone, *range(len(alone) + size, len(penalty), size)]
    points, expansions = [], []
    for fits in filter(len, np.split(np.arange(len(penalty)), cuts)):
        if starts is None:
            intercepts, coefficients = (np.tile(each[-1], (len(fits), 1)) for each in point)
        else:
            intercepts, coefficients = (each[fits] for each in starts)
        point = maximize(likelihood, intercepts, coefficients, penalty[fits])
        points.append(point)
        expansions.append(likelihood.expand(*point).penalized(penalty[fits], point[1]))
    intercepts, coefficients = (np.vstack(each) for each in zip(*points, strict=True))
    return intercepts, coefficients, expansions


def plain_precision(slopes: int) -> Array:
    """That of the prior of so many slopes."""
    return np.eye(slopes) / SD_OF_SLOPE**2


def penalties(variances: Array, of_covariates: Array) -> Array:
    """Prior precisions, from the terms' variances and the covariates' precision in each."""
    terms, size = variances.shape[1], variances.shape[1] + of_covariates.shape[-1]
    penalty = np.zeros((len(variances), size, size))
    penalty[:, range(terms), range(terms)] = 1 / variances
    penalty[:, terms:, terms:] = of_covariates
    return penalty


def weibull_pvalue(data: Binned, basis: Basis, of_covariates: Array) -> float:
    """The likelihood ratio test for adding age and squared log age to a Weibull's log rate.

    It has two degrees of freedom, or fewer where there were too few inspections to fit both.
    ``of_covariates`` is the prior precision of the slopes, and of any effects of the date.
    """
    if data.failures.sum() < _FEWEST_TO_TEST:
        return np.nan
    log_age = basis.log_age[: basis.seen]
    terms = np.column_stack([log_age, np.exp(log_age), log_age**2])
    variances = np.array([[_FREE, _FIXED, _FIXED], [_FREE] * 3])
    *_, (weibull, wider) = fit_modes(data, terms, penalties(variances, of_covariates))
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
