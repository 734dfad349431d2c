"""One test from a formula, or a table of several."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, Unpack, overload

import pandas as pd

from agingfit._analysis.requests import Groups, Request, analysis, tabulate
from agingfit._classes.base import HypothesisTest, procedure_of
from agingfit._classes.procedure import Procedure, run_test
from agingfit._classes.registry import labelled, make_test
from agingfit._data.lifetimes.groups import Part
from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._data.options import DATA_OPTIONS
from agingfit._inference.nulls.choice import Settings
from agingfit._report.data_facts import facts_of, facts_of_groups
from agingfit._report.results.grouped import SEVERAL_TESTS, TESTS, GroupedResults
from agingfit._report.results.one_test import AgingResults
from agingfit._report.text.one_test import hypothesis_rows, title
from agingfit._support.options import AgingTestKeywords, By, Column

Test = str | HypothesisTest
Tests = Test | Sequence[Test] | Mapping[str, Test]


@overload
def aging_test(
    formula: str | None,
    data: Any,
    test: Test = ...,
    *,
    by: None = ...,
    modes: None = ...,
    **options: Unpack[AgingTestKeywords],
) -> AgingResults: ...
@overload
def aging_test(
    formula: str | None,
    data: Any,
    test: Tests = ...,
    *,
    by: By = ...,
    modes: Column = ...,
    **options: Unpack[AgingTestKeywords],
) -> GroupedResults[AgingResults]: ...
@analysis(AgingTestKeywords)
def aging_test(
    formula: str | None,
    data: Any,
    test: Tests = "nbue",
    *,
    by: By = None,
    modes: Column = None,
    **options: Unpack[AgingTestKeywords],
) -> AgingResults | GroupedResults[AgingResults]:
    """Test exponentiality against one aging class, or against each of several.

    Parameters
    ----------
    {formula, data}
    test : str, HypothesisTest, list or mapping, default "nbue"
        One of "nbue", "nbufr", "hnrbue", "nbrul", "ifr", "ifra", "nbu", "dmrl", "hnbue",
        "bathtub" and "idmrl", or an instance of a test. A list of these gives a table with a row
        for each, and a mapping also gives the rows their labels.
    {options}
    **options
        The parameters of the test's class, such as ``j`` for the NBUE test.

    Returns
    -------
    AgingResults or GroupedResults
        The outcome of the test. With several tests, ``by`` or ``modes``, there is one for each,
        and their p-values are adjusted by Holm's method.

    Examples
    --------
    >>> import agingfit as af
    >>> df = af.datasets.load("aircondition")
    >>> round(af.aging_test("time ~ strata(plane)", df, alternative="nwue").pvalue, 4)
    0.1145
    >>> tests = af.aging_test("time ~ 1", af.datasets.load("leukemia"), ["nbue", af.IFRTest()])
    >>> tests.to_frame()[["statistic", "critical_value", "pvalue", "pvalue_adj"]].round(3)
                             statistic  critical_value  pvalue  pvalue_adj
    test
    nbue                         0.196           0.180   0.033       0.066
    IFRTest(kind='epstein')     24.108          24.078   0.048       0.066
    """
    request, of_test = Request.of(formula, data, by, modes, options)

    def prepared(each: Any) -> Procedure:
        return procedure_of(make_test(each, of_test, [*DATA_OPTIONS, "by", "modes", "test"]))

    if isinstance(test, list | tuple | Mapping):
        return _several(request, [(label, prepared(each)) for label, each in labelled(test)])
    procedure = prepared(test)
    heading = (
        title(procedure.label),
        hypothesis_rows(procedure.hypotheses, procedure.settings.alternative),
    )
    return request.answer(partial(_with_settings, procedure), TESTS, procedure.settings, heading)


def _with_settings(procedure: Procedure, data: Lifetimes, settings: Settings) -> AgingResults:
    return run_test(replace(procedure, settings=settings), data)


def _several(request: Request, tests: list[tuple[str, Procedure]]) -> GroupedResults[AgingResults]:
    """A row for each test; or, where the data are split, for each test of each group."""
    names = [name for name, _ in tests]
    if not names or len(set(names)) < len(names):
        raise ValueError(f"test must list at least one test, and each only once; got {names}.")
    if len({each.settings.alpha for _, each in tests}) > 1:
        raise ValueError("The tests of one table must share a level. Pass alpha= to set them all.")
    labels: pd.Index = pd.Index(names, name="test")
    if request.is_split:
        records, (groups, parts, notes) = request.groups()
        facts = facts_of_groups(records)
        rows = groups.to_frame(index=False).itertuples(index=False)
        keys = [(*group, name) for group in rows for name in names]
        labels = pd.MultiIndex.from_tuples(keys, names=[*groups.names, "test"])
    else:
        data = request.whole()
        facts, notes = facts_of(data), data.notes
        parts = [Part(data.nobs, data.n_events, lambda: data)]

    def paired(procedure: Procedure, build: Any) -> tuple[Procedure, Lifetimes]:
        return procedure, build()

    built_once = [replace(part, build=cache(part.build)) for part in parts]
    table: Groups = (
        labels,
        [replace(p, build=partial(paired, each, p.build)) for p in built_once for _, each in tests],
        notes,
    )
    heading = SEVERAL_TESTS.title, [*SEVERAL_TESTS.facts, *facts]
    return tabulate(_run_pair, SEVERAL_TESTS, heading, table, tests[0][1].settings, "test")


def _run_pair(pair: tuple[Procedure, Lifetimes], settings: Settings) -> AgingResults:
    """Each test keeps its own options and seed, and runs as the table's workers allow."""
    procedure, data = pair
    runner = replace(settings.runner, seed=procedure.settings.runner.seed)
    return _with_settings(procedure, data, replace(procedure.settings, runner=runner))
