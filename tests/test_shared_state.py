"""Nothing that one call leaves behind may change another."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import agingfit as af
from tests.helpers import SURV, times

POWER = 2.0


def transform(y):
    return y**2


class ReadsAGlobal(af.HypothesisTest):
    def compute(self, y):
        return -(y**POWER).mean(axis=-1)


class TakesAFunction(af.HypothesisTest):
    def __init__(self, function=None, **options):
        super().__init__(**options)
        self.function = function

    def compute(self, y):
        return -self.function(y).mean(axis=-1)


class Cubes(af.HypothesisTest):
    def compute(self, y):
        return -(y**3.0).mean(axis=-1)


@pytest.mark.parametrize(
    ("formula", "data"), [(None, times("leukemia")), (SURV, af.datasets.load("melanoma"))]
)
def test_a_null_is_not_reused_after_a_subclass_has_changed(formula, data, monkeypatch):
    def pvalue(test):
        return af.aging_test(formula, data, test, n_resamples=999).pvalue

    def redefined(y):
        return y**3.0

    pvalue(ReadsAGlobal()), pvalue(TakesAFunction(transform))
    # As a notebook does it: the same name in the same module, with another body.
    redefined.__qualname__ = "transform"
    monkeypatch.setitem(globals(), "transform", redefined)
    monkeypatch.setitem(globals(), "POWER", 3.0)
    assert pvalue(ReadsAGlobal()) == pvalue(TakesAFunction(transform)) == pvalue(Cubes())


def test_by_in_two_threads_leaves_warnings_alone():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def analyse(arrived, go_on):
        class Waits(af.HypothesisTest):
            def compute(self, y):
                arrived.set()
                assert go_on.wait(30)
                return -y.var(axis=-1)

        frame = pd.DataFrame({"time": np.random.default_rng(0).exponential(size=20), "g": 1})
        return af.aging_test("time ~ 1", frame, Waits(n_resamples=39), by="g")

    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(2) as pool:
        warnings.simplefilter("always", UserWarning)
        # The calls overlap, and the first to begin is the first to end.
        first = pool.submit(analyse, first_in, second_in)
        assert first_in.wait(30)
        second = pool.submit(analyse, second_in, first_out)
        first.result()
        first_out.set()
        second.result()
        warnings.warn("still heard", UserWarning, stacklevel=1)
    assert "still heard" in [str(each.message) for each in caught]
