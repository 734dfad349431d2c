"""From whatever the user passes to checked records, one step after another."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.columns.frames import as_frame, refuse
from agingfit._data.columns.missing import dropped_rows
from agingfit._data.diagnostics.checks import check_columns
from agingfit._data.diagnostics.dead_on_arrival import were_dead_on_arrival
from agingfit._data.diagnostics.repeated_units import earlier_rows
from agingfit._data.lifetimes.records import Records, has_no_mode, type_columns
from agingfit._data.lifetimes.roles import Roles, find_roles
from agingfit._data.lifetimes.rounding import on_their_grid
from agingfit._data.options import DataOptions, names_of
from agingfit._io.margins import without_summaries
from agingfit._io.table import notes_of_file, own_options
from agingfit._messages.data_errors import BadData
from agingfit._messages.raising import warn
from agingfit._messages.wording import Message
from agingfit._support.arrays import Array


def read_records(
    data: Any,
    time_col: Hashable | None,
    formula: str | None,
    options: DataOptions,
    by: Any = None,
    modes: Hashable | None = None,
) -> Records:
    frame, own_roles = as_frame(data)
    with taking_notes(frame) as notes:
        time_col, options = _with_own_roles(frame, own_roles, time_col, formula, options)
        frame = without_summaries(frame, notes)
        roles = find_roles(frame, time_col, formula, options, notes, names_of(by), modes)
        records, outcomes, blanks = type_columns(frame, roles, options, notes)

        events = records.event if outcomes is None else outcomes
        missing = dropped_rows(blanks, events, options.missing == "drop", notes)
        left_out = missing if roles.spans is None else missing | roles.spans.outside
        notes += check_columns(frame, roles, records, outcomes, left_out)
        left_out = left_out | _superseded(records, roles, left_out, notes)
        if roles.mode is not None:
            bad = records.event & has_no_mode(roles.mode) & ~left_out
            refuse(roles.mode, bad, BadData.FAILURES_WITHOUT_MODE)
        records = on_their_grid(records, roles, notes)

    records = replace(records, notes=tuple(notes), n_dropped=int(np.count_nonzero(missing)))
    unused = left_out if records.count is None else left_out | (records.count == 0)
    if unused.all():
        raise BadData.NO_USABLE_ROW()
    return _with_arrivals(records.take(np.flatnonzero(~unused)) if unused.any() else records)


@contextmanager
def taking_notes(frame: pd.DataFrame) -> Iterator[list[Message]]:
    """A list for the notes on reading a frame, which begins with those on reading its file.

    The new doubts are raised as warnings at the end, even after an error, which they may explain.
    """
    if len(frame) == 0:
        raise BadData.NO_ROWS()
    of_file = notes_of_file(frame)
    notes = list(of_file)
    try:
        yield notes
    finally:
        warn(*notes, already=of_file)


def _with_own_roles(
    frame: pd.DataFrame,
    own: dict[str, Hashable],
    time_col: Hashable | None,
    formula: str | None,
    options: DataOptions,
) -> tuple[Hashable | None, DataOptions]:
    """Fill in the columns that the data name themselves, by their type or as a warranty chart."""
    has_no_time = time_col is None and options.start_col is None
    if has_no_time and (formula is None or str(formula).lstrip().startswith("~")):
        unset = {k: v for k, v in own_options(frame).items() if getattr(options, k) is None}
        options = replace(options, **unset)
    if formula is None and own:
        time_col = own["time"] if time_col is None else time_col
        if options.event_col is None and options.censored_col is None:
            options = replace(options, event_col=own.get("event"))
        options = replace(options, upper_col=own.get("upper", options.upper_col))
    return time_col, options


def _superseded(
    records: Records, roles: Roles, left_out: Array, notes: list[Message]
) -> Array | bool:
    """Where ``id_col`` shows units again and again as they grow older, all but their last rows."""
    others = (records.count, records.upper, records.entry)
    if roles.identity is None or any(each is not None for each in others):
        return False
    keys = [*roles.strata, *roles.groups, *([] if roles.start is None else [roles.start])]
    time = np.where(left_out, -1.0, records.time)
    return earlier_rows(roles.identity, keys, time, records.event & ~left_out, notes)


def _with_arrivals(records: Records) -> Records:
    """With the units marked that were dead on arrival."""
    time, event = records.time, records.event
    latest = time if records.upper is None else np.where(event, records.upper, time)
    step = records.options.resolution
    if latest.min() > 0 or not were_dead_on_arrival(latest, event, records.count, step):
        return records
    return replace(records, is_dead=event & (latest == 0))
