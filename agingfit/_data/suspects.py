"""Unused columns that look as if they should be used, judged by their values and their names."""

from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from agingfit._data.events import (
    CENSORED_NAMES,
    EVENT_NAMES,
    distinct_values,
    is_flag,
    name_words,
    shown_values,
    spells_events,
)
from agingfit._support.arrays import Array
from agingfit._support.errors import doubt, listing

_SAMPLED = 5000
_MOST_OUTCOMES = 3  # failed, running and withdrawn; limits have a fourth, failed before an age
_MOST_ZEROS = 2 / 3  # the share of empty rows past which no one would list them in a table
_MODE_NAMES = {"mode", "modes", "cause", "causes", "reason", "mechanism", "fault", "failure"}
_COUNT_NAMES = {
    *("count", "counts", "n", "freq", "frequency", "qty", "quantity", "number", "num", "units"),
    *("weight", "weights", "failures", "events", "deaths", "suspensions", "survivors", "returns"),
}
_ENTRY_NAMES = {"entry", "entered", "enter", "start", "tstart", "begin", "trunc", "truncation"}
_UPPER_NAMES = {"upper", "right"}
_LABEL_NAMES = {"id", "serial", "part", "row", "item", "lot", "batch", "model", "unit", "patient"}
# What a column of few values is usually called when it describes the unit, not how its record
# ended.
_TRAIT_NAMES = _LABEL_NAMES | {
    *("sex", "gender", "male", "female", "treated", "treatment", "trt", "rx", "arm", "drug", "x"),
    *("group", "g", "site", "type", "smoker", "coated", "control", "placebo", "exposed", "plant"),
    *("size", "side", "weight", "supplier", "vendor", "manufacturer", "make", "component"),
    *("temperature", "voltage", "load", "stress", "dose", "region", "location", "line", "shift"),
}


def is_row_number(values: pd.Series) -> bool:
    """Whether a column holds consecutive whole numbers, in any order."""
    if values.dtype.kind not in "iu" or values.isna().any() or len(values) < 3:
        return False
    return bool(values.max() - values.min() == len(values) - 1 and values.is_unique)


