"""Options that are mistyped, or that do nothing."""

import inspect

import pytest

import agingfit as af
from tests.helpers import SURV

FANS, ENGINES = af.datasets.load("fans"), af.datasets.load("valve_seats")


def replacement(formula, data, **options):
    return af.age_replacement(formula, data, 1, 5, **options)


@pytest.mark.parametrize(
    "analysis",
    [
        af.aging_test,
        af.aging_profile,
        af.failure_rate,
        af.class_membership,
        af.repair_profile,
        replacement,
    ],
)
@pytest.mark.parametrize(
    ("typed", "meant"), [("alpah", "alpha"), ("n_resample", "n_resamples"), ("count", "count_col")]
)
def test_a_mistyped_option_gets_the_right_name(analysis, typed, meant):
    with pytest.raises(
        TypeError, match=f"has no option '{typed}'. Did you mean '{meant}'"
    ) as error:
        analysis(SURV, FANS, **{typed: 1})
    assert "__init__" not in str(error.value)


def test_an_option_like_no_other_gets_the_list():
    with pytest.raises(TypeError, match="aging_profile has no option 'xyz'. It takes .*'alpha'"):
        af.aging_profile(SURV, FANS, xyz=1)


@pytest.mark.parametrize(
    ("analysis", "option"),
    [
        (af.failure_rate, {"method": "exact"}),
        (af.failure_rate, {"n_resamples": 99}),
        (af.failure_rate, {"rng": 3}),
        (af.class_membership, {"alternative": "less"}),
    ],
)
def test_an_option_that_does_nothing_warns(analysis, option):
    with pytest.warns(af.AgingWarning, match=f"{next(iter(option))}=.* has no effect"):
        result = analysis(SURV, FANS, **option)
    assert "has no effect" in result.notes[-1]
    assert not result.cautions
    assert result.to_frame().equals(analysis(SURV, FANS).to_frame())


def test_a_repair_log_takes_every_option_that_it_documents():
    documented = set(inspect.signature(af.repair_profile).parameters)
    values = {"alpha": 0.1, "n_resamples": 39, "rng": 1, "method": "auto", "progress": False}
    options = values | {"workers": 1}
    assert documented >= {*values, "count_col", "start_col"}
    assert af.repair_profile(SURV, ENGINES, system="engine", **options).alpha == 0.1
    with pytest.raises(TypeError, match="takes no cost_planned, which is for the lifetimes"):
        af.repair_profile(SURV, ENGINES, system="engine", cost_planned=1)
    with pytest.warns(af.AgingWarning, match="missing='drop' has no effect"):
        af.repair_profile(SURV, ENGINES, system="engine", missing="drop", n_resamples=39)
