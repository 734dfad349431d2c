"""One test from a formula."""

import math
from dataclasses import replace
from typing import Any, overload

from agingfit._analysis.groups import by_group, split_options
from agingfit._classes.base import HypothesisTest, procedure_of
from agingfit._classes.registry import make_test
from agingfit._data.dataset import Dataset
from agingfit._data.survival import as_dataset
from agingfit._fitting.single import run_test
from agingfit._nulls.choice import Settings
from agingfit._results.grouped import GroupedResults
from agingfit._results.single import AgingResults, hypothesis_rows

_COLUMNS = {"statistic": math.nan, "zvalue": math.nan, "pvalue": math.nan, "pvalue_method": ""}


@overload
def aging_test(
    formula: str | None,
    data: Any,
    test: str | HypothesisTest = ...,
    *,
    by: None = ...,
    **options: Any,
) -> AgingResults: ...
@overload
def aging_test(
    formula: str | None, data: Any, test: str | HypothesisTest = ..., *, by: Any, **options: Any
) -> GroupedResults: ...
def aging_test(
    formula: str | None,
    data: Any,
    test: str | HypothesisTest = "nbue",
    *,
    by: Any = None,
    **options: Any,
) -> AgingResults | GroupedResults:
    """Test exponentiality against one aging class.

    Parameters
    ----------
    formula : str or None
        Such as ``"Surv(time, event) ~ strata(site) + load"``. A formula is code: never take one
        from an untrusted source. None is for a `SurvivalData` or a plain array of times.
    data : DataFrame
    test : str or HypothesisTest
        ``"nbue"``, ``"nbufr"``, ``"hnrbue"``, ``"nbrul"``, ``"ifr"``, ``"ifra"``, ``"nbu"``,
        ``"dmrl"``, ``"hnbue"``, ``"bathtub"``, ``"idmrl"``, or an instance.
    by : column name or list of them
        Test each group apart.
    **options
        Those of the test, and those of `SurvivalData.from_frame`.

    Returns
    -------
    AgingResults, or GroupedResults with ``by``

    Examples
    --------
    >>> import agingfit as af
    >>> df = af.datasets.load("aircondition")
    >>> round(af.aging_test("time ~ strata(plane)", df, alternative="nwue").pvalue, 4)
    0.1145
    """
    of_test, of_data = split_options(options)
    procedure = procedure_of(make_test(test, of_test))
    if by is None:
        return run_test(procedure, as_dataset(data, None, None, formula, of_data))

    def analyse(group: Dataset, settings: Settings) -> AgingResults:
        return run_test(replace(procedure, settings=settings), group)

    title = f"Test of exponentiality: {procedure.label}"
    heading = title, hypothesis_rows(procedure.hypotheses, procedure.settings.alternative)
    return by_group(analyse, _COLUMNS, heading, (formula, data, by, of_data), procedure.settings)
