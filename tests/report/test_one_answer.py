"""A summary's sentences agree with each other, with its tables and with its verdict."""

import re

import numpy as np
import pandas as pd
import pytest

import agingfit as af
from benchmarks import fleets, lives
from tests.helpers import INPUTS, SURV, assert_rate

pytestmark = pytest.mark.filterwarnings("ignore::agingfit.AgingWarning")

NUMBER = r"(\d[\d,.]*(?:e[-+]\d+)?)(?<![.,])"
HUMP = np.random.default_rng(0).lognormal(0, 0.8, 2000)


def numbers(pattern, text):
    found = re.search(pattern.replace("#", NUMBER), text)
    return found and [float(each.replace(",", "")) for each in found.groups()]


def varied(seed):
    rng = np.random.default_rng(seed)
    if seed % 6 == 5:
        name = list(fleets.RECORDS)[seed // 6 * 2 % len(fleets.RECORDS)]
        frame, options = fleets.RECORDS[name](rng, 900, rng.choice(list(fleets.LIVES)))
        return None, frame, options | {"cost_planned": 1, "cost_failure": 10}
    design = ["censored", "entry", "inspections", "covariate", "censored"][seed % 6]
    life, n = rng.choice(list(lives.LIVES)), rng.choice([80, 150, 500])
    formula, frame, options, _ = lives.sample(rng, life, design, n)
    costs = {} if design == "covariate" else {"cost_planned": 1, "cost_failure": 10}
    return formula, frame, options | costs | {"horizon": 0.2}


def assert_one_story(profile):
    text, summary, verdict = (
        profile.to_dict()["conclusion"],
        str(profile.summary()),
        profile.verdict,
    )
    assert text.startswith(f"Verdict: {verdict}") and not re.search(r"\bnan\b|\binf\b", summary)
    if verdict in ("no evidence", "anti-aging"):
        assert not re.search("point to aging|may pay|replace just before|saves an", text)
    assert ("screening" in text) <= ("bathtub" in text)
    assert ("times as high" in text) <= (verdict in ("aging", "anti-aging"))
    if size := numbers(r"about # per .*? at age #.*?, and # at age #: # times as high", text):
        early, first, late, last, ratio = size
        assert first < last and (ratio > 1) == (verdict == "aging")
        assert ratio == pytest.approx(late / early, rel=0.02)
        table = next(
            each for each in profile.summary().tables if each.title.startswith("Failure rate")
        )
        rows = {numbers("#", row[0])[0]: numbers("#", row[1])[0] for row in table.source.rows}
        assert (rows[first], rows[last]) == (early, late)
        low, high = numbers(r"as high \(95% interval # to #", text) or (ratio, ratio)
        assert 0.95 * low <= ratio <= 1.05 * high
        assert ("size is uncertain" in text) >= (low < 1 < high)
    if limits := numbers("could be # to # times", text):
        assert verdict == "no evidence" and ("a hint" in text) == (not limits[0] <= 1 <= limits[1])
    if forecast := numbers(r"about # failures .*? interval # to #\)", text):
        assert forecast[1] <= forecast[0] <= max(forecast[2], 1)
    assert (profile.to_frame()["pvalue_adj"].min() <= 0.05) == profile.reject


@pytest.mark.parametrize("seed", range(48))
def test_varied_data(seed):
    formula, frame, options = varied(seed)
    profile = af.aging_profile(formula, frame, n_resamples=99, **options)
    assert_one_story(profile)
    if not profile.cautions and profile.calendar is None:
        assert str(profile.summary()).split("What was read")[0].count("\n") <= 24


def test_a_hump_is_not_told_to_screen():
    profile = af.aging_profile(None, HUMP, n_resamples=199)
    assert_one_story(profile)
    assert "in a hump" in (text := profile.to_dict()["conclusion"]) and "past the peak" in text


def test_few_failures_a_tiny_shape_and_one_overlap():
    def profile(name, formula, **options):
        found = af.aging_profile(formula, af.read_table(INPUTS / f"reading/{name}.csv"), **options)
        assert_one_story(found)
        return " ".join(str(found.summary()).split())

    costs = {"cost_planned": 1, "cost_failure": 10}
    few = profile("few_failures", "Surv(hours, event) ~ 1", count_col="count", **costs)
    assert "no evidence" in few and len(set(re.findall(r"([\d,]+) samples \(", few))) == 1
    assert "1,000,000,000" not in profile("tiny_shape", "time ~ 1", n_resamples=99)
    assert "cannot say how much" in profile(
        "one_overlap", "lower ~ 1", upper_col="upper", n_resamples=99
    )


def test_covariates_are_given_with_their_limits_on_one_scale_of_age():
    profile = af.aging_profile(
        "Surv(time, event) ~ temperature", af.datasets.load("motorettes"), unit="hours"
    )
    assert_one_story(profile)
    text = profile.to_dict()["conclusion"]
    assert numbers(r"as high \(95% interval # to", text)[0] > 1
    assert numbers(r"temperature' multiplies the life by # \(95% interval # to #", text)[2] < 1
    axes = profile.plot().axes
    assert {ax.get_xlabel() for ax in axes[:2]} == {"Age (hours)"} and "10,000 hours" in axes[
        0
    ].get_ylabel()
    assert "<details>" in profile.to_html()


def test_alike_agrees_with_cox_zph_in_r():
    groups = af.aging_profile(SURV, af.datasets.load("transplant"), by="type", n_resamples=39)
    assert 0.00486 / 1.5 < groups.alike_pvalue == groups.to_dict()["alike_pvalue"] < 0.00486 * 1.5
    assert "'autologous' ages faster than 'allogeneic'" in " ".join(str(groups).split())
    assert np.isnan(af.aging_test(SURV, af.datasets.load("transplant"), by="type").alike_pvalue)


@pytest.mark.parametrize("design", ["unequal censoring", "inspections"])
def test_groups_that_differ_only_in_level_age_alike(design):
    from benchmarks.studies import groups_differ

    rng = np.random.default_rng(0)
    assert_rate([groups_differ(rng, 0, design, 3, 80, 1) for _ in range(150)], 0.05)


def test_the_group_that_ages_faster_is_named_beside_covariates():
    rng, group = np.random.default_rng(0), np.repeat(list("abcd"), 300)
    x = rng.standard_normal(1200)
    time = (rng.exponential(size=1200) * np.exp(-x)) ** np.where(group == "c", 0.5, 1)
    groups = af.aging_profile(
        "time ~ x", pd.DataFrame({"time": time, "x": x, "g": group}), by="g", n_resamples=39
    )
    assert "Aging faster than the others: 'c'." in " ".join(str(groups).split())
