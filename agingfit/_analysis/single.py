"""One test from a formula."""

from dataclasses import replace
from functools import partial
from typing import Any, overload

from agingfit._analysis.groups import Request, alone, by_group
from agingfit._classes.base import HypothesisTest, procedure_of
from agingfit._classes.registry import make_test
from agingfit._data.dataset import Dataset
from agingfit._data.options import DATA_OPTIONS
from agingfit._fitting.single import Procedure, run_test
from agingfit._nulls.choice import Settings
from agingfit._results.grouped import GroupedResults
from agingfit._results.kinds import TESTS
from agingfit._results.sentences.single import hypothesis_rows, title
from agingfit._results.single import AgingResults


@overload
def aging_test(
    formula: str | None,
    data: Any,
    test: str | HypothesisTest = ...,
    *,
    by: None = ...,
    modes: None = ...,
    **options: Any,
) -> AgingResults: ...
@overload
def aging_test(
    formula: str | None,
    data: Any,
    test: str | HypothesisTest = ...,
    *,
    by: Any,
    modes: Any = ...,
    **options: Any,
) -> GroupedResults: ...
@overload
def aging_test(
    formula: str | None,
    data: Any,
    test: str | HypothesisTest = ...,
    *,
    by: None = ...,
    modes: Any,
    **options: Any,
) -> GroupedResults: ...
def aging_test(
    formula: str | None,
    data: Any,
    test: str | HypothesisTest = "nbue",
    *,
    by: Any = None,
    modes: Any = None,
    **options: Any,
) -> AgingResults | GroupedResults:
    """Test exponentiality against one aging class.

    Parameters
    ----------
    formula : str or None
        Such as ``"Surv(time, event) ~ strata(site) + load"``. A formula is code: never take one
        from an untrusted source. None is for a `SurvivalData`, an array of times, or
        ``start_col`` and ``end_col``; with those, ``"~ strata(site)"`` adds a right side.
    data : DataFrame
    test : str or HypothesisTest
        ``"nbue"``, ``"nbufr"``, ``"hnrbue"``, ``"nbrul"``, ``"ifr"``, ``"ifra"``, ``"nbu"``,
        ``"dmrl"``, ``"hnbue"``, ``"bathtub"``, ``"idmrl"``, or an instance.
    by : column name or list of them
        Test each group apart.
    modes : column name
        Test each mode of failure apart, with the other modes' failures censored.
    **options
        Those of the test, and those of `SurvivalData.from_frame`.

    Returns
    -------
    AgingResults, or GroupedResults with ``by`` or ``modes``

    Examples
    --------
    >>> import agingfit as af
    >>> df = af.datasets.load("aircondition")
    >>> round(af.aging_test("time ~ strata(plane)", df, alternative="nwue").pvalue, 4)
    0.1145
    """
    request, of_test = Request.of(formula, data, by, modes, options)
    procedure = procedure_of(make_test(test, of_test, [*DATA_OPTIONS, "by", "modes", "test"]))
    if not request.is_split:
        return alone(
            partial(_with_settings, procedure), TESTS, request.dataset(), procedure.settings
        )
    hypotheses = hypothesis_rows(procedure.hypotheses, procedure.settings.alternative)
    heading = title(procedure.label), hypotheses
    return by_group(partial(_with_settings, procedure), TESTS, heading, request, procedure.settings)


def _with_settings(procedure: Procedure, data: Dataset, settings: Settings) -> AgingResults:
    return run_test(replace(procedure, settings=settings), data)
