"""The tests by name."""

from typing import Any

from agingfit._classes.base import HypothesisTest, unfitted
from agingfit._classes.bathtub import BathtubTest
from agingfit._classes.dmrl import DMRLTest
from agingfit._classes.hnbue import HNBUETest
from agingfit._classes.hnrbue import HNRBUETest
from agingfit._classes.idmrl import IDMRLTest
from agingfit._classes.ifr import IFRTest
from agingfit._classes.ifra import IFRATest
from agingfit._classes.nbrul import NBRULTest
from agingfit._classes.nbu import NBUTest
from agingfit._classes.nbue import NBUETest
from agingfit._classes.nbufr import NBUFRTest
from agingfit._support.checks import check_choice

TESTS: dict[str, type[HypothesisTest]] = {
    "ifr": IFRTest,
    "ifra": IFRATest,
    "nbu": NBUTest,
    "nbufr": NBUFRTest,
    "dmrl": DMRLTest,
    "nbue": NBUETest,
    "hnbue": HNBUETest,
    "nbrul": NBRULTest,
    "hnrbue": HNRBUETest,
    "bathtub": BathtubTest,
    "idmrl": IDMRLTest,
}


def make_test(test: str | HypothesisTest, options: dict[str, Any]) -> HypothesisTest:
    """A new test from a name, or from an instance, which is left as it was."""
    if isinstance(test, HypothesisTest):
        fresh = unfitted(test)
        return fresh.set_params(**options) if options else fresh
    name = test.lower() if isinstance(test, str) else test
    check_choice("test (unless it is a HypothesisTest instance)", name, TESTS)
    return TESTS[name](**options)
