"""What a user of pandas and notebooks expects: signatures, pipes, displays and tables of tests."""

import inspect
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import agingfit as af
from agingfit._support.options import OPTIONS

LEUKEMIA, FANS = af.datasets.load("leukemia"), af.datasets.load("fans")
QUICK = {"n_resamples": 199}
ANALYSES = {
    af.aging_test: {},
    af.aging_profile: QUICK,
    af.failure_rate: {},
    af.class_membership: QUICK,
    af.fit_life: {},
    af.repair_profile: QUICK | {"gaps": True},
    af.age_replacement: {"cost_planned": 1, "cost_failure": 5},
}
each_analysis = pytest.mark.parametrize("analysis", ANALYSES, ids=lambda each: each.__name__)
PLANE = af.datasets.load("aircondition").query("plane == 7913")[["time"]]


@each_analysis
def test_the_defaults_in_a_signature_are_the_real_ones(analysis):
    parameters = inspect.signature(analysis).parameters.values()
    shown = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}
    assert {"count_col", "as_of", "alpha", "by"} <= shown.keys() <= OPTIONS.keys()
    given = ANALYSES[analysis]
    explicit = analysis("time ~ 1", PLANE, **(shown | given))
    assert explicit.to_dict() == analysis("time ~ 1", PLANE, **given).to_dict()


@each_analysis
def test_a_mistyped_option_gets_a_suggestion(analysis):
    with pytest.raises(TypeError, match="count_col"):
        analysis("time ~ 1", PLANE, cuont_col="n", **ANALYSES[analysis])


@each_analysis
def test_a_frame_in_the_formulas_place_gets_calls_that_work(analysis):
    with pytest.raises(TypeError, match="The formula comes first") as caught:
        PLANE.pipe(analysis, "time ~ 1")
    name, given = analysis.__name__, ANALYSES[analysis]
    assert f"data.pipe(({name}, 'data'), 'time ~ 1', ...)" in str(caught.value)
    piped = PLANE.pipe((analysis, "data"), "time ~ 1", **given)
    assert piped.to_dict() == analysis("time ~ 1", PLANE, **given).to_dict()


@each_analysis
def test_a_result_shows_its_conclusion_and_leaves_the_notebook_unstyled(analysis):
    result = analysis("time ~ 1", PLANE, **ANALYSES[analysis])
    shown = result._repr_html_()
    assert "\n" not in repr(result)
    assert result.to_dict()["conclusion"][:25] in shown and shown.count("<table") == 1
    assert "<style" not in shown and not re.search(r"[^-]color:(?!inherit)", shown)


def test_groupby_apply_gives_what_by_gives():
    planes = af.datasets.load("aircondition").query("plane in (7909, 7913)")
    applied = planes.groupby("plane")[["time"]].apply(
        lambda rows: af.aging_test("time ~ 1", rows).to_frame()
    )
    by = af.aging_test("time ~ 1", planes, by="plane").to_frame()
    assert applied["pvalue"].tolist() == by["pvalue"].tolist()


def test_a_test_shows_its_result_once_it_is_fitted():
    test = af.NBUETest()
    assert test._repr_html_() is None
    with pytest.raises(ValueError, match="not been fitted"):
        test.to_frame()
    assert test.fit(LEUKEMIA)._repr_html_() == test.results_._repr_html_()
    pd.testing.assert_frame_equal(test.to_frame(), test.results_.to_frame())
    assert test.plot().get_ylabel() == "Density"


def test_a_report_is_the_whole_page_with_a_short_repr(tmp_path):
    page = af.aging_test("time ~ 1", LEUKEMIA).to_html(tmp_path / "page.html")
    assert page == (tmp_path / "page.html").read_text("utf-8") and len(repr(page)) < 60


def test_a_groupby_in_place_of_the_data_names_by():
    with pytest.raises(TypeError, match="with by="):
        af.aging_test("time ~ 1", FANS.groupby("event"))