def warn_of_unused(
    frame: pd.DataFrame, used: Collection[Hashable], time: Array, open_roles: Collection[str]
) -> list[str]:
    """Doubt each unused column that could play one of the roles that no column has."""
    unused = [(name, values) for name, values in frame.items() if name not in used]
    step = max(len(frame) // _SAMPLED, 1)
    has_limits = "event" in open_roles and "kind" in open_roles
    found: dict[str, list[Hashable]] = {"event": [], "count": [], "entry": [], "upper": []}
    for name, values in unused if open_roles else []:
        numbers = _numbers(values.iloc[::step])
        if "upper" in open_roles and numbers is not None and name_words(name) & _UPPER_NAMES:
            if not (numbers < time[::step]).any():
                found["upper"].append(name)
        elif "event" in open_roles and _could_be_event(values, numbers, has_limits):
            found["event"].append(name)
        elif numbers is None or is_row_number(values):
            continue
        elif "count" in open_roles and _could_be_count(name, numbers, time, len(unused)):
            found["count"].append(name)
        elif "entry" in open_roles and _could_be_entry(name, numbers, time[::step]):
            found["entry"].append(name)
    messages = [_about_event(frame[name], has_limits) for name in found["event"][:3]]
    if len(found["count"]) > 1 and "event" in open_roles:
        first, second = found["count"][:2]
        messages.append(
            f"Each row is counted as one failure, but {first!r} and {second!r} look like counts. "
            "If they count failures and survivors, give each its own rows, with an event column "
            "and one count_col."
        )
    elif found["count"]:
        messages.append(
            f"Each row is counted as one unit, but column {found['count'][0]!r} looks like a "
            "count. If it is one, pass it as count_col."
        )
    messages += [
        f"Every unit is taken as seen from new, but column {name!r} looks like the age at which "
        "observation began. If it is, pass it as entry_col."
        for name in found["entry"][:1]
    ]
    messages += [
        f"The times are taken as exact, but column {name!r} looks like the upper limit of an "
        "interval. If it is, pass it as upper_col."
        for name in found["upper"][:1]
    ]
    return [doubt(message) for message in messages]


def _numbers(values: pd.Series) -> Array | None:
    return values.to_numpy(dtype=float, na_value=np.nan) if values.dtype.kind in "fiu" else None


def _could_be_event(values: pd.Series, numbers: Array | None, has_limits: bool) -> bool:
    """Any column of two or three values could, in any language. Words only settle the rest."""
    words = name_words(values.name)
    is_named = str(values.name).strip().lower() in EVENT_NAMES | CENSORED_NAMES
    if numbers is not None and words & _COUNT_NAMES and (numbers > 2).any():
        return False
    distinct = distinct_values(values)
    is_mode = numbers is None and bool(words & _MODE_NAMES)
    if distinct is None:
        return is_named and not is_mode
    if spells_events(distinct) or (is_mode and "" in distinct and len(distinct) > 1):
        return True
    is_few = 2 <= len(distinct) <= min(_MOST_OUTCOMES + has_limits, len(values) - 1)
    if words & (EVENT_NAMES | CENSORED_NAMES):
        return is_few or (is_named and not is_mode) or len(distinct) == 1
    return is_few and len(values) > 2 * _MOST_OUTCOMES - has_limits * 3 and not words & _TRAIT_NAMES


def _about_event(values: pd.Series, has_limits: bool) -> str:
    start = f"Every row is treated as a failure, but column {values.name!r}"
    distinct = distinct_values(values) or set()
    if spells_events(distinct):
        return f"{start} looks like an event flag. If it is one, pass it as event_col."
    if "" in distinct and name_words(values.name) & _MODE_NAMES:
        return f"{start} has blanks. If those units have not failed, pass it as modes=."
    if is_flag(distinct) or not distinct:
        return (
            f"{start} looks like an event flag. If it is one, say which way it points: pass it as "
            "censored_col if it is true for a censored row, or as event_col if it is true for a "
            "failure."
        )
    blank = " and blank" if "" in distinct else ""
    if has_limits:
        mend = (
            "If they are kinds of observation, blank the upper limit of each unit that had not "
            "failed, and the lower limit of each that was found failed at its first inspection."
        )
    else:
        mend = (
            "If they say which units failed, pass it as event_col, with event_value= naming the "
            "value that means a failure."
        )
    return f"{start} has only the values {shown_values(distinct)}{blank}. {mend}"


def warn_of_no_survivors(mode: pd.Series) -> str:
    return doubt(
        f"Every row is treated as a failure, with the modes {listing(mode.dropna().unique())} of "
        f"column {mode.name!r}. If one of these means that the unit had not failed, blank it."
    )


def _could_be_count(name: Hashable, numbers: Array, time: Array, unused: int) -> bool:
    known = numbers[~np.isnan(numbers)]
    if not (len(known) and known.min() >= 0 and known.max() > 1 and (known % 1 == 0).all()):
        return False
    if np.mean(known == 0) > _MOST_ZEROS:
        return False
    sizes, rows = np.unique(known[known > 0], return_counts=True)
    if len(sizes) > 1 and (rows % sizes == 0).all():  # the rows have been repeated already
        return False
    words = name_words(name)
    if words & _LABEL_NAMES and not words & {"count", "counts", "qty", "quantity"}:
        return False
    if words & _COUNT_NAMES:
        # A weight that is nowhere near 1 is a mass.
        return not words & {"weight", "weights"} or known.min() <= 2
    if unused > 1 or not 4 <= len(time) <= _SAMPLED or len(np.unique(known)) < 4:
        return False
    # A table lists evenly spaced ages, each once or twice.
    ages, repeats = np.unique(time, return_counts=True)
    steps = np.diff(ages)
    return bool(repeats.max() <= 2 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.7)


def _could_be_entry(name: Hashable, numbers: Array, time: Array) -> bool:
    known = ~np.isnan(numbers + time)
    numbers, time = numbers[known], time[known]
    if not (numbers > 0).any() or numbers.min() < 0:
        return False
    if name_words(name) & _ENTRY_NAMES:
        return bool(np.mean(numbers <= time) > 0.9)
    if not (numbers < time).all() or np.ptp(numbers / time) < 0.2:  # the same age in another unit
        return False
    # Below the time in every row, where in shuffled rows it would not be.
    chance = 1 - np.searchsorted(np.sort(time), numbers, side="right") / len(time)
    return bool(np.log(chance).sum() < -12 and (np.diff(numbers) < 0).any())


def warn_of_modes(labels: Collection[pd.Series], event: Array) -> list[str]:
    """Doubt groups, strata or factors that are the outcome: the mode in which a unit failed."""
    notes = []
    for values in labels:
        if values.dtype.kind == "f" or distinct_values(values) is None:
            continue
        codes = pd.factorize(values)[0] + 1
        failed, running = (np.bincount(codes, event == kind)[1:] for kind in (1, 0))
        by_outcome = running.any() and min(running.sum(), failed.sum()) >= 4
        words = name_words(values.name)
        by_name = words & _MODE_NAMES and words <= _MODE_NAMES | EVENT_NAMES | {
            "of",
            "code",
            "type",
        }
        if (by_name or by_outcome) and not (failed * running).any():
            notes.append(
                doubt(
                    f"Column {values.name!r} looks like the mode of failure. Splitting by it "
                    "throws away the running time of the units that did not fail that way, which "
                    "biases the test. If it is the mode, pass it as modes= instead."
                )
            )
    return notes
