"""Splitting validated rows into groups, or into modes of failure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.labels import members, number_levels
from agingfit._data.rows import Rows
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError
from agingfit._support.limits import MAX_MODES


@dataclass(frozen=True)
class Part:
    """One group: its counts, and how to get its data, which may turn out to be unfit for use."""

    nobs: int
    n_events: int
    build: Callable[[], Any]


def split_groups(rows: Rows) -> tuple[pd.Index, list[Part], tuple[str, ...]]:
    """The labels and rows of each group or mode, and the notes that concern all of them."""
    notes = list(rows.notes)
    bare = replace(rows, groups=None, notes=(), n_dropped=0, n_set_apart=0)
    count = np.ones(len(rows.time)) if rows.count is None else rows.count
    if rows.modes is None:
        assert rows.groups is not None
        codes, labels = number_levels(rows.groups, notes)
        parts = [
            Part(
                int(count[own].sum()),
                int(count[own] @ rows.event[own]),
                partial(Dataset, bare.take(own)),
            )
            for own in members(codes)
        ]
        return labels, parts, tuple(notes)

    failures = np.flatnonzero(rows.event)
    if len(failures) == 0:
        raise DataError("There are no failures, and so no modes. The event flag may be inverted.")
    group, keys = np.zeros(len(rows.event), dtype=np.intp), rows.modes.iloc[failures]
    if rows.groups is not None:
        group = number_levels(rows.groups, [])[0]
        keys = pd.concat([rows.groups.iloc[failures], keys], axis=1)
    codes, labels = number_levels(keys, notes)
    if len(labels) > MAX_MODES:
        raise DataError(
            f"There are {len(labels):,} modes, past the limit of {MAX_MODES:,}. Check that "
            f"{keys.columns[-1]!r} is the mode, and merge the rare ones."
        )

    # Each mode has all the rows of its group, and the modes of a group share one copy of them.
    group_rows, units = members(group), np.bincount(group, count)

    @cache
    def whole_group(number: int) -> Dataset:
        return Dataset(bare.take(group_rows[number]))

    def one_mode(own: Array) -> Dataset:
        number = group[own[0]]
        return whole_group(number).of_mode(group_rows[number].searchsorted(own))

    parts = [
        Part(int(units[group[own[0]]]), int(count[own].sum()), partial(one_mode, own))
        for own in (failures[each] for each in members(codes))
    ]
    return labels, parts, tuple(notes)
