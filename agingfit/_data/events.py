"""Event columns, decoded by value into 1 (failed), 0 (censored) and NaN (missing)."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.frames import ONLY_RIGHT_CENSORING, rows_at
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError, doubt, listing

# These words say what happened, whatever the column is called.
_FAILED = {"f", "fail", "failed", "failure", "dead", "death", "died", "deceased", "event"}
_CENSORED = {
    *("s", "suspended", "suspension", "alive", "survived", "running"),
    *("c", "cens", "censor", "censored", "right", "right censored", "right-censored"),
}
# These answer the question that the column's name asks.
_YES = {1.0, "yes", "y", "true", "t"}
_NO = {0.0, "no", "n", "false"}
_OTHER_CENSORING = re.compile(r"(left|interval)([ _-]?censored)?")

EVENT_NAMES = {"event", "events", "status", "failed", "failure", "dead", "death", "died"}
CENSORED_NAMES = {"censored", "censor", "cens", "censoring", "suspended", "suspension"}


def name_words(name: Hashable) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return set(re.findall(r"[a-z]+", spaced.lower()))


def read_events(column: pd.Series, event_value: Any, inverted: bool, notes: list[str]) -> Array:
    """Decode a column; ``inverted`` means that true stands for censored."""
    values = _flags(column) if event_value is None else None
    answers = values is not None
    if values is not None:
        values = 1.0 - values if inverted else values
    else:
        codes, distinct = pd.factorize(column)
        keys = [_key(value) for value in distinct]
        if event_value is not None:
            meaning = _by_event_value(column, keys, event_value)
        else:
            meaning = _by_convention(column, codes, keys, inverted, notes)
            answers = not (set(keys) & (_FAILED | _CENSORED))
        values = np.array([*(np.nan if key == "" else meaning[key] for key in keys), np.nan])[codes]
    name = str(column.name)
    is_expression = re.search(r"[=!<>~]|^1 ?-", name)
    if answers and not inverted and not is_expression and name_words(name) & CENSORED_NAMES:
        notes.append(
            doubt(
                f"Column {name!r} is read as 1 = failure, but its name suggests 1 = censored. If "
                "so, pass it as censored_col; if not, pass event_value=1 to say so."
            )
        )
    return values


def _flags(column: pd.Series) -> Array | None:
    """The quick way, for a plain column of booleans or of zeros and ones."""
    if not isinstance(column.dtype, np.dtype) or column.dtype.kind not in "biuf":
        return None
    values = column.to_numpy()
    ones = values == 1
    return ones if (ones | (values == 0)).all() else None


def _key(value: Any) -> float | str:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return str(value).strip().casefold()
    return "" if np.isnan(number) else number


def _shown(keys: list[float | str]) -> str:
    ordered = sorted({key for key in keys if key != ""}, key=lambda k: (isinstance(k, str), k))
    return listing(int(k) if isinstance(k, float) and k.is_integer() else k for k in ordered)


def _by_event_value(
    column: pd.Series, keys: list[float | str], event_value: Any
) -> dict[float | str, float]:
    several = isinstance(event_value, list | tuple | set | frozenset | np.ndarray)
    wanted = {_key(value) for value in (event_value if several else [event_value])}
    # The text of a flag, as a command line gives it, names the flag too.
    wanted |= {number for word, number in (("true", 1.0), ("false", 0.0)) if word in wanted}
    if not wanted & set(keys):
        raise DataError(
            f"There are no failures: event_value={event_value!r} is not in column "
            f"{column.name!r}, whose values are {_shown(keys)}. Pass one of those."
        )
    return {key: float(key in wanted) for key in keys}


def _by_convention(
    column: pd.Series, codes: Array, keys: list[float | str], inverted: bool, notes: list[str]
) -> dict[float | str, float]:
    present = set(keys) - {""}
    if 2.0 in present and present <= {1.0, 2.0} and not inverted:
        notes.append(
            doubt(
                f"Column {column.name!r} is coded 1/2, and 2 is read as the failure, as in R. "
                "Pass event_value=2 to confirm that, or event_value=1 if 1 is the failure."
            )
        )
        return {1.0: 0.0, 2.0: 1.0}
    meaning: dict[Any, float] = {
        **dict.fromkeys(_YES, float(not inverted)),
        **dict.fromkeys(_NO, float(inverted)),
        **dict.fromkeys(_FAILED, 1.0),
        **dict.fromkeys(_CENSORED, 0.0),
    }
    if "t" in present or (inverted and present == {"f"}):
        meaning["f"] = float(inverted)  # beside T, F is false rather than failed
    unknown = [slot for slot, key in enumerate(keys) if key != "" and key not in meaning]
    if any(_OTHER_CENSORING.fullmatch(str(keys[slot])) for slot in unknown):
        raise DataError(
            f"Column {column.name!r} has the values {_shown(keys)}. {ONLY_RIGHT_CENSORING}"
        )
    if unknown:
        raise DataError(
            f"Column {column.name!r} has the values {_shown(keys)}, which do not say which rows "
            f"failed ({rows_at(column, np.isin(codes, unknown))}). Check that it is the event "
            "column; then pass it as event_col, with event_value= naming the value that means a "
            "failure. All others then count as censored."
        )
    return meaning


def warn_of_unused(frame: pd.DataFrame, used: set[Hashable], notes: list[str]) -> None:
    """Doubt complete data that come with a column which looks like an event flag."""
    for position, name in enumerate(frame.columns):
        if name in used or not name_words(name) & (EVENT_NAMES | CENSORED_NAMES):
            continue
        exact = str(name).strip().lower() in EVENT_NAMES | CENSORED_NAMES
        if exact or frame.iloc[:1000, position].astype(str).nunique() <= 3:
            notes.append(
                doubt(
                    f"Every row is treated as a failure, but column {name!r} looks like an event "
                    "flag. If it is one, pass it as event_col or censored_col, or write "
                    "Surv(time, event)."
                )
            )
            return
