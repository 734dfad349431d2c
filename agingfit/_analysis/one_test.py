"""One test from a formula."""

import math
from typing import Any, overload

from agingfit._analysis.groups import by_group, split_options
from agingfit._classes.registry import make_test
from agingfit._data.survival import SurvivalData, as_survival_data
from agingfit._hypothesis import HypothesisTest
from agingfit._nulls.choice import Settings
from agingfit._results.fitting import run_test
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
    chosen = make_test(test, of_test)
    settings = chosen._settings()
    statistic, label, hypotheses = chosen._bare(), chosen._label(), chosen._hypotheses()

    def analyse(survival: SurvivalData, settings: Settings) -> AgingResults:
        return run_test(statistic, survival, settings, label, hypotheses)

    if by is None:
        return analyse(as_survival_data(data, None, None, formula, of_data), settings)
    heading = f"Test of exponentiality: {label}", hypothesis_rows(hypotheses, settings.alternative)
    return by_group(analyse, _COLUMNS, heading, (formula, data, by, of_data), settings)
