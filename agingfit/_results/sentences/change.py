"""The words for how much the rate changes. Every figure comes from the life model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from agingfit._results.sentences.common import whose
from agingfit._results.sentences.numbers import age_text, interval_text, level, number, rate_text

if TYPE_CHECKING:
    from agingfit._results.life import LifeModel

_SLIGHT = 1.25  # a ratio of rates within which a change is called small
_UNKNOWN = 1e4  # an interval that holds 1, and whose ends differ by this factor, says nothing
_SIGNS = {"aging": 1, "anti-aging": -1}


def compared_ages(life: LifeModel, verdict: str, shape: str = "") -> list[float]:
    """Ages from the life model's table, whose rates bear on the verdict; empty if none do.

    They are the first and the last, unless those go against the verdict or a turn lies between.
    """
    table = life.to_frame()
    ages, logs = table.index.to_numpy(), np.log(table["estimate"].to_numpy())
    if len(ages) < 2:
        return []
    if verdict == "non-monotone":
        turn = {"bathtub": logs.argmin(), "hump": logs.argmax()}.get(shape, 0)
        return ages[[0, turn, -1]].tolist() if 0 < turn < len(ages) - 1 else []
    sign = _SIGNS.get(verdict, 0)
    if sign == 0 or sign * (logs[-1] - logs[0]) > 0:
        return ages[[0, -1]].tolist()
    changes = np.triu(sign * (logs - logs[:, None]))
    pair = np.unravel_index(changes.argmax(), changes.shape)
    return ages[list(pair)].tolist() if changes.max() > 0 else []


def how_much(life: LifeModel, verdict: str, shape: str = "") -> str:
    ages, data = compared_ages(life, verdict, shape), life._data
    if not ages:
        return (
            ""
            if verdict == "no evidence"
            else "The smooth rate in the table does not follow so local a change."
        )
    confidence = level(1 - life.alpha)
    ratio, low, high = life._ratio(ages[0], ages[-1])
    if len(ages) == 2 and low < 1 < high and high > _UNKNOWN * low:
        return "These data cannot say how much the rate changes."
    if verdict == "no evidence":
        text = (
            f"What the data leave open: the rate at age {age_text(ages[1], data.unit)} could be "
            f"{interval_text(low, high)} times that at age {number(ages[0], 3)} ({confidence} "
            "interval)."
        )
        if low > 1 or high < 1:
            text += (
                " Taken alone that is a hint of a change, but the verdict allows for having looked "
                "in several ways."
            )
        return text
    factor, per = data.rate_scale()
    first, *others = (rate_text(factor * rate) for rate in life.rate(ages)["estimate"])
    where = age_text(ages[0], data.unit)
    start = f"The failure rate{whose(data)} is about {first} {per} at age {where}"
    later = [f"{rate} at age {number(age, 3)}" for rate, age in zip(others, ages[1:], strict=True)]
    if len(later) == 2:
        return f"{start}, {later[0]}, and {later[1]}."
    limits = f"{confidence} interval {interval_text(low, high)}"
    text = f"{start}, and {later[0]}: {rate_text(ratio)} times as high ({limits})."
    if low <= 1 <= high:
        return f"{text} So the size is uncertain; the verdict rests on all ages, not on these two."
    if low > 1 / _SLIGHT and high < _SLIGHT:
        return f"{text} That is a small change, which shows only in so much data."
    return text
