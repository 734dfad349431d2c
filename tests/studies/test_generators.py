"""Which generator each design gets, and what each one draws."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import agingfit as af
from agingfit._studies.repairs.log import Log
from agingfit._studies.repairs.study import GapsOfRepairs
from agingfit._studies.replicates import choice
from agingfit._studies.replicates.follow_up import FollowUp
from agingfit._studies.replicates.staggered import StaggeredStrata
from benchmarks.designs import SCENARIOS, TABLES, UNEVEN, Machines
from tests.helpers import ROOT, SURV, assert_rate, study_of

LIMITS = "Surv(lower, upper, type='interval2') ~ 1"
DRAWS = 4000


def draw(study, generator, size=DRAWS):
    replicates = study.replicates()
    assert replicates.generator.startswith(generator)
    return replicates.draw(np.random.default_rng(0), size)


def rate_of(study):
    return np.exp(study.fit.params[0])


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) <= 4 * stats.sem(values)


def assert_uniform(values):
    assert stats.kstest(values, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("design", "size", "name"),
    [
        (SCENARIOS["delayed entry"], 40, "exact lifetimes, with no censoring"),
        (SCENARIOS["time-censored, 20%"], 40, "exact lifetimes, with pooled censoring"),
        (SCENARIOS["strata of 5, censored"], 100, "exact lifetimes, with pooled censoring"),
        (*UNEVEN["3 strata, own ends"], "exact lifetimes, with censoring by stratum"),
        (
            *UNEVEN["end moves with a continuous stress"],
            "exact lifetimes, with censoring scaled by the covariates",
        ),
        (Machines(4), 200, "exact lifetimes, with stopped strata"),
        (Machines(4, (0.2, 6), staggered=True), 400, "exact lifetimes, with staggered strata"),
        (TABLES["shared"], 400, "cohort counts"),
        (TABLES["shared"], 20, "shared inspections, with pooled censoring"),
        (TABLES["seen once"], 40, "single inspections"),
        (TABLES["limit of detection"], 40, "limits of detection, with pooled censoring"),
        (TABLES["own visits"], 40, "own inspections, with pooled censoring"),
    ],
)
@pytest.mark.filterwarnings("ignore:With so many rates")
def test_a_result_names_its_generator(design, size, name):
    frame = design.frame(np.random.default_rng(0), size)
    result = af.aging_test(design.formula, frame, n_resamples=39, **design.options)
    assert result.generator == result.to_dict()["generator"] == name
    assert f"Replicates {name}" in " ".join(str(result.summary()).split())


def test_only_a_bootstrap_has_a_generator():
    assert af.aging_profile(None, af.datasets.load("arrivals"), n_resamples=39).generator is None
    profile = af.aging_profile(SURV, af.datasets.load("fans"), n_resamples=39)
    assert profile.generator == "exact lifetimes, with pooled censoring"


def test_the_manual_names_every_generator():
    manual = (ROOT / "docs/methods.md").read_text("utf-8")
    rules = *choice.FOLLOWED_UNITS, *choice.LIFE_TABLES, *choice.REPAIR_LOGS, *choice.FOLLOW_UP
    assert [rule.name for rule in rules if f"`{rule.name}`" not in manual] == []


def test_exact_lifetimes_are_exponential_from_entry_and_censored_at_the_end():
    frame = {"entry": [0, 0, 1, 1, 0], "time": [0.7, 1.9, 2.3, 4, 4], "event": [1, 1, 1, 0, 0]}
    study = study_of("Surv(entry, time, event) ~ 1", frame)
    batch = draw(study, "exact lifetimes")
    time, entry, rate = batch.time * batch.scale, batch.entry * batch.scale, 3 / 10.9
    assert (time[~batch.event] == 4).all()
    for row in range(5):
        chance, failed = stats.expon.cdf(rate * (4 - entry[row])), batch.event[:, row]
        assert_rate(failed, chance)
        assert_uniform(stats.expon.cdf(rate * (time[failed, row] - entry[row])) / chance)


def test_counted_survivors_fail_in_binomial_numbers():
    frame = {"time": [0.3, 0.8, 1.7, 1, 2], "event": [1, 1, 1, 0, 0], "n": [1, 1, 1, 9000, 3000]}
    study = study_of(SURV, frame, count_col="n")
    batch, rate = draw(study, "counted survivors"), rate_of(study)
    assert (batch.count.sum(axis=1) == 12_003).all()
    time, failures = batch.time * batch.scale, batch.event.sum(axis=1)
    # Two of the failed units are followed to the median end, 1, and the last to 2.
    expected = 9002 * stats.expon.cdf(rate) + 3001 * stats.expon.cdf(2 * rate)
    assert_mean(failures, expected)
    assert_mean((failures - expected) ** 2, expected)
    assert_rate(time[batch.event] > 1, 1 / 5)


def test_cohort_counts_keep_the_entrants_and_the_hazard_of_censoring():
    frame = {
        "lower": [0, 1, 1, 2, 2, 3],
        "upper": [1, np.inf, 2, 3, 3, np.inf],
        "entry": [0, 0, 0, 0, 2, 0],
        "n": [200, 200, 100, 80, 50, 420],
    }
    study = study_of(LIMITS, frame, count_col="n", entry_col="entry")
    rows, fails = draw(study, "cohort counts").intervals, stats.expon.cdf(rate_of(study))
    count = pd.DataFrame(rows.count.T, [np.rint(rows.lower * rows.scale), rows.failed])
    assert (count.sum() == 1000).all()  # the 50 entrants are added once, and taken back once
    assert (count.loc[2, False] == -50).all()
    after_one = 1000 * (1 - fails)
    assert_mean(count.loc[0, True], 1000 * fails)
    assert_mean(count.loc[1, False], after_one / 4)
    assert_mean(count.loc[2, True], (0.75 * after_one * (1 - fails) + 50) * fails)


def test_shared_inspections_put_each_failure_between_two_of_the_visits():
    study = study_of(LIMITS, {"lower": [0, 1, 1, 3, 7], "upper": [1, 3, 3, 7, np.inf]})
    rows = draw(study, "shared inspections").intervals
    lower, upper = (np.round(each * rows.scale, 9).ravel() for each in (rows.lower, rows.upper))
    pairs = [(0, 1), (1, 3), (3, 7), (7, np.inf)]
    assert set(zip(lower, upper, strict=True)) == set(pairs)
    for pair in pairs:
        assert_rate(lower == pair[0], np.diff(stats.expon.cdf(pair, scale=1 / rate_of(study)))[0])


def test_single_inspections_are_binomial_at_each_age():
    frame = {"lower": [0, 1, 0, 3], "upper": [1, np.inf, 3, np.inf], "n": [4, 16, 5, 5]}
    study = study_of(LIMITS, frame, count_col="n")
    count = draw(study, "single inspections").intervals.count
    assert (count.reshape(-1, 2, 2).sum(axis=2) == [20, 10]).all()
    for column, age, units in ((0, 1, 20), (2, 3, 10)):
        failures = stats.binom(units, stats.expon.cdf(age * rate_of(study)))
        assert_mean(count[:, column], failures.mean())
        assert_rate(count[:, column] == 4, failures.pmf(4))


def test_a_failure_before_its_limit_of_detection_is_left_censored():
    exact = np.linspace(1.1, 6, 12)
    study = study_of(LIMITS, {"lower": [0] * 8 + [*exact], "upper": [1] * 8 + [*exact]})
    rows, below = draw(study, "limits of detection").intervals, stats.expon.cdf(rate_of(study))
    assert 8 / below > 20  # so the limits seen stand for all the units, and all have a limit of 1
    late = rows.width > 0
    assert_rate(late.ravel(), below)
    np.testing.assert_allclose(rows.upper[late] * rows.scale, 1)
    assert not rows.lower[late].any()
    assert_uniform(stats.expon.cdf(rate_of(study) * (rows.lower[~late] * rows.scale - 1)))


def test_own_inspections_keep_a_units_visits_and_fill_in_the_rest_without_length_bias():
    lower = np.array([2.0, 2.3, 2.6, 2.9])
    study = study_of(LIMITS, {"lower": lower, "upper": lower + [1, 1, 3, 3]})
    rows = draw(study, "own inspections, with no censoring").intervals
    low, high = (np.round(each[:, 0] * rows.scale, 9) for each in (rows.lower, rows.upper))
    assert_rate(
        (low == 2) & (high == 3), np.diff(stats.expon.cdf([2, 3], scale=1 / rate_of(study)))[0]
    )
    assert not ((low < 2) & (high > 2) | (low < 3) & (high > 3)).any()
    # The next visit is 1 later three times as often as it is 3 later.
    short, long = stats.expon.cdf(np.array([1, 3]) * rate_of(study)) * [0.75, 0.25]
    assert set(high[low == 3]) == {4, 6}
    assert_rate(high[low == 3] == 4, short / (short + long))


@pytest.mark.parametrize("step", [None, 1])
def test_uniform_repairs_keep_each_systems_count_and_end(step):
    age = np.array([1.0, 4, 7, 2, 3]) + (0 if step else np.sqrt([0.02, 0.03, 0.05, 0.07, 0.11]))
    log = Log.of(np.array([0, 0, 0, 1, 1]), age, np.array([10.0, 6.0]))
    batch = draw(GapsOfRepairs(log), "uniform repairs")
    assert batch.event[0].tolist() == [True, True, False, True, True, True, False]
    for gaps, end in ((batch.time[:, :3], 6), (batch.time[:, 3:], 10)):
        ages = np.cumsum(gaps, axis=1)
        np.testing.assert_allclose(ages[:, -1], end)
        if step:
            assert (ages == np.rint(ages)).all()
            assert_rate(ages[:, :-1].ravel() == 2, 1 / end)
        else:
            assert_uniform(stats.beta.cdf(ages[:, 0] / end, 1, gaps.shape[1] - 1))


def test_censoring_that_is_scaled_by_a_covariate_ends_where_the_plan_did():
    x = np.linspace(0, 2, 40)
    life, end = np.random.default_rng(0).exponential(np.exp(x)), 1.5 * np.exp(x / 2)
    frame = {"time": np.minimum(life, end), "event": life <= end, "x": x}
    study = study_of("Surv(time, event) ~ x", frame)
    batch = draw(study, "exact lifetimes, with censoring scaled by the covariates", 400)
    planned = end[np.argsort(frame["time"])]
    np.testing.assert_allclose(batch.time.max(axis=0) * batch.scale, planned)


def test_many_strata_draw_their_rates_from_the_gamma_posterior():
    frame = Machines(4, ages=(50, 50)).frame(np.random.default_rng(0), 120)
    study = study_of("Surv(time, event) ~ strata(site)", frame)
    time = frame.sort_values(["site", "time"])["time"].to_numpy()
    rates = FollowUp(time, time > 0, None, time, study.design, study.fit).rates()
    # With 4 failures each, a stratum's exposure is a scaled beta prime of shapes 4 and a.
    exposure = frame.groupby("site")["time"].sum().to_numpy()
    _, a, _, b = stats.betaprime.fit(exposure, fa=4, floc=0)
    drawn = rates.draw(np.random.default_rng(0), DRAWS)
    assert (drawn[:, :4] == drawn[:, :1]).all()
    assert_uniform(stats.gamma.cdf(drawn[:, 0], a + 4, scale=1 / (b + exposure[0])))


def test_a_staggered_stratum_has_the_posterior_of_its_rate():
    frame = Machines(4, staggered=True).frame(np.random.default_rng(0), 80)
    study = study_of("Surv(time, event) ~ strata(site)", frame)
    time, event = frame["time"].to_numpy(), frame["event"].to_numpy()
    model = StaggeredStrata(FollowUp(time, event, None, time, study.design, study.fit))
    rates, ends = model.draw(np.random.default_rng(0), 20_000)
    assert (ends[:, ~event] == time[~event]).all()
    assert (ends[:, event] >= time[event]).all()

    t, failed, k = time[:4], event[:4], model.power

    # The joint density, by brute force on a grid of the log rate and the log end.
    rate = np.exp(np.linspace(-12, 5, 500))[:, None]
    end = t.max() * np.exp((np.arange(2000) + 0.5) / 250)
    left = 1 - t[:, None] / end
    follow_up = np.where(failed[:, None], left**k, k / end * left ** (k - 1)).prod(axis=0)
    prior = stats.gamma.pdf(rate * end, model.shape, scale=1 / model.rate) * rate * end
    density = prior * follow_up * rate ** failed.sum() * np.exp(-rate * t.sum())
    assert rates[:, 0].mean() == pytest.approx((rate * density).sum() / density.sum(), rel=0.03)
