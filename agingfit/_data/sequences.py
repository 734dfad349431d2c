"""Signs that the rows of a lifetime analysis are really the repairs of a few systems."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from agingfit._data.events import name_words
from agingfit._messages.notes import Caution
from agingfit._messages.wording import Message
from agingfit._read.values import UNIT_NAMES
from agingfit._support.arrays import Array

_SYSTEM_NAMES = {
    *("id", "serial", "sn", "tag", "system", "unit", "asset", "machine", "engine", "equipment"),
    *("vehicle", "truck", "pump", "aircraft", "turbine", "compressor"),
}
_SAMPLED = 5000
_STRONG = 3.3  # a z that one shuffled sample in 1,000 reaches


def names_systems(values: pd.Series) -> bool:
    """Whether a column is named as an identifier is, and does not hold a unit of measure."""
    words = name_words(values.name)
    named = words & _SYSTEM_NAMES and words <= _SYSTEM_NAMES | {"no", "nr", "number", "name"}
    return bool(named) and str(values.iloc[0]).lower() not in UNIT_NAMES


def warn_of_repairs(
    frame: pd.DataFrame, time: Array, failed: Array, factors: Sequence[pd.Series], id_col: Hashable
) -> list[Message]:
    used = {values.name for values in factors}
    for name, values in frame.items():
        is_id = name not in used and names_systems(values)
        if not (is_id or (id_col is not None and name == id_col)):
            continue
        # Each stratum or group may number its units afresh.
        keys = pd.DataFrame(dict(enumerate(each.array for each in (values, *factors))))
        if keys[failed].dropna().duplicated().any():
            return [Caution.UNITS_FAIL_TWICE(column=name)]
    if len(time) < 12 or np.count_nonzero(~failed) > 1 or _is_sorted(time):
        return []
    rows = slice(None, None, max(len(time) // _SAMPLED, 1))
    if (z := _trend(time[rows], [values.iloc[rows] for values in factors])) == 0:
        return []
    # Rows in blocks of unlike units drift too; a trend must show within the blocks.
    blocks = (values for _, values in frame.iloc[rows].items() if _is_in_blocks(values))
    if any(_trend(time[rows], [values]) == 0 for values in blocks):
        return []
    return [Caution.TREND_IN_ROWS(direction="grow" if z > 0 else "shrink")]


def _is_sorted(time: Array) -> bool:
    """Whether steps one way far outnumber those the other way, as in sorted blocks."""
    steps = np.diff(time)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(up, down) >= 0.7 * (up + down))


def _is_in_blocks(values: pd.Series) -> bool:
    codes = pd.factorize(values.astype(str))[0]
    return bool(0 < np.count_nonzero(np.diff(codes)) == codes.max() < len(codes) / 3)


def _trend(time: Array, factors: Sequence[pd.Series]) -> float:
    """Spearman's z of time against row, within each level of the factors; 0 unless it is strong."""
    if not factors:
        rank = pd.Series(time).rank().to_numpy()
        a, b = np.nan_to_num(rank - np.nanmean(rank)), np.arange(len(time)) - (len(time) - 1) / 2
        return _if_strong(a @ b / np.sqrt((a @ a) * (b @ b) / (len(time) - 1) + 1e-300), len(time))
    table = pd.DataFrame({"time": time, "row": np.arange(len(time))})
    level = pd.DataFrame({n: values.array for n, values in enumerate(factors)}, table.index)
    level = level.groupby(list(level), dropna=False, observed=True).ngroup()
    groups = table.groupby(level)
    sizes = groups["row"].transform("size").to_numpy()
    a, b = (groups.rank().to_numpy() / (sizes[:, None] + 1) - 0.5).T
    a = np.nan_to_num(a)
    spread = np.bincount(level, a * a) * np.bincount(level, b * b)
    z = a @ b / np.sqrt((spread / np.maximum(np.bincount(level) - 1, 1)).sum() + 1e-300)
    return _if_strong(z, len(time))


def _if_strong(z: float, rows: int) -> float:
    return float(z) if abs(z) > max(_STRONG, 0.1 * rows**0.5) else 0.0
