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
from agingfit._read.summaries import without_summaries
from agingfit._read.table import doubts_of_file
from agingfit._support.errors import DataError


@dataclass(frozen=True)
class ReadLog:
    """``labels`` are the groups', if there are any; ``facts`` and ``notes`` concern them all."""

    labels: pd.Index | None
    parts: list[Part]
    facts: list[tuple[str, str]]
    notes: tuple[str, ...]


def read_logs(formula: str | None, data: Any, options: LogOptions) -> ReadLog:
    frame = as_frame(data)[0]
    notes = doubts_of_file(frame)
    if len(frame) == 0:
        raise DataError("The data have no rows. Check the file, or the filter that made them.")
    frame = without_summaries(frame, notes)
    table = read_log(frame, formula, options, notes)
    facts = [("Data", table.source), *table.account.facts()]
    if not options.groups:
        return ReadLog(None, [_part(table, tuple(notes))], facts, ())
    names: list[Hashable] = options.groups
    keys = pd.DataFrame({name: column(frame, name).array for name in names})
    codes, labels = number_levels(keys.iloc[table.rows.index], notes)
    return ReadLog(
        labels, [_part(table.take(own), ()) for own in members(codes)], facts, tuple(notes)
    )


def _part(table: LogTable, notes: tuple[str, ...]) -> Part:
    systems, repairs = table.rows["system"].nunique(), int(table.rows["count"].sum())
    return Part(systems, repairs, partial(assemble, table, notes))
