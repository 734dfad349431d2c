import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import agingfit as af
from tests.helpers import EVERY, ROOT, binomial_se, times

REFERENCE = pd.read_csv(ROOT / "tests/reference/default_tests.csv").fillna("")


@pytest.mark.parametrize(
    "row", list(REFERENCE.itertuples()), ids=lambda r: f"{r.dataset} {r.query} {r.test} {r.Index}"
)
def test_matches_the_independent_implementation(row):
    data = af.datasets.load(row.dataset)
    result = af.aging_test(row.formula, data.query(row.query) if row.query else data, row.test)
    assert result.statistic == pytest.approx(row.statistic, rel=1e-8)
    assert result.pvalue_method == row.pvalue_method
    if row.pvalue_method == "exact":
        assert result.pvalue == pytest.approx(row.pvalue_greater, rel=1e-8)
    else:
        floor = 1 / (1 + result.n_resamples)
        se = binomial_se(min(max(row.pvalue_greater, floor), 1 - floor), result.n_resamples)
        allowed = 4 * se + 0.01 * (row.pvalue_method == "bootstrap")
        assert result.pvalue == pytest.approx(row.pvalue_greater, abs=allowed)


@pytest.mark.parametrize("j", [0.25, 1.0])
def test_nbue_critical_values_match_the_printed_tables(j):
    printed = pd.read_csv(ROOT / "tests/reference/nbue_critical_values.csv").query("j == @j")
    ours = af.NBUETest(j, alternative="two-sided").critical_values(
        printed["n"], [0.02, 0.1, 0.2], scale="z"
    )
    order = ["lower_0.02", "lower_0.1", "lower_0.2", "upper_0.2", "upper_0.1", "upper_0.02"]
    np.testing.assert_allclose(ours[order], printed.filter(like="q"), atol=0.008, rtol=0)


# Statistics and z agree with R's NSM3 1.20 and exptest 1.2 where those have the test.
@pytest.mark.parametrize(
    ("test", "statistic", "z", "p"),
    [
        (af.IFRTest(), 24.10779286, 1.661185159, 0.04838685021),
        (af.IFRTest("klefsjo"), 1.078830214, 1.078830214, 0.1641380978),
        (af.IFRATest(), 1.359105448, 1.359105448, 0.09837370151),
        (af.IFRATest("deshpande"), 0.7292358804, None, None),
        (af.IFRATest("kochar"), 2.327171377, 2.327171377, 0.04066234699),
        (af.NBUTest(), 0.25 - 2 * 8327 / (43 * 42 * 41), None, None),
        (af.NBUTest(), 0.02508575750, 0.02508575750 / math.sqrt(5 / 432 / 43), None),
        (af.DMRLTest(), 0.01460785050, 1.388130162, 0.08181065157),
        (af.HNBUETest(), 0.1663388224, None, 0.04626443914),
        (af.BathtubTest(), 0.002103048650, None, 0.5017965566),
        (af.IDMRLTest(500), -0.6805103115 / times("leukemia").mean(), -0.2626637301, None),
    ],
    ids=str,
)
def test_classical_values_on_leukemia(test, statistic, z, p):
    result = af.aging_test(None, times("leukemia"), test, n_resamples=199)
    assert result.statistic == pytest.approx(statistic, rel=1e-8)
    assert test.statistic(times("leukemia")) == pytest.approx(statistic, rel=1e-8)
    if z is not None:
        assert result.zvalue == pytest.approx(z, rel=1e-8)
    if p is not None:
        assert (result.pvalue, result.pvalue_method) == (pytest.approx(p, rel=1e-8), "exact")


def test_proschan_pyke_is_kendalls_test_of_the_spacings():
    x = np.sort(np.random.default_rng(1).weibull(1.5, 30))
    spacings = np.diff(x, prepend=0) * np.arange(30, 0, -1)
    for ours, theirs in (("greater", "less"), ("less", "greater")):
        kendall = stats.kendalltau(np.arange(30), spacings, method="exact", alternative=theirs)
        fitted = af.IFRTest("proschan-pyke", alternative=ours).fit(x)
        assert fitted.pvalue_ == pytest.approx(kendall.pvalue, rel=1e-10)


@pytest.mark.parametrize("r", [0, 1, 2, 3])
def test_nbufr_equals_its_double_sum(r):
    x = np.random.default_rng(2).exponential(size=25)
    y = x / x.mean()
    h = (4 / 75) ** 0.2 * y.std(ddof=1)
    terms = np.outer(y ** (r + 1) / (r + 1), 2 * stats.norm.pdf(y / h) / h)
    expected = np.mean(y**r) - (terms.sum() - terms.trace()) / (25 * 24)
    assert af.NBUFRTest(r).statistic(x) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("test", [*EVERY, af.NBUFRTest(0), af.NBRULTest(3, 1)], ids=str)
def test_normal_null_has_the_simulated_moments(test):
    n, draws = 1500, 600
    values = test.statistic(np.random.default_rng(3).exponential(size=(draws, n)))
    mean, sd = test.normal_null(n)
    # The statistics' bias is at most 3.5 / sqrt(n) standard deviations.
    assert abs(values.mean() - mean) / sd < 4 / math.sqrt(draws) + 3.5 / math.sqrt(n)
    assert values.std() / sd == pytest.approx(1, abs=4 / math.sqrt(2 * draws))


@pytest.mark.parametrize("test", [*EVERY[:-1], af.NBRULTest(3, 1)], ids=str)
def test_large_values_point_to_aging(test):
    rng = np.random.default_rng(4)
    aging, dual = (af.aging_test(None, rng.weibull(k, 6000), test).zvalue for k in (1.5, 0.7))
    assert dual < -5 < 5 < aging


def test_shape_tests_point_to_the_bathtub():
    rng = np.random.default_rng(5)
    x = np.minimum(2 * rng.weibull(0.5, 300), rng.weibull(5, 300))
    assert af.BathtubTest().fit(x).pvalue_ < 1e-6
    assert af.IDMRLTest(0.05, n_resamples=199).fit(x).pvalue_ == 0.005
