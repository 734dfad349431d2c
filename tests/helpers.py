"""What several test files share."""

import math
from pathlib import Path

import numpy as np

import agingfit as af
from agingfit._cli.main import main
from agingfit._data.lifetimes.survival_data import as_lifetimes

ROOT = Path(__file__).resolve().parent.parent
INPUTS = ROOT / "tests/inputs"
REFERENCE = -0.0425702199799154  # the NBUE statistic of the units in most of them
SURV = "Surv(time, event) ~ 1"
MAIN = ["nbue", "nbufr", "hnrbue", "nbrul"]
CLASSICAL = [
    *(af.IFRTest(kind) for kind in ("epstein", "klefsjo", "proschan-pyke")),
    *(af.IFRATest(kind) for kind in ("klefsjo", "deshpande", "kochar")),
    af.IFRTest("log-ttt"),
    af.NBUTest(),
    af.DMRLTest(),
    af.HNBUETest(),
    af.BathtubTest(),
]
EVERY = [af.NBUETest(), af.NBUFRTest(), af.HNRBUETest(), af.NBRULTest(), *CLASSICAL]


def times(name, query=None):
    frame = af.datasets.load(name)
    return (frame.query(query) if query else frame)["time"].to_numpy(dtype=float)


def binomial_se(p, n):
    return math.sqrt(p * (1 - p) / n)


def assert_rate(flags, expected, errors=4):
    """The share of true flags is within a few standard errors of what is expected."""
    assert abs(np.mean(flags) - expected) <= errors * binomial_se(expected, len(flags))


def assert_same(first, second, rel=1e-9):
    assert math.isclose(first.statistic, second.statistic, rel_tol=rel, abs_tol=1e-11)
    assert math.isclose(first.pvalue, second.pvalue, rel_tol=100 * rel)
    assert (first.nobs, first.n_events) == (second.nobs, second.n_events)


def study_of(formula, frame, **options):
    return as_lifetimes(frame, formula=formula, options=options).study


def command(capsys, *arguments):
    """Run the command line: its status, standard output and standard error."""
    return main([*map(str, arguments)]), *capsys.readouterr()
