import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

import agingfit as af
from tests.helpers import EVERY, SURV, assert_same, times

FANS = af.datasets.load("fans")


class MomentTest(af.HypothesisTest):
    """A user's test, with a hand-written __init__ and no known null."""

    aging_class, dual_class = "HNBUE", "HNWUE"

    def __init__(self, order=2, **options):
        super().__init__(**options)
        self.order = order

    def compute(self, y):
        return -(y**self.order).sum(axis=-1)


@dataclasses.dataclass
class OwnEpstein(af.HypothesisTest):
    factor: float = 3.0

    def spacing_weights(self, n):
        return self.factor * np.arange(n - 1, -1, -1)


@pytest.mark.parametrize("test", [*EVERY, af.IDMRLTest(9e3), MomentTest(3), OwnEpstein()], ids=str)
def test_clone_and_pickle(test):
    fitted = clone(test).set_params(n_resamples=99, alternative="less").fit(FANS, "time", "event")
    assert not hasattr(clone(fitted), "results_")
    assert clone(fitted).get_params() == fitted.get_params()
    restored = pickle.loads(pickle.dumps(fitted))
    assert str(restored.summary()) == str(fitted.summary())
    assert (restored.statistic_, restored.pvalue_) == (fitted.results_.statistic, fitted.pvalue_)


def test_an_executor_survives_clone_and_is_left_out_of_a_pickle():
    with ThreadPoolExecutor(2) as pool:
        test = af.NBRULTest(workers=pool)
        assert clone(test).workers is pool
        assert pickle.loads(pickle.dumps(test)).workers == 1


def test_misspelt_keywords():
    for attempt in (
        lambda: af.NBUETest(aplha=0.1),
        lambda: MomentTest(aplha=0.1),
        lambda: af.NBUETest().set_params(aplha=0.1),
        lambda: af.NBUETest().fit(FANS, "time", "event", aplha=0.1),
        lambda: af.aging_test(SURV, FANS, aplha=0.1),
        lambda: af.aging_profile(SURV, FANS, aplha=0.1),
    ):
        with pytest.raises(TypeError, match="aplha"):
            attempt()


@pytest.mark.parametrize(
    ("test", "name", "value"),
    [
        *((af.NBUETest, "j", value) for value in (0, -1, np.nan, np.inf, "1", True)),
        (af.NBUFRTest, "r", 1.5),
        (af.NBUFRTest, "r", -1),
        (af.HNRBUETest, "rate", 0),
        (af.NBRULTest, "s", 1.65),
        (af.NBRULTest, "beta", -1),
        (af.IFRTest, "kind", "other"),
        (af.IFRATest, "b", 1),
        (af.HNBUETest, "nu", 1),
        (af.IDMRLTest, "turning_point", None),
        (af.NBUETest, "alternative", "dfr"),
        (af.NBUETest, "method", "guess"),
        (af.NBUETest, "alpha", 5),
        (af.NBUETest, "n_resamples", 10**12),
        (af.NBUETest, "n_resamples", 0),
        (af.NBUETest, "workers", 0),
        (af.NBUETest, "progress", "yes"),
        (af.NBUFRTest, "censoring", "km"),
    ],
)
def test_invalid_parameters_are_named(test, name, value):
    with pytest.raises(ValueError, match=name):
        test(**{name: value})


def test_a_refused_change_changes_nothing_and_a_failed_fit_leaves_no_result():
    test = af.NBUETest().fit(times("leukemia"))
    with pytest.raises(ValueError, match="j must"):
        test.set_params(j=-1)
    assert (test.j, hasattr(test, "results_")) == (0.25, True)
    with pytest.raises(af.DataError):
        test.fit([-1, 2])
    with pytest.raises(ValueError, match="not been fitted"):
        test.summary()


def test_class_names_are_alternatives():
    sides = [
        af.aging_test(None, times("leukemia"), alternative=a).alternative for a in ("NBUE", "nwue")
    ]
    assert sides == ["greater", "less"]


def test_aging_test_leaves_an_instance_alone():
    test = af.NBUETest(j=1)
    assert af.aging_test(None, times("leukemia"), test, alpha=0.01).alpha == 0.01
    assert (repr(test), hasattr(test, "results_")) == ("NBUETest(j=1)", False)


def test_rng():
    def p(rng):
        return af.aging_test(SURV, FANS, rng=rng, n_resamples=999).pvalue

    assert p(1) == p(1) != p(2)
    assert p(np.random.default_rng(5)) == p(np.random.SeedSequence(5))
    assert 0 < p(None) <= 1


def test_a_users_linear_test_gets_the_exact_null_and_an_efficacy():
    own, builtin = (t.fit(times("leukemia")).results_ for t in (OwnEpstein(), af.IFRTest()))
    assert (own.pvalue, own.pvalue_method) == (pytest.approx(builtin.pvalue), "exact")
    assert OwnEpstein().efficacy("lfr") == pytest.approx(np.sqrt(3) / 2, abs=1e-4)


def test_a_users_statistic_gets_censoring_and_planning():
    test = MomentTest(n_resamples=999)
    assert_same(test.fit(FANS, "time", "event").results_, af.aging_test(SURV, FANS, test))
    assert test.results_.pvalue_method == "bootstrap"
    # The second moment is the locally best statistic against a linear failure rate.
    assert test.efficacy("lfr") == pytest.approx(1, abs=0.01)
    assert test.critical_values([10, 20]).shape == (2, 1)
    null = test.power(stats.expon(), 30, censor=1.5, n_sim=2000)
    assert null.power == pytest.approx(0.05, abs=4 * null.se)
    units = test.sample_size(stats.weibull_min(2), n_sim=500)
    assert test.power(stats.weibull_min(2), units, n_sim=500).power >= 0.8
    with pytest.raises(ValueError, match="no asymptotic null"):
        MomentTest(method="asymptotic").fit(times("leukemia"))


@pytest.mark.parametrize(
    ("compute", "message"),
    [(lambda self, y: y.max(), "axis=-1"), (lambda self, y: y[..., 0] * np.nan, "NaN")],
)
def test_a_faulty_statistic_is_caught(compute, message):
    with pytest.raises(ValueError, match=message):
        type("Faulty", (af.HypothesisTest,), {"compute": compute})().fit(times("leukemia"))


@pytest.mark.parametrize(
    ("parent", "params"), [(af.NBUETest, {}), (af.IFRTest, {"kind": "proschan-pyke"})]
)
@pytest.mark.parametrize(("factor", "method"), [(1, "exact"), (10, "monte-carlo")])
def test_a_parents_exact_null_serves_only_its_own_statistic(parent, params, factor, method):
    class Scaled(parent):
        def compute(self, y):
            return factor * super().compute(y)

    exact = parent(**params).fit(times("leukemia")).pvalue_
    found = Scaled(n_resamples=1999, **params).fit(times("leukemia")).results_
    assert found.pvalue_method == method
    assert found.pvalue == pytest.approx(exact, abs=4 * found.pvalue_se + 1e-9)
    assert abs(found.zvalue) < 2.5


def test_scikit_learn_can_tell_whether_a_test_is_fitted():
    test = af.NBUETest()
    with pytest.raises(NotFittedError):
        check_is_fitted(test)
    assert check_is_fitted(test.fit(af.datasets.load("leukemia"))) is None
