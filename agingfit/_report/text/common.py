"""Numbers as summaries write them, and what several kinds of result say alike."""

import math
from collections.abc import Iterable
from typing import Any

from agingfit._messages import worded

# Rates and ratios beyond this, or below its reciprocal, come from a bin that is all but empty.
_UNBOUNDED = 1e9

NULL_ROW = ("Null hypothesis", "exponential lifetimes: the same failure rate at every age")
_NULLS = {
    "exact": "exact distribution",
    "saddlepoint": "saddlepoint approximation",
    "asymptotic": "asymptotic (normal) approximation",
}


def number(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e10 else f"{value:.{digits}g}"


def p_text(p: float) -> str:
    if math.isnan(p):
        return ""
    return f"{p:.4f}" if p >= 1e-4 else f"{p:.1e}" if p >= 1e-300 else "<1e-300"


def p_phrase(p: float) -> str:
    return "p < 1e-300" if p < 1e-300 else f"p = {p_text(p)}"


def level(alpha: float) -> str:
    return f"{100 * alpha:.6g}%"


def age_text(age: float, unit: str | None) -> str:
    return f"{number(age, 3)} {unit}" if unit else number(age, 3)


def ages_text(ages: tuple[float, float], unit: str | None) -> str:
    return f"{number(ages[0], 3)} to {age_text(ages[1], unit)}"


def rate_text(rate: float) -> str:
    if rate > _UNBOUNDED:
        return "no limit"
    return number(float(f"{rate:.3g}") if rate > 1 / _UNBOUNDED**2 else 0, 3)


def interval_text(low: float, high: float) -> str:
    # Enough digits to show on which side of 1 each end lies.
    digits = next(
        (k for k in range(2, 7) if 1 not in (float(f"{v:.{k}g}") for v in (low, high))), 3
    )
    digits = max(digits, 3) if high < 1.5 * low else digits
    if high > _UNBOUNDED:
        return f"{number(low, digits)} or more"
    low, high = (float(f"{each:.{digits}g}") for each in (low, high))
    return f"{number(low if low > 1 / _UNBOUNDED**2 else 0, digits)} to {number(high, digits)}"


def joined(sentences: Iterable[str | None]) -> str:
    """The sentences that are not empty, as one paragraph."""
    return " ".join(worded(each) for each in sentences if each)


def method_rows(result: Any) -> list[tuple[str, str]]:
    """Where the p-value of a test or a profile came from."""
    method, draws = result.pvalue_method, result.n_resamples
    source = _NULLS.get(method, f"{method}, with no usable sample")
    if draws and method != "asymptotic":
        name = "conditional bootstrap" if method == "bootstrap" else "Monte Carlo"
        source = f"{name}, {draws:,} samples (standard error {result.pvalue_se:.2g})"
    rows = [("p-value from", source)]
    return [*rows, ("Replicates", result.generator)] if result.generator else rows


def rejection_region(critical_value: Any, alternative: str) -> str:
    """Such as "above 0.183"."""
    ends = {"greater": ["above"], "less": ["below"]}.get(alternative, ["below", "above"])
    limits = critical_value if alternative == "two-sided" else [critical_value]
    pairs = zip(ends, limits, strict=True)
    return " or ".join(f"{end} {number(at)}" for end, at in pairs if math.isfinite(at)) or "never"
