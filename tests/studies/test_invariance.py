import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agingfit as af
from benchmarks.designs import SCENARIOS
from tests.helpers import EVERY, SURV, assert_same

pytestmark = pytest.mark.filterwarnings("ignore::agingfit.AgingWarning")

rows = st.lists(st.tuples(st.integers(0, 60), st.booleans()), min_size=4, max_size=25).filter(
    lambda pairs: sum(event for _, event in pairs) >= 3 and any(time for time, _ in pairs)
)
factors = st.floats(-100, 100).map(lambda exponent: 10.0**exponent)


@pytest.mark.parametrize("test", EVERY, ids=str)
@settings(max_examples=12)
@given(rows, factors, st.randoms(use_true_random=False))
def test_unit_and_row_order_change_nothing(test, pairs, factor, random):
    frame = pd.DataFrame(pairs, columns=["time", "event"])
    other = frame.assign(time=frame["time"] * factor).iloc[
        random.sample(range(len(frame)), len(frame))
    ]
    for formula in ("Surv(time, event | True) ~ 1", SURV):
        assert_same(*(af.aging_test(formula, f, test, n_resamples=99) for f in (frame, other)))


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("factor", [1e-100, 1e100])
def test_nor_in_any_design(name, factor):
    scenario = SCENARIOS[name]
    frame = scenario.frame(np.random.default_rng(0), 30)
    other = frame.assign(time=frame["time"] * factor, entry=frame["entry"] * factor)
    options = {"censoring": scenario.censoring, "n_resamples": 99, **scenario.options}
    first = af.aging_test(scenario.formula, frame, **options)
    if scenario.rounding:
        options["resolution"] *= factor
    assert_same(
        first,
        af.aging_test(scenario.formula, other.sample(frac=1, random_state=1), **options),
        1e-7,
    )


@given(factors)
def test_a_turning_point_moves_with_the_unit(factor):
    frame = af.datasets.load("melanoma")
    scaled = frame.assign(time=frame["time"] * factor)
    assert_same(
        af.aging_test(SURV, frame, "idmrl", turning_point=50, n_resamples=99),
        af.aging_test(SURV, scaled, "idmrl", turning_point=50 * factor, n_resamples=99),
    )


@given(rows, st.sampled_from(EVERY))
def test_all_ones_events_give_the_complete_result(pairs, test):
    frame = pd.DataFrame(pairs, columns=["time", "event"]).assign(event=1)
    with_events = af.aging_test(SURV, frame, test, n_resamples=99)
    without = af.aging_test("time ~ 1", frame[["time"]], test, n_resamples=99)
    assert with_events.to_dict() == without.to_dict()
    assert without.statistic == pytest.approx(test.statistic(frame["time"]), abs=1e-10)
