"""The one solver, on each of its likelihoods, against scipy and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from agingfit._models.design import Design
from agingfit._models.exponential import IntervalLikelihood
from agingfit._models.newton import maximize
from agingfit._models.piecewise import BinnedLikelihood
from agingfit._models.priors import Hyperparameter, fit_prior
from benchmarks.designs import TABLES, Inspected, Scenario
from tests.helpers import study_of


def binned(design, size=150, seed=0, shape=1.5, bins=6):
    frame = design.frame(np.random.default_rng(seed), size, shape)
    return study_of(design.formula, frame, **design.options).binned(bins)


def smooth_basis(data):
    middle = (data.edges[1:] + data.edges[:-1]) / 2
    return np.column_stack([np.log(middle), middle])


def test_an_unpenalized_fit_is_the_poisson_glm():
    data = binned(Scenario(strata=2, covariate=True, end=1.5))
    basis, design = smooth_basis(data), data.design
    likelihood = BinnedLikelihood(data, basis)
    intercepts, coefficients = maximize(likelihood, np.zeros((1, 2)), np.zeros((1, 3)))

    row, cell = np.nonzero(data.exposure)
    x = np.column_stack([np.eye(2)[design.stratum[row]], basis[cell], design.covariates[row]])
    exposure = data.exposure[row, cell]
    glm = sm.GLM(data.exact[row, cell], x, sm.families.Poisson(), exposure=exposure).fit(tol=1e-12)
    np.testing.assert_allclose(np.append(intercepts, coefficients), glm.params, atol=1e-7)
    covariance = likelihood.expand(intercepts, coefficients).information.covariance()[0]
    np.testing.assert_allclose(covariance, glm.cov_params()[2:, 2:], rtol=1e-5)


def test_each_penalty_of_a_batch_gives_its_own_posterior_mode():
    data = binned(Inspected("own visits", strata=2, covariate=True))
    basis, design = smooth_basis(data), data.design
    penalties = np.array([np.diag([0, weight, weight / 2]) for weight in (0.1, 10, 1e4)])
    found = maximize(BinnedLikelihood(data, basis), np.zeros((3, 2)), np.zeros((3, 3)), penalties)

    def loss(values, penalty):
        by_row = values[:2][design.stratum] + design.covariates[:, 0] * values[4]
        rates = np.exp(by_row[:, None] + basis @ values[2:4])
        failed = data.interval_failures > 0
        chance = stats.expon.logcdf((rates * data.interval_lengths).sum(axis=1)[failed])
        fit = data.interval_failures[failed] @ chance - (rates * data.exposure).sum()
        return values[2:] @ penalty @ values[2:] / 2 - fit

    for fitted, penalty in zip(np.hstack(found), penalties, strict=True):
        best = optimize.minimize(loss, np.zeros(5), args=(penalty,), jac="3-point", tol=1e-9)
        np.testing.assert_allclose(fitted, best.x, atol=1e-5)


def test_a_start_far_from_the_maximum_finds_the_geometric_estimate():
    survived, width, failures = np.array([[30.0, 12.0], [1.0, 0.0], [7.0, 0.0]])[:, None]
    likelihood = IntervalLikelihood(Design(2), survived, width, failures)
    for start in (-40, 0, 12):
        (intercept,), _ = maximize(likelihood, np.full((1, 1), start, float), np.zeros((1, 0)))
        assert np.exp(intercept[0]) == pytest.approx(np.log1p(7 / 42))


def test_an_empty_first_bin_keeps_its_upper_limit():
    # Shared evenly, the failures seem to be most in the first bin, whose fitted rate is 0.
    design = TABLES["own visits, 2 strata"]
    frame = design.frame(np.random.default_rng(24), 60)
    bins = study_of(design.formula, frame).rate_bins()
    assert bins.rate[0] == 0
    assert bins.limits(0.05)[1][0] == pytest.approx(1.79656, rel=1e-4)  # as in release 2c5f9ce


def test_the_search_for_a_prior_finds_the_maximum_within_its_range():
    searched = Hyperparameter(0, 1, -5, 5), Hyperparameter(0, 1, -1, 1)
    found = fit_prior(lambda a, b: -((a - 2) ** 2) - (b - 3) ** 2, searched, 1e-5, 1e-10)
    np.testing.assert_allclose(found, [2, 1], atol=1e-3)
