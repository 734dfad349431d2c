"""Missing values: refusing them with advice that is safe to follow, or dropping them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr

from agingfit._data.columns.frames import refuse
from agingfit._messages import Advice, BadData, Caution, Message, Note
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class Blanks:
    """The rows in which a column is missing. ``role`` is the column's, such as "time"."""

    values: pd.Series
    rows: Array
    role: str


def dropped_rows(
    columns: Sequence[Blanks], event: Array, drop: bool, notes: list[Message]
) -> Array:
    """The rows to leave out. ``event`` is 1, 0 or NaN."""
    missing = np.logical_or.reduce([blanks.rows for blanks in columns])
    found = [(blanks, _harm(blanks, event)) for blanks in columns if blanks.rows.any()]
    harms = [(blanks, harm) for blanks, harm in found if harm]
    if not drop:
        for blanks, harm in harms or found:
            fix = harm or _plain_fix(blanks, missing, event)
            refuse(blanks.values, blanks.rows, BadData.MISSING_VALUES, fix=fix)
    if missing.any():
        notes.append(Note.ROWS_DROPPED(rows=int(missing.sum())))
    for blanks, harm in harms:
        notes.append(Caution.DROPPING_BIASES(column=blanks.values.name, harm=harm))
    return missing


def _plain_fix(blanks: Blanks, missing: Array, event: Array) -> Message:
    if blanks.role == "limits":
        return Advice.ONE_LIMIT()
    if blanks.values.attrs.get("undefined"):
        return Advice.WIDEN_THE_BINS()
    return Advice.FILL_IN() if _mostly(missing, event) else Advice.FILL_IN_OR_DROP()


def _mostly(rows: Array, event: Array) -> bool:
    """Whether several rows are nearly all of one kind, in data that have both."""
    failed, running = (np.count_nonzero(event[rows] == kind) for kind in (1, 0))
    both = (event == 1).any() and (event == 0).any()
    return bool(both and max(failed, running) >= max(3, 0.8 * (failed + running)))


def _harm(blanks: Blanks, event: Array) -> Message | None:
    """Why dropping these rows would bias the result, and what to do; None if it need not."""
    rows, total = blanks.rows, int(np.count_nonzero(blanks.rows))
    if blanks.role == "limits":
        return None
    if rows.all():
        return Advice.COLUMN_IS_EMPTY()
    if blanks.role == "event":
        if not (event == 1).any():
            return Advice.BLANKS_ARE_FAILURES()
        if not (event == 0).any():
            return Advice.BLANKS_ARE_SURVIVORS()
        # A column of reasons for removal is blank for the units that have not been removed.
        are_reasons = total > 2 and blanks.values[~rows].nunique() > 2
        return Advice.BLANKS_MAY_BE_RUNNING(fix=Advice.MARK_THE_RUNNING()) if are_reasons else None
    if (
        blanks.role == "time"
        and (event == 1).all()
        and (total > 2 or blanks.values.attrs.get("dated"))
    ):
        return Advice.BLANKS_MAY_BE_RUNNING(fix=Advice.AGE_OF_RUNNING())
    for kind in (0, 1):
        own, everywhere = np.count_nonzero(event[rows] == kind), np.count_nonzero(event == kind)
        if everywhere == len(event) or own == 0:
            continue
        beyond_chance = 1 - bdtr(own - 1, total, everywhere / len(event)) < 0.01
        one_sided = blanks.role == "time" and 2 * own > total and _mostly(rows, event)
        if beyond_chance or one_sided or own > max(everywhere / 2, 1):
            fix = Advice.FILL_IN()
            if kind == 0 and blanks.role == "time":
                fix = Advice.AGE_OF_RUNNING()
            elif kind == 0 and blanks.role == "group" and own == everywhere == total:
                fix = Advice.AS_MODES()
            share = "All" if own == total else f"{own:,} of the {total:,}"
            rows_of = "failures" if kind else "censored rows"
            return Advice.BLANKS_ARE_ONE_SIDED(share=share, kind=rows_of, fix=fix)
    return None
