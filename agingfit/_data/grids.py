"""Times held against their declared rounding, and the rounding that dates bring with them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from agingfit._data.frames import refuse
from agingfit._data.options import DataOptions
from agingfit._data.periods import Precision
from agingfit._data.roles import Roles
from agingfit._data.times import Times, seconds_in
from agingfit._messages.data_errors import BadData
from agingfit._statistics.base import TOLERATED_SHIFT, Statistic
from agingfit._support.arrays import Array


def check_grid(values: pd.Series, time: Array, failed: Array, options: DataOptions) -> None:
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


def check_entry(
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


def rounding_of_dates(
    roles: Roles,
    times: Times,
    failed: Array,
    entry: Array | None,
    count: Array | None,
    options: DataOptions,
) -> tuple[Array, Array | None, DataOptions] | None:
    """The times, entries and options for ages between dates, if those are coarse enough to matter.

    A difference of two dates is as likely too long as too short, so it is rounded to the nearest
    day, month or year. A unit that outlasts the day of the extract has been seen to the end of
    that day, and began on average half way through its first period.
    """
    if roles.precision is None or options.resolution or times.unit is None:
        return None
    day, step = (seconds_in(n) / seconds_in(times.unit) for n in ("days", roles.precision.value))
    time = times.values
    exposure = time if entry is None else time - entry
    weight = np.nan_to_num(np.ones(len(failed)) if count is None else count)
    typical = max(np.nansum(weight * exposure) / max(weight.sum(), 1), step / 2)
    shift = Statistic().grid_effect(math.ceil(weight @ failed), step / typical)
    has_no_exposure = entry is not None and (exposure == 0).any()
    is_table = roles.precision is not Precision.DAY and count is not None
    is_coarse = is_table or roles.precision.days > Precision.MONTH.days or shift >= TOLERATED_SHIFT
    if not (is_coarse or has_no_exposure):
        return None
    outlasts = ~failed & (False if roles.service is None else roles.service.to_last_day)
    on_grid = np.rint(time / step) * step  # months and years differ in length
    seen = on_grid + step / 2  # where the row ends at a period, and not on the day `as_of`
    if roles.service is not None:
        to_the_day = np.maximum(time + day - step / 2, (time + day) / 2)
        seen = np.where(roles.service.running | roles.service.cut_short, to_the_day, seen)
    if entry is not None and roles.service and roles.service.has_dated_entry and step > day:
        entry = np.where(entry > 0, (np.floor(entry / step) + 0.5) * step, entry)
    return np.where(outlasts, seen, on_grid), entry, replace(options, resolution=step)
