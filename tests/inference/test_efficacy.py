import math

import pytest
from scipy import stats

import agingfit as af

FAMILIES = ["weibull", "lfr", "makeham", "gamma"]


@pytest.mark.parametrize("j", [0.1, 0.25, 1, 2.25, 10])
def test_closed_forms_of_anis_and_mitra(j):
    root = math.sqrt(2 * j + 1)
    expected = [root / j * math.log(j + 1), root / (j + 1), root / (2 * (j + 2))]
    assert [af.NBUETest(j).efficacy(f) for f in FAMILIES[:3]] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("test", "expected", "tolerance"),
    [
        (af.HNRBUETest(1), [0.531, 0.866, 0.144, 0.197], 1e-3),
        (af.HNRBUETest(4), [0.709, 0.949, 0.198, 0.293], 1e-3),
        (af.NBRULTest(), [1.15842, 0.901371, 0.286589], 1e-4),
        # The slopes of P(X1 > X2 + X3) are 1/16 and 1/36, and the null variance is 5/432.
        (af.NBUTest(), [None, math.sqrt(432 / 5) / 16, math.sqrt(432 / 5) / 36], 1e-3),
        # Its efficiency relative to Epstein's test is 3/4.
        (af.IFRTest("proschan-pyke"), [None, 0.75, 0.25], 1e-3),
    ],
    ids=str,
)
def test_published_values(test, expected, tolerance):
    for family, value in zip(FAMILIES, expected, strict=False):
        if value is not None:
            assert test.efficacy(family) == pytest.approx(value, abs=tolerance)


def test_a_callable_family():
    shifted = af.NBUETest().efficacy(lambda theta: stats.weibull_min(1 + theta, scale=7))
    assert shifted == pytest.approx(af.NBUETest().efficacy("weibull"), abs=1e-6)
    with pytest.raises(ValueError, match="exponential at"):
        af.NBUETest().efficacy(stats.lognorm)


def test_nbufr_has_none():
    with pytest.raises(ValueError, match="more slowly than root n"):
        af.NBUFRTest().efficacy("lfr")
