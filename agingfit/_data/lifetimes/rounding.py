"""Times held against their declared rounding, and the rounding that dates bring with them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from agingfit._data.columns.frames import refuse
from agingfit._data.columns.limits import check_limits_of_entry
from agingfit._data.columns.times import seconds_in
from agingfit._data.dates.periods import Precision
from agingfit._data.lifetimes.records import Records
from agingfit._data.lifetimes.roles import Roles
from agingfit._data.options import DataOptions
from agingfit._inference.statistics.base import TOLERATED_SHIFT, Statistic
from agingfit._messages.data_errors import BadData
from agingfit._messages.notes import Note
from agingfit._messages.wording import Message
from agingfit._support.arrays import Array


def on_their_grid(records: Records, roles: Roles, notes: list[Message]) -> Records:
    """With any rounding that the dates bring; and checked against the grid and the entries."""
    if (precision := records.precision) and (rounded := _rounded_by_dates(records, roles)):
        records = rounded
        notes.append(Note.COARSE_DATES(periods=precision.value))
    if records.entry is not None and roles.spans is not None:
        records = replace(records, entry=np.where(roles.spans.outside, np.nan, records.entry))
    time, entry, failed, options = records.time, records.entry, records.event, records.options
    if options.resolution:
        _check_grid(roles.time, time, failed, options)
    if roles.entry is not None and entry is not None and records.upper is not None:
        check_limits_of_entry(roles.entry, entry, time, records.upper)
    elif roles.entry is not None and entry is not None:
        _check_entry(roles.entry, entry, time, failed, options)
    return records


def _check_grid(values: pd.Series, time: Array, failed: Array, options: DataOptions) -> None:
    assert options.resolution and options.grid
    where = "the middles of steps" if options.rounding == "middle" else "multiples"
    with np.errstate(over="ignore"):
        steps = time / options.resolution
    refuse(values, steps > 1e12, BadData.GRID_TOO_FINE, resolution=options.resolution)
    refuse(
        values,
        failed & ~options.grid.holds(time) & ~np.isnan(time),
        BadData.OFF_THE_GRID,
        points=where,
        resolution=options.resolution,
    )
    refuse(values, failed & (steps < 0.5) & (options.rounding == "up"), BadData.ZERO_ROUNDED_UP)


def _check_entry(
    values: pd.Series, entry: Array, time: Array, failed: Array, options: DataOptions
) -> None:
    late = entry >= time
    if grid := options.grid:
        # Rounding can bring a time back to its entry, or before it.
        top = grid.cell(time)[1] * grid.step
        same = grid.censoring == "same"
        late = np.where(
            failed & (not same), entry >= top, (entry > time) | (late & (top <= time) & (not same))
        )
    refuse(values, late, BadData.ENTRY_AFTER_EXIT)


def _rounded_by_dates(records: Records, roles: Roles) -> Records | None:
    """Ages between dates as rounded ones, if those are coarse enough to matter.

    A difference of two dates is as likely too long as too short, so it is rounded to the nearest
    day, month or year. A unit that outlasts the day of the extract has been seen to the end of
    that day, and began on average half way through its first period.
    """
    time, entry, failed, unit = records.time, records.entry, records.event, records.unit
    if records.precision is None or records.options.resolution or unit is None:
        return None
    day, step = (seconds_in(name) / seconds_in(unit) for name in ("days", records.precision.value))
    exposure = time if entry is None else time - entry
    weight = np.nan_to_num(records.units)
    typical = max(np.nansum(weight * exposure) / max(weight.sum(), 1), step / 2)
    shift = Statistic().grid_effect(math.ceil(weight @ failed), step / typical)
    has_no_exposure = entry is not None and (exposure == 0).any()
    is_table = records.precision is not Precision.DAY and records.count is not None
    is_coarse = (
        is_table or records.precision.days > Precision.MONTH.days or shift >= TOLERATED_SHIFT
    )
    if not (is_coarse or has_no_exposure):
        return None
    outlasts = ~failed & (False if roles.spans is None else roles.spans.to_last_day)
    on_grid = np.rint(time / step) * step  # months and years differ in length
    seen = on_grid + step / 2  # where the row ends at a period, and not on the day `as_of`
    if roles.spans is not None:
        to_the_day = np.maximum(time + day - step / 2, (time + day) / 2)
        seen = np.where(roles.spans.running | roles.spans.cut_short, to_the_day, seen)
    if entry is not None and roles.spans and roles.spans.has_dated_entry and step > day:
        entry = np.where(entry > 0, (np.floor(entry / step) + 0.5) * step, entry)
    options = replace(records.options, resolution=step)
    return replace(records, time=np.where(outlasts, seen, on_grid), entry=entry, options=options)
