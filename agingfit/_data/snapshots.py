"""Rows that show one unit again and again as it grows older, such as monthly readings."""

import math
from collections.abc import Collection, Hashable, Sequence

import numpy as np
import pandas as pd

from agingfit._messages.notes import Caution, Note
from agingfit._messages.wording import Message
from agingfit._support.arrays import Array

_FEWEST_UNITS = 3
# Were the rows independent units, each label's only failure would be its oldest row by chance.
# That chance must be under the first figure; or under the second, if the ages also run in order.
_BEYOND_CHANCE, _BEYOND_CHANCE_IN_ORDER = 1e-4, 0.05
_SAMPLED = 1000


def earlier_rows(
    identity: pd.Series, keys: Sequence[pd.Series], time: Array, failed: Array, notes: list[Message]
) -> Array:
    """The rows that a later one of the same unit supersedes; none unless all are snapshots.

    Units with other ``keys``, such as a stratum or a date of start, are other units.
    """
    unit = _numbered([identity, *keys])
    earlier = np.zeros(len(time), dtype=bool)
    if unit.max() + 1 == len(unit) or _oldest_failures(unit, time, failed) is None:
        return earlier
    order = np.lexsort([failed, time, unit])
    earlier[order[:-1]] = np.diff(unit[order]) == 0
    notes.append(Note.SNAPSHOTS(rows=len(unit), units=unit.max() + 1, column=identity.name))
    return earlier


def warn_of_snapshots(
    frame: pd.DataFrame, used: Collection[Hashable], time: Array, failed: Array
) -> list[Message]:
    failures = np.flatnonzero(failed)
    for name, values in frame.items() if 0 < len(failures) < len(failed) else []:
        if name in used or values.dtype.kind in "bmM":
            continue
        try:
            if not values.iloc[failures[:_SAMPLED]].is_unique:
                continue
            unit = _numbered([values])
        except TypeError:  # cells that are lists, say
            continue
        if np.count_nonzero(np.bincount(unit) > 1) < _FEWEST_UNITS:
            continue
        chances = _oldest_failures(unit, time, failed)
        bound = _BEYOND_CHANCE_IN_ORDER if _run_in_order(unit, time) else _BEYOND_CHANCE
        if chances is not None and np.log(chances).sum() < math.log(bound):
            return [Caution.UNUSED_ID(rows=len(unit), column=name, units=unit.max() + 1)]
    return []


def _numbered(columns: Sequence[pd.Series]) -> Array:
    """A code for each combination of labels. A row without a label is a unit of its own."""
    codes = pd.factorize(columns[0])[0]
    codes = np.where(codes < 0, len(codes) + np.arange(len(codes)), codes)
    for values in columns[1:]:
        codes = pd.factorize(codes * (len(codes) + 1) + pd.factorize(values)[0])[0]
    return pd.factorize(codes)[0]


def _oldest_failures(unit: Array, time: Array, failed: Array) -> Array | None:
    """For each failure, the share of its unit's rows that are as old.

    None unless every failure is the only one of its unit, and at its greatest age.
    """
    oldest = np.full(unit.max() + 1, -np.inf)
    np.fmax.at(oldest, unit, time)
    is_oldest = time == oldest[unit]
    if np.bincount(unit, failed).max() > 1 or (failed & ~is_oldest & ~np.isnan(time)).any():
        return None
    return (np.maximum(np.bincount(unit, is_oldest), 1) / np.bincount(unit))[unit[failed]]


def _run_in_order(unit: Array, time: Array) -> bool:
    """Whether each unit's ages only rise, or only fall, though those of the whole file do not."""
    order = np.argsort(unit, kind="stable")
    within, overall = np.diff(time[order])[np.diff(unit[order]) == 0], np.diff(time)
    return any((sign * within > 0).all() and (sign * overall < 0).any() for sign in (1, -1))
