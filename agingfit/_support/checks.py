"""Checks of scalar arguments."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

import numpy as np

from agingfit._messages import BadOption, listing
from agingfit._support.arrays import Array


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_positive(name: str, value: Any) -> None:
    if not (_is_number(value) and value > 0):
        raise BadOption.NOT_POSITIVE(option=name, value=value)


def check_between(name: str, value: Any, low: float, high: float) -> None:
    if not (_is_number(value) and low <= value <= high):
        raise BadOption.OUT_OF_RANGE(option=name, low=low, high=high, value=value)


def check_fraction(name: str, value: Any) -> None:
    if not (_is_number(value) and 0 < value < 1):
        raise BadOption.NOT_A_FRACTION(option=name, value=value)


def check_whole(name: str, value: Any, low: int, high: int) -> None:
    if not (_is_number(value) and value == int(value) and low <= value <= high):
        raise BadOption.NOT_WHOLE(option=name, low=low, high=high, value=value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise BadOption.NOT_A_CHOICE(option=name, choices=list(choices), value=value)


def check_lifetime_distribution(name: str, dist: Any) -> None:
    """Require a frozen, continuous scipy distribution on the non-negative numbers."""
    if not all(hasattr(dist, part) for part in ("dist", "rvs", "sf", "pdf", "support")):
        raise TypeError(
            f"{name} must be a frozen continuous scipy distribution, such as "
            f"scipy.stats.weibull_min(1.5); got {type(dist).__name__}."
        )
    low = dist.support()[0]
    if math.isnan(low):
        raise ValueError(f"{name} has invalid parameters; check its shape and scale.")
    if low < 0:
        raise ValueError(
            f"{name} can take negative values, so it is no lifetime distribution. "
            "Truncate or shift it."
        )


def checked_survival_probabilities(values: Any) -> Array:
    """``P_0 = 1 >= P_1 >= ...``, the chances of surviving 0, 1, ... shocks."""
    chances = np.asarray(values, dtype=float)
    valid = chances.ndim == 1 and len(chances) and chances[0] == 1 and chances[-1] >= 0
    if not (valid and (np.diff(chances) <= 0).all()):
        raise ValueError(
            "survival_probabilities must be a sequence that starts at 1 (no shocks yet), never "
            "rises, and is never negative."
        )
    return chances


def refuse_unknown(analysis: str, given: Iterable[str], known: Collection[str]) -> None:
    """Raise ``TypeError`` for a name that is no option, and suggest the nearest that is."""
    for name in (name for name in given if name not in known):
        # The flags of the command line are the names of columns without their ending.
        close = (
            [f"{name}_col"] if f"{name}_col" in known else difflib.get_close_matches(name, known)
        )
        hint = f"Did you mean {close[0]!r}?" if close else f"It takes {listing(known, 50)}."
        raise TypeError(f"{analysis} has no option {name!r}. {hint}")
