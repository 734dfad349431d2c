"""Missing values: refusing them with advice that is safe to follow, or dropping them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr

from agingfit._data.frames import refuse
from agingfit._messages.advice import Advice
from agingfit._messages.data_errors import BadData
from agingfit._messages.notes import Caution, Note
from agingfit._messages.wording import Message
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class Gap:
    """The rows in which a column is missing. ``role`` is "time", "event", "group" or "other"."""

    values: pd.Series
    rows: Array
    role: str


def dropped_rows(gaps: Sequence[Gap], event: Array, drop: bool, notes: list[Message]) -> Array:
    """The rows to leave out. ``event`` is 1, 0 or NaN."""
    missing = np.logical_or.reduce([gap.rows for gap in gaps])
    found = [(gap, _harm(gap, event)) for gap in gaps if gap.rows.any()]
    harms = [(gap, harm) for gap, harm in found if harm]
    if not drop:
        for gap, harm in harms or found:
            fix = harm or _plain_fix(gap, missing, event)
            refuse(gap.values, gap.rows, BadData.MISSING_VALUES, fix=fix)
    if missing.any():
        notes.append(Note.ROWS_DROPPED(rows=int(missing.sum())))
    for gap, harm in harms:
        notes.append(Caution.DROPPING_BIASES(column=gap.values.name, harm=harm))
    return missing


def _plain_fix(gap: Gap, missing: Array, event: Array) -> Message:
    if gap.role == "limits":
        return Advice.ONE_LIMIT()
    if gap.values.attrs.get("undefined"):
        return Advice.WIDEN_THE_BINS()
    return Advice.FILL_IN() if _mostly(missing, event) else Advice.FILL_IN_OR_DROP()


def _mostly(rows: Array, event: Array) -> bool:
    """Whether several rows are nearly all of one kind, in data that have both."""
    failed, running = (np.count_nonzero(event[rows] == kind) for kind in (1, 0))
    both = (event == 1).any() and (event == 0).any()
    return bool(both and max(failed, running) >= max(3, 0.8 * (failed + running)))


def _harm(gap: Gap, event: Array) -> Message | None:
    """Why dropping these rows would bias the result, and what to do; None if it need not."""
    rows, total = gap.rows, int(np.count_nonzero(gap.rows))
    if gap.role == "limits":
        return None
    if rows.all():
        return Advice.COLUMN_IS_EMPTY()
    if gap.role == "event":
        if not (event == 1).any():
            return Advice.BLANKS_ARE_FAILURES()
        return None if (event == 0).any() else Advice.BLANKS_ARE_SURVIVORS()
    if gap.role == "time" and (event == 1).all() and (total > 2 or gap.values.attrs.get("dated")):
        return Advice.BLANKS_MAY_BE_RUNNING(fix=Advice.AGE_OF_RUNNING())
    for kind in (0, 1):
        own, everywhere = np.count_nonzero(event[rows] == kind), np.count_nonzero(event == kind)
        if everywhere == len(event) or own == 0:
            continue
        beyond_chance = 1 - bdtr(own - 1, total, everywhere / len(event)) < 0.01
        one_sided = gap.role == "time" and 2 * own > total and _mostly(rows, event)
        if beyond_chance or one_sided or own > max(everywhere / 2, 1):
            fix = Advice.FILL_IN()
            if kind == 0 and gap.role == "time":
                fix = Advice.AGE_OF_RUNNING()
            elif kind == 0 and gap.role == "group" and own == everywhere == total:
                fix = Advice.AS_MODES()
            share = "All" if own == total else f"{own:,} of the {total:,}"
            rows_of = "failures" if kind else "censored rows"
            return Advice.BLANKS_ARE_ONE_SIDED(share=share, kind=rows_of, fix=fix)
    return None