def test_several_tests_are_each_test_alone_with_holms_adjustment():
    tests = {"NBUE": "nbue", "NBUFR": af.NBUFRTest(r=2, rng=5), "IFR": "ifr"}
    table = af.aging_test("time ~ 1", LEUKEMIA, tests)
    alone = [af.aging_test("time ~ 1", LEUKEMIA, each) for each in tests.values()]
    frame = pickle.loads(pickle.dumps(table)).to_frame()
    assert frame.index.tolist() == list(tests)
    for name in ("statistic", "critical_value", "pvalue"):
        assert frame[name].tolist() == [getattr(each, name) for each in alone]
    np.testing.assert_allclose(
        frame["pvalue_adj"], multipletests(frame["pvalue"], method="holm")[1]
    )
    assert f"above {alone[0].critical_value:.4g}" in str(table) and "<img" in table.to_html()


def test_several_tests_of_several_groups():
    grafts = af.datasets.load("transplant")
    table = af.aging_test("Surv(time, event) ~ 1", grafts, ["nbue", "ifr"], by="type", **QUICK)
    assert table.to_frame().index.names == ["type", "test"] and len(table) == 4


@pytest.mark.parametrize("tests", [[], ["nbue", "nbue"]])
def test_a_table_needs_distinct_tests(tests):
    with pytest.raises(ValueError, match="each only once"):
        af.aging_test("time ~ 1", LEUKEMIA, tests)


def test_the_summary_gives_no_p_value_for_the_intercept():
    motors = af.datasets.load("motorettes")
    result = af.aging_test("Surv(time, event) ~ temperature", motors, **QUICK)
    rows = {line.split()[0]: line.split() for line in str(result.summary()).splitlines() if line}
    assert (len(rows["Intercept"]), len(rows["temperature"])) == (5, 7) and "Critical" in rows


# Each kind of null: the test, its options, the units, and whether they are censored.
NULLS = {
    "exact": (af.NBUETest, {}, 15, False),
    "exact, gamma": (af.IFRTest, {"kind": "log-ttt"}, 15, False),
    "exact, discrete": (af.IFRTest, {"kind": "proschan-pyke"}, 7, False),
    "saddlepoint": (af.NBUETest, {}, 3000, False),
    "asymptotic": (af.NBRULTest, {"method": "asymptotic"}, 40, False),
    "monte-carlo": (af.NBRULTest, QUICK, 15, False),
    "monte-carlo, tied": (af.NBUTest, QUICK, 8, False),
    "monte-carlo, too many to keep": (af.NBRULTest, {"n_resamples": 150_000}, 8, False),
    "bootstrap": (af.NBUETest, {"n_resamples": 99}, 25, True),
}


@pytest.mark.filterwarnings("ignore::agingfit.AgingWarning")
@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
@pytest.mark.parametrize("null", NULLS)
def test_a_test_rejects_exactly_when_it_is_past_its_critical_value(null, alternative):
    kind, options, n, is_censored = NULLS[null]
    rng = np.random.default_rng(0)
    life, stop = rng.exponential(size=n), rng.exponential(3 if is_censored else 1e9, n)
    sign = -1 if alternative == "less" else 1

    def fitted(log_shape):
        time = life ** np.exp(-sign * log_shape)
        frame = pd.DataFrame({"time": np.minimum(time, stop), "event": time <= stop})
        test = kind(alternative=alternative, alpha=0.2, **options)
        return test.fit(frame, "time", "event").results_

    # Halving closes in on the very sample at which the decision turns.
    kept, rejected, decisions = (-1.0 if alternative != "two-sided" else 0.0), 2.0, set()
    for _ in range(5 if "too many" in null else 14):
        result = fitted(middle := (kept + rejected) / 2)
        limit = result.critical_value
        low, high = {"greater": (-np.inf, limit), "less": (limit, np.inf)}.get(alternative, limit)
        assert result.reject == (result.statistic < low or result.statistic > high)
        kept, rejected = (kept, middle) if result.reject else (middle, rejected)
        decisions.add(result.reject)
    assert result.pvalue_method == null.split(",")[0]
    assert decisions == {True, False}
