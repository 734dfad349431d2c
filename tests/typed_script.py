"""A user's script, which `.ci/installs` gives to mypy away from the checkout.

Each line that ignores an error must have that error, since unused ignores are reported.
"""

from typing import assert_type

import agingfit as af


def script() -> None:
    df, formula = af.datasets.load("fans"), "Surv(time, event) ~ 1"
    assert_type(af.aging_test(formula, df, j=1, unit="hours"), af.AgingResults)
    assert_type(af.aging_test(formula, df, ["nbue", "ifr"])["nbue"], af.AgingResults)
    assert_type(af.aging_profile(formula, df, horizon=500), af.AgingProfile)
    assert_type(af.aging_profile(formula, df, by="site"), af.GroupedResults[af.AgingProfile])
    assert_type(af.fit_life(formula, df), af.LifeModel)
    assert_type(af.fit_life(formula, df, modes="mode")["wear"], af.LifeModel)
    assert_type(af.failure_rate(formula, df, bins=3), af.FailureRate)
    assert_type(af.class_membership(formula, df), af.ClassMembership)
    assert_type(af.repair_profile(formula, df, system="asset"), af.RepairProfile)
    assert_type(af.age_replacement(formula, df, 1, 5), af.ReplacementResults)
    assert_type(af.NBUETest(j=1).fit(df, "time", "event"), af.NBUETest)

    af.aging_profile(formula, df, cuont_col="n")  # type: ignore[call-overload]
    af.fit_life(formula, df, alpha="5%")  # type: ignore[call-overload]
    af.NBUETest().fit(df, "time", evnt_col="event")  # type: ignore[call-arg]
    af.fit_lives(formula, df)  # type: ignore[attr-defined]
