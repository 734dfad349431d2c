import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from agingfit import distributions as d

AGES = np.array([0.003, 0.2, 1, 2.5, 9])
PAIRS = {
    "lfr(0)": (d.lfr(0), stats.expon()),
    "makeham": (d.makeham(1.5, scale=2), stats.genexpon(1, 1.5, 1, scale=2)),
    "equilibrium": (d.equilibrium(stats.expon(scale=2)), stats.expon(scale=2)),
    "heavy equilibrium": (d.equilibrium(stats.lomax(5)), stats.lomax(4)),
    "convolution": (d.convolution(stats.gamma(0.5), stats.gamma(2)), stats.gamma(2.5)),
    "bounded convolution": (
        d.convolution(stats.uniform(), stats.uniform()),
        stats.triang(0.5, scale=2),
    ),
    "mixture": (
        d.mixture([stats.uniform(0, 1), stats.uniform(1, 3)], [0.25, 0.75]),
        stats.uniform(0, 4),
    ),
    "shocks": (d.poisson_shock([1, 1, 1], rate=2), stats.gamma(3, scale=0.5)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_agrees_with_scipys_own(name):
    ours, theirs = PAIRS[name]
    ours = pickle.loads(pickle.dumps(ours))
    ages = AGES * 1.01
    np.testing.assert_allclose(ours.sf(ages), theirs.sf(ages), rtol=1e-6)
    np.testing.assert_allclose(ours.pdf(ages), theirs.pdf(ages), rtol=1e-5)
    np.testing.assert_allclose(ours.ppf([0.1, 0.9]), theirs.ppf([0.1, 0.9]), rtol=1e-6)
    assert ours.mean() == pytest.approx(theirs.mean())
    assert stats.kstest(ours.rvs(5000, random_state=0), theirs.cdf).pvalue > 1e-3
    assert np.ndim(ours.rvs(random_state=0)) == 0


def test_lfr_has_its_hazard_and_samples_follow_it():
    dist = d.lfr(2)
    np.testing.assert_allclose(dist.pdf(AGES) / dist.sf(AGES), 1 + 2 * AGES)
    assert dist.mean() == pytest.approx(integrate.quad(lambda x: np.exp(-x - x * x), 0, 20)[0])
    assert stats.kstest(dist.rvs(5000, random_state=0), dist.cdf).pvalue > 1e-3


def test_three_terms():
    total = d.convolution(stats.expon(), stats.expon(), stats.expon())
    assert total.sf(2.0) == pytest.approx(stats.gamma(3).sf(2.0))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: d.lfr(-1), "theta"),
        (lambda: d.equilibrium(stats.lomax(1)), "no finite mean"),
        (lambda: d.convolution(stats.expon()), "at least 2"),
        (lambda: d.mixture([stats.expon()] * 2, [1, 1]), "summing to 1"),
        (lambda: d.poisson_shock([0.9, 0.5]), "starts at 1"),
        (lambda: d.poisson_shock([1, 0.2, 0.5]), "never rises"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(ValueError, match=message):
        build()
