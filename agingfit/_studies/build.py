"""The one place that decides which kind of study some columns are."""

from dataclasses import replace

import numpy as np

from agingfit._studies.base import Study
from agingfit._studies.columns import Columns
from agingfit._studies.followed.study import FollowedUnits
from agingfit._studies.grids import Grid
from agingfit._studies.table.study import LifeTable
from agingfit._support.errors import DataError
from agingfit._support.limits import MAX_ROWS

_MANY_FAILURES = 100_000
_MANY_TIES = 20  # failures an age


def build_study(columns: Columns, grid: Grid | None = None) -> Study:
    if grid is not None:
        return LifeTable(columns, grid)
    if (
        columns.upper is not None
        and ((columns.upper > columns.time) & (columns.upper < np.inf)).any()
    ):
        return LifeTable(columns)
    if _is_heavily_tied(columns):
        return LifeTable(columns)
    return FollowedUnits(replace(columns, upper=None, other_mode=None))


def _is_heavily_tied(columns: Columns) -> bool:
    """Whether exact failures are too many, at too few ages, to be worth a TTT point each."""
    count, event = columns.count, columns.event
    failures = np.count_nonzero(event) if count is None else count @ event
    if failures <= _MANY_FAILURES:
        return False
    if count is None:
        # So many ties show in any sample of this size, which spares untied data a sort.
        rows = np.random.default_rng(0).choice(
            len(event), int(8 * len(event) ** 0.5), replace=False
        )
        sample = columns.time[rows][event[rows]]
        if len(sample) - len(np.unique(sample)) < len(sample) ** 2 / failures:
            return False
    tied = failures >= _MANY_TIES * len(np.unique(columns.time[event]))
    if failures > MAX_ROWS and not tied:
        raise DataError(f"There are over {MAX_ROWS:,} exact failures. Round the times, and say so.")
    return bool(tied)
