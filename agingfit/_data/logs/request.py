"""The log that a front door was given, and its groups."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from agingfit._data.frames import as_frame, column
from agingfit._data.labels import members, number_levels
from agingfit._data.logs.options import LogOptions
from agingfit._data.logs.reader import read_log
from agingfit._data.parts import Part
from agingfit._data.repair_data import LogTable, assemble
from agingfit._messages.data_errors import BadData
from agingfit._messages.raising import warn
from agingfit._messages.wording import Message
from agingfit._read.summaries import without_summaries
from agingfit._read.table import notes_of_file


@dataclass(frozen=True)
class ReadLog:
    """``labels`` are the groups', if there are any; ``facts`` and ``notes`` concern them all."""

    labels: pd.Index | None
    parts: list[Part]
    facts: list[tuple[str, str]]
    notes: tuple[Message, ...]


def read_logs(formula: str | None, data: Any, options: LogOptions) -> ReadLog:
    frame = as_frame(data)[0]
    notes = notes_of_file(frame)
    of_file = len(notes)
    if len(frame) == 0:
        raise BadData.NO_ROWS()
    frame = without_summaries(frame, notes)
    table = read_log(frame, formula, options, notes)
    warn(*notes[of_file:])
    read = len(notes)
    facts = [("Data", table.source), *table.account.facts()]
    if not options.groups:
        return ReadLog(None, [_part(table, tuple(notes))], facts, ())
    names: list[Hashable] = options.groups
    keys = pd.DataFrame({name: column(frame, name).array for name in names})
    codes, labels = number_levels(keys.iloc[table.rows.index], notes)
    warn(*notes[read:])
    return ReadLog(
        labels, [_part(table.take(own), ()) for own in members(codes)], facts, tuple(notes)
    )


def _part(table: LogTable, notes: tuple[Message, ...]) -> Part:
    systems, repairs = table.rows["system"].nunique(), int(table.rows["count"].sum())
    return Part(systems, repairs, partial(assemble, table, notes))
