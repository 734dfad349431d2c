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
from agingfit._messages.data_errors import BadData
from agingfit._messages.wording import Message
from agingfit._support.arrays import Array
from agingfit._support.limits import MAX_MODES


@dataclass(frozen=True)
class Part:
    """One group: its counts, and how to get its data, which may turn out to be unfit for use."""

    nobs: int
    n_events: int
    build: Callable[[], Any]


def split_groups(rows: Rows) -> tuple[pd.Index, list[Part], tuple[Message, ...]]:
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
        raise BadData.NO_MODES()
    group, keys = np.zeros(len(rows.event), dtype=np.intp), rows.modes.iloc[failures]
    if rows.groups is not None:
        group = number_levels(rows.groups, [])[0]
        keys = pd.concat([rows.groups.iloc[failures], keys], axis=1)
    codes, labels = number_levels(keys, notes)
    if len(labels) > MAX_MODES:
        raise BadData.TOO_MANY_MODES(modes=len(labels), limit=MAX_MODES, column=keys.columns[-1])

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
