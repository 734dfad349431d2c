import pytest

import agingfit as af
from tests.helpers import ROOT

ROWS = {
    "aircondition": 213,
    "arrivals": 25,
    "blood_cancer": 40,
    "fans": 70,
    "leukemia": 43,
    "melanoma": 80,
    "motorettes": 40,
    "transplant": 101,
}


def test_every_file_loads_and_has_a_source():
    assert af.datasets.names() == sorted(path.stem for path in (ROOT / "datasets").glob("*.csv"))
    assert {name: len(af.datasets.load(name)) for name in af.datasets.names()} == ROWS
    assert all("Source: " in af.datasets.describe(name) for name in ROWS)


def test_an_unknown_name_lists_the_known():
    with pytest.raises(ValueError, match="'aircondition', 'arrivals'"):
        af.datasets.load("../setup")
