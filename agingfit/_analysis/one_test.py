"""One test from a formula."""

from dataclasses import replace
from functools import partial
from typing import Any, overload

from agingfit._analysis.requests import Request
from agingfit._classes.base import HypothesisTest, procedure_of
from agingfit._classes.procedure import Procedure, run_test
from agingfit._classes.registry import make_test
from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._data.options import DATA_OPTIONS
from agingfit._inference.nulls.choice import Settings
from agingfit._report.results.grouped import TESTS, GroupedResults
from agingfit._report.results.one_test import AgingResults
from agingfit._report.text.one_test import hypothesis_rows, title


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
    heading = (
        title(procedure.label),
        hypothesis_rows(procedure.hypotheses, procedure.settings.alternative),
    )
    return request.answer(partial(_with_settings, procedure), TESTS, procedure.settings, heading)


def _with_settings(procedure: Procedure, data: Lifetimes, settings: Settings) -> AgingResults:
    return run_test(replace(procedure, settings=settings), data)
