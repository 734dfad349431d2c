"""Numbers and facts about the data, as summaries word them."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

NULL_ROW = ("Null hypothesis", "exponential lifetimes: the same failure rate at every age")
MIXTURE = (
    "A mix of units with different, constant failure rates looks just the same; if the data pool "
    "unlike units, separate them with strata()."
)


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


def method_text(method: str, draws: int, se: float) -> str:
    if draws and method != "asymptotic":
        name = "conditional bootstrap" if method == "bootstrap" else "Monte Carlo"
        return f"{name}, {draws:,} samples (standard error {se:.2g})"
    return {
        "exact": "exact distribution",
        "saddlepoint": "saddlepoint approximation",
        "asymptotic": "asymptotic (normal) approximation",
    }.get(method, f"{method}, with no usable sample")


def public_fields(result: Any) -> dict[str, Any]:
    return {f.name: getattr(result, f.name) for f in fields(result) if not f.name.startswith("_")}


def jsonable(value: Any) -> Any:
    """Plain Python values that strict JSON can hold; None stands for NaN and infinity."""
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or type(value) in (int, bool) else str(value)


def per_time(rate: float, unit: str | None) -> tuple[float, str]:
    """A factor that makes rates like this one easy to read, and its words: 'per 1,000 hours'."""
    power = int(np.clip(-math.floor(math.log10(rate)), 0, 9))
    if power == 0:
        return 1.0, f"per {unit.removesuffix('s') if unit else 'unit of time'}"
    return 10.0**power, f"per {10**power:,} {unit or 'units of time'}"


def rate_text(rate: float) -> str:
    return "no limit" if rate > 1e9 else number(rate if rate > 1e-9 else 0, 3)


def interval_text(low: float, high: float) -> str:
    # Enough digits to show on which side of 1 each end lies.
    digits = next(
        (k for k in range(2, 7) if 1 not in (float(f"{v:.{k}g}") for v in (low, high))), 3
    )
    digits = max(digits, 3) if high < 1.5 * low else digits
    if high > 1e9:
        return f"{number(low, digits)} or more"
    return f"{number(low if low > 1e-9 else 0, digits)} to {number(high, digits)}"
