import mpmath
import numpy as np
import pytest
from scipy import stats

import agingfit as af
from agingfit._inference.nulls.linear import LinearNull


def product_formula(weights, t):
    """The papers' closed form for P(T > t), in enough digits to survive its cancellation."""
    with mpmath.workdps(60 + 2 * len(weights)):
        c, t = [mpmath.mpf(w) for w in weights], mpmath.mpf(t)
        terms = (mpmath.fprod((ck - t) / (ck - ci) for ci in c if ci != ck) for ck in c if ck > t)
        return float(mpmath.fsum(terms))


@pytest.mark.parametrize("n", [*range(2, 21), 30, 45, 70, 100, 150, 200])
def test_exact_tails_match_the_product_formula(n):
    test = af.NBUETest(0.25 if n % 2 else 1.0)
    weights, null = test.spacing_weights(n), test.null_distribution(n)
    smallest = 1.0
    for share in (1e-13 ** (1 / (n - 1)) / n, 0.2, 0.5):
        reach = share * np.ptp(weights)
        high, low = weights.max() - reach, weights.min() + reach
        upper, lower = product_formula(weights, high), product_formula(-weights, -low)
        assert null.sf(high) == pytest.approx(upper, rel=1e-9, abs=1e-300)
        assert null.cdf(low) == pytest.approx(lower, rel=1e-9, abs=1e-300)
        smallest = min(smallest, upper)
    assert smallest < 1e-12


def test_equal_weights_give_the_beta_distribution():
    null = LinearNull(np.repeat([1.0, 0.0], [7, 12]), "exact")
    t = np.array([0.01, 0.3, 0.99])
    np.testing.assert_allclose(null.sf(t), stats.beta.sf(t, 7, 12), rtol=1e-12)
    np.testing.assert_allclose(null.ppf(t), stats.beta.ppf(t, 7, 12), rtol=1e-9)


@pytest.mark.parametrize("test", [af.NBUETest(), af.DMRLTest(), af.BathtubTest()], ids=str)
def test_saddlepoint_is_within_1e_4_of_exact_even_at_the_mean(test):
    exact, saddle = (LinearNull(test.spacing_weights(2001), m) for m in ("exact", "saddlepoint"))
    t = exact.mean + exact.sd * np.array([-12, -2, -1e-3, -1e-8, 0, 1e-5, 9e-4, 2e-3, 1.6, 12])
    np.testing.assert_allclose(saddle.sf(t), exact.sf(t), rtol=1e-4)
    np.testing.assert_allclose(saddle.cdf(t), exact.cdf(t), rtol=1e-4)


@pytest.mark.parametrize("method", ["exact", "saddlepoint"])
def test_tails_beyond_the_support(method):
    null = LinearNull(np.arange(5.0), method)
    assert (null.sf(4), null.sf(-1), null.cdf(0), null.cdf(9)) == (0, 1, 0, 1)


def test_levels_are_checked():
    with pytest.raises(ValueError, match="between 0 and 1"):
        af.NBUETest().null_distribution(5).ppf(1.5)
