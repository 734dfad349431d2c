"""The one place that decides which kind of study some columns are."""

from dataclasses import replace

import numpy as np

from agingfit._messages import BadData
from agingfit._studies.base import Study
from agingfit._studies.columns import Columns
from agingfit._studies.followed.study import FollowedUnits
from agingfit._studies.grids import Grid
from agingfit._studies.table.study import LifeTable
from agingfit._support.limits import MAX_ROWS

# Exact times make a life table if there are over this many failures, with this many to an age. A
# TTT point for each would then cost much, and tell no more than the table does.
_MANY_FAILURES, _MANY_TIES = 100_000, 20
# A sample of this many times root n rows is enough to show ties as heavy as that.
_SAMPLE_FACTOR = 8


def build_study(columns: Columns, grid: Grid | None = None) -> Study:
    upper = columns.upper
    has_intervals = upper is not None and ((upper > columns.time) & (upper < np.inf)).any()
    if grid is not None or has_intervals or _is_heavily_tied(columns):
        return LifeTable(columns, grid)
    return FollowedUnits(replace(columns, upper=None, other_mode=None))


def _is_heavily_tied(columns: Columns) -> bool:
    """Whether exact failures are too many, at too few ages, to be worth a TTT point each."""
    count, event = columns.count, columns.event
    failures = columns.units_in(event)
    if failures <= _MANY_FAILURES:
        return False
    if count is None:
        # Looking at a sample first spares untied data a sort. With t failures to an age, m sampled
        # failures hold about t m^2 / (2 failures) ties; under a tenth of that rules t = 20 out.
        size = int(_SAMPLE_FACTOR * len(event) ** 0.5)
        rows = np.random.default_rng(0).choice(len(event), size, replace=False)
        sample = columns.time[rows][event[rows]]
        if len(sample) - len(np.unique(sample)) < len(sample) ** 2 / failures:
            return False
    tied = failures >= _MANY_TIES * len(np.unique(columns.time[event]))
    if failures > MAX_ROWS and not tied:
        raise BadData.TOO_MANY_EXACT_FAILURES(limit=MAX_ROWS)
    return bool(tied)
