import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

import agingfit as af
from tests.helpers import SURV, binomial_se


def true_cost(age, shape=2.5):
    area = integrate.quad(lambda t: np.exp(-(t**shape)), 0, age)[0]
    return (5 - 4 * np.exp(-(age**shape))) / area


def test_the_advised_age_costs_within_1_percent_of_the_optimum():
    advice = af.age_replacement(None, np.random.default_rng(0).weibull(2.5, 20_000), 1, 5)
    best = optimize.minimize_scalar(true_cost, bounds=(0.1, 2), method="bounded").fun
    assert advice.replace
    assert true_cost(advice.age) <= 1.01 * best
    low, high = advice.saving_interval
    assert abs((low + high) / 2 - (1 - true_cost(advice.age) / true_cost(9))) < high - low < 0.05
    assert "Advice: replace just before age" in str(advice.summary())


def test_exponential_data_are_advised_no_more_often_than_alpha():
    samples = np.random.default_rng(1).exponential(size=(1000, 30))
    advised = np.mean([af.age_replacement(None, x, 1, 5).replace for x in samples])
    assert advised <= 0.05 + 3 * binomial_se(0.05, 1000)


def test_the_cost_curve_by_hand():
    # Survival is 1, 3/4 and 3/8 before the failures at 2.1, 5.3 and 6.77.
    advice = af.age_replacement(None, ["2.1", "3+", "5.3", "6.77"], 1, 5, n_resamples=199)
    areas = np.cumsum([2.1, 3.2 * 0.75, 1.47 * 0.375])
    np.testing.assert_allclose(advice.to_frame()["cost_rate"], np.array([1, 2, 3.5]) / areas)
    assert advice.run_to_failure_cost_rate == pytest.approx(5 / areas[-1])


def test_nothing_is_extrapolated():
    rng = np.random.default_rng(2)
    entry, life = rng.uniform(0, 0.1, 3000) * (rng.random(3000) < 0.5), rng.weibull(2.5, 3000)
    frame = pd.DataFrame({"entry": entry, "time": life.clip(max=0.9), "event": life < 0.9})
    advice = af.age_replacement(SURV, frame.query("entry < time"), 1, 10, entry_col="entry")
    assert advice.replace and advice.age <= 0.9
    assert advice.run_to_failure_cost_rate < 10 / 0.8873  # the true mean life
    assert "outlast the data" in advice.notes[-1]


def test_aging_that_does_not_pay():
    x = np.minimum(np.random.default_rng(3).weibull(2, 200), 0.6)
    advice = af.age_replacement(SURV, pd.DataFrame({"time": x, "event": x < 0.6}), 4, 5)
    assert (advice.test.reject, advice.replace, advice.age) == (True, False, np.inf)
    assert advice.to_dict()["age"] is None


@pytest.mark.parametrize(
    ("formula", "costs", "message"),
    [
        (SURV, (5, 1), "must exceed"),
        (SURV, (0, 1), "positive"),
        ("Surv(time, event) ~ strata(type)", (1, 5), "one kind of unit"),
    ],
)
def test_refusals(formula, costs, message):
    with pytest.raises(ValueError, match=message):
        af.age_replacement(formula, af.datasets.load("transplant"), *costs)
