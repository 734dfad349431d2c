import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agingfit as af
from agingfit._inference.statistics import counts as triples
from agingfit._inference.statistics import scan

tied = st.lists(st.integers(0, 12), min_size=3, max_size=22).filter(any)


def brute_triples(x):
    total = 0.0
    for j, k in itertools.combinations(range(len(x)), 2):
        others = np.delete(x, [j, k])
        total += (others > x[j] + x[k]).sum() + (others == x[j] + x[k]).sum() / 2
    return total


def with_tenths(test, x):
    """The statistic alone and in a batch, in a unit where float sums are inexact."""
    x = np.array(x) * 0.1
    return [test.statistic(x), *test.statistic([x, x[::-1] * 7])]


@given(tied)
def test_nbu_equals_brute_force(x):
    n = len(x)
    expected = 0.25 - 2 * brute_triples(np.array(x)) / (n * (n - 1) * (n - 2))
    assert with_tenths(af.NBUTest(), x) == pytest.approx([expected] * 3, abs=1e-12)


@given(tied)
def test_deshpande_equals_brute_force(x):
    expected = np.mean([2 * a > b for a, b in itertools.permutations(x, 2)])
    assert with_tenths(af.IFRATest("deshpande", b=0.5), x) == pytest.approx([expected] * 3)


@given(tied)
def test_proschan_pyke_equals_brute_force(x):
    spacings = np.diff(sorted(x), prepend=0) * np.arange(len(x), 0, -1)
    expected = sum((a > b) + (a == b) / 2 for a, b in itertools.combinations(spacings, 2))
    assert with_tenths(af.IFRTest("proschan-pyke"), x) == [expected] * 3


def test_a_fitted_nbu_count_is_exact_beyond_the_batch_limit():
    x = np.random.default_rng(0).integers(0, 400, 150)
    fitted = af.NBUTest(method="asymptotic").fit(x, resolution=None)
    assert fitted.statistic_ == pytest.approx(0.25 - 2 * brute_triples(x) / (150 * 149 * 148))


@pytest.mark.parametrize(
    ("n", "samples", "shape", "step"),
    [(65, 300, 1, 0), (128, 100, 1, 0), (600, 8, 1, 0), (600, 8, 0.3, 0), (2000, 4, 1, 0.01)],
)
def test_binned_count_errs_by_under_a_hundredth_of_the_null_sd(n, samples, shape, step):
    y = np.sort(np.random.default_rng(n).weibull(shape, (samples, n)))
    y = np.ceil(y / step) if step else y
    error = (triples.count_binned(y) - triples.count_exact(y)) * 2 / (n * (n - 1) * (n - 2))
    assert np.sqrt(np.mean(error**2)) < 0.01 * af.NBUTest().normal_null(n)[1]


def test_an_outlier_does_not_blur_the_binned_count():
    y = np.sort(np.append(np.random.default_rng(1).exponential(size=3200), 1e9))[None]
    assert triples.count_binned(y) == pytest.approx(triples.count_exact(y), rel=1e-5)


def test_window_scores_are_epsteins_z():
    spacings = np.random.default_rng(2).exponential(size=50)
    z = scan.window_scores(spacings)[0]
    for score, first, stop in zip(z, *scan.windows(50), strict=True):
        part = spacings[first:stop]
        statistic = part @ np.arange(len(part) - 1, -1, -1) / part.sum()
        assert score == pytest.approx(
            (statistic - (len(part) - 1) / 2) / np.sqrt((len(part) - 1) / 12)
        )


def test_tied_failures_share_their_spacing():
    y = np.array([[0.0, 1, 2, 2, 3], [1, 2, 3, 4, 5]])
    np.testing.assert_allclose(scan.untied_spacings(y), [[2, 2, 1.5, 1.5, 1], [5, 4, 3, 2, 1]])
