"""What several kinds of result say alike."""

from typing import Any

from agingfit._data.dataset import Dataset

NULL_ROW = ("Null hypothesis", "exponential lifetimes: the same failure rate at every age")
_NULLS = {
    "exact": "exact distribution",
    "saddlepoint": "saddlepoint approximation",
    "asymptotic": "asymptotic (normal) approximation",
}


def whose(data: Dataset) -> str:
    """What follows "the rate", where units differ in theirs."""
    return " of an average unit" if data.study.design.n_parameters > 1 else ""


def method_rows(result: Any) -> list[tuple[str, str]]:
    """Where the p-value of a test or a profile came from."""
    method, draws = result.pvalue_method, result.n_resamples
    source = _NULLS.get(method, f"{method}, with no usable sample")
    if draws and method != "asymptotic":
        name = "conditional bootstrap" if method == "bootstrap" else "Monte Carlo"
        source = f"{name}, {draws:,} samples (standard error {result.pvalue_se:.2g})"
    rows = [("p-value from", source)]
    return [*rows, ("Replicates", result.generator)] if result.generator else rows
