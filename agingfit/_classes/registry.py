"""The tests by name."""

from collections.abc import Sequence
from typing import Any

from agingfit._classes.base import RUN_OPTIONS, HypothesisTest, own_parameters, unfitted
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
from agingfit._support.checks import check_choice, refuse_unknown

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


def make_test(
    test: str | HypothesisTest, options: dict[str, Any], also_known: Sequence[str] = ()
) -> HypothesisTest:
    """A new test from a name, or from an instance, which is left as it was.

    ``also_known`` holds the caller's other options, one of which a mistyped name may have meant.
    """
    if isinstance(test, HypothesisTest):
        kind = type(test)
    else:
        name = test.lower() if isinstance(test, str) else test
        check_choice("test (unless it is a HypothesisTest instance)", name, TESTS)
        kind = TESTS[name]
    refuse_unknown(kind.__name__, options, [*own_parameters(kind), *RUN_OPTIONS, *also_known])
    if not isinstance(test, HypothesisTest):
        return kind(**options)
    return unfitted(test).set_params(**options) if options else unfitted(test)
