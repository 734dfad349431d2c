"""Missing values: refusing them with advice that is safe to follow, or dropping them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr

from agingfit._data.frames import refuse
from agingfit._support.arrays import Array
from agingfit._support.errors import counted, doubt

_RUNNING = (
    "A unit that is still running needs the age that it has reached. Fill that in, marked as "
    "censored; or, with dates, pass start_col, end_col and as_of=."
)


@dataclass(frozen=True)
class Gap:
    """The rows in which a column is missing. ``role`` is "time", "event", "group" or "other"."""

    values: pd.Series
    rows: Array
    role: str


def dropped_rows(gaps: Sequence[Gap], event: Array, drop: bool, notes: list[str]) -> Array:
    """The rows to leave out. ``event`` is 1, 0 or NaN."""
    missing = np.logical_or.reduce([gap.rows for gap in gaps])
    found = [(gap, _harm(gap, event)) for gap in gaps if gap.rows.any()]
    harms = [(gap, harm) for gap, harm in found if harm]
    if not drop:
        for gap, harm in harms or found:
            mend = harm or gap.values.attrs.get("mend") or _plain_mend(missing, event)
            refuse(gap.values, gap.rows, "missing values", mend)
    if missing.any():
        notes.append(f"Dropped {counted(int(missing.sum()), 'row')} with missing values.")
    for gap, harm in harms:
        notes.append(doubt(f"Rows that lack {gap.values.name!r} were dropped. {harm}"))
    return missing


def _plain_mend(rows: Array, event: Array) -> str:
    return "Fill them in." if _mostly(rows, event) else "Fill them in, or pass missing='drop'."


def _mostly(rows: Array, event: Array) -> bool:
    """Whether several rows are nearly all of one kind, in data that have both."""
    failed, running = (np.count_nonzero(event[rows] == kind) for kind in (1, 0))
    both = (event == 1).any() and (event == 0).any()
    return bool(both and max(failed, running) >= max(3, 0.8 * (failed + running)))


def _harm(gap: Gap, event: Array) -> str:
    """Why dropping these rows would bias the result, and what to do; empty if it need not."""
    rows, total = gap.rows, int(np.count_nonzero(gap.rows))
    if gap.role == "limits":
        return ""
    if rows.all():
        return "The column is empty. Check that it is the right one."
    if gap.role == "event":
        absent = [kind for kind in (0, 1) if not (event == kind).any()]
        if not absent:
            return ""
        lost = "failures" if absent[-1] else "survivors"
        return (
            f"No other row is {'a failure' if absent[-1] else 'censored'}, so the blanks seem to "
            f"be the {lost}, and the result is false without them. Mark them as such."
        )
    if gap.role == "time" and (event == 1).all() and (total > 2 or gap.values.attrs.get("dated")):
        return f"If they have not failed, the result is false without them. {_RUNNING}"
    for kind in (0, 1):
        own, everywhere = np.count_nonzero(event[rows] == kind), np.count_nonzero(event == kind)
        if everywhere == len(event) or own == 0:
            continue
        beyond_chance = 1 - bdtr(own - 1, total, everywhere / len(event)) < 0.01
        one_sided = gap.role == "time" and 2 * own > total and _mostly(rows, event)
        if beyond_chance or one_sided or own > max(everywhere / 2, 1):
            share = "All" if own == total else f"{own:,} of the {total:,}"
            return f"{share} are {_lost(gap, kind, own == everywhere == total)}"
    return ""


def _lost(gap: Gap, failed: int, every_one: bool) -> str:
    if failed:
        return "failures, and the result is biased without them. Fill them in."
    mend = "Fill them in."
    if gap.role == "time":
        mend = _RUNNING
    elif gap.role == "group" and every_one:
        mend = "If it is the mode of failure, pass it as modes= instead."
    return f"censored rows, and the result is biased without them. {mend}"
