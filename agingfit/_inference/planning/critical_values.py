"""Critical values of complete samples."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from agingfit._inference.nulls.distributions import NullDistribution
from agingfit._inference.statistics.base import Statistic
from agingfit._support.checks import check_choice, check_fraction


def several(values: Any) -> list[Any]:
    """One value or many, as a list."""
    many = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if many else [values]


def limits(null: NullDistribution, alternative: str, alpha: float) -> tuple[float, float]:
    """The test rejects strictly below the first value and strictly above the second."""
    level = alpha / 2 if alternative == "two-sided" else alpha
    lower = -np.inf if alternative == "greater" else null.ppf(level)
    return lower, np.inf if alternative == "less" else null.isf(level)


def table(
    statistic: Statistic,
    null_of: Callable[[int], NullDistribution],
    sizes: Any,
    alphas: Any,
    alternative: str,
    scale: str,
) -> pd.DataFrame:
    check_choice("scale", scale, ("statistic", "z"))
    sizes, alphas = several(sizes), several(alphas)
    for alpha in alphas:
        check_fraction("alpha", alpha)
    tails = {"greater": ["upper"], "less": ["lower"]}.get(alternative, ["lower", "upper"])
    rows = []
    for n in sizes:
        null = null_of(n)
        mean, sd = (
            (statistic.normal_null(int(n)) or (null.mean, null.sd)) if scale == "z" else (0, 1)
        )
        row: dict[str, float] = {}
        for alpha in alphas:
            both = dict(zip(("lower", "upper"), limits(null, alternative, alpha), strict=True))
            row |= {f"{tail}_{alpha:g}": (both[tail] - mean) / sd for tail in tails}
        rows.append(row)
    return pd.DataFrame(rows, pd.Index([int(n) for n in sizes], name="n"))
