"""Choosing a file's columns from the flags, or from names that cannot be mistaken."""

import keyword
import re
from typing import Any

import pandas as pd

from agingfit._data.events import CENSORED_NAMES, name_words
from agingfit._data.frames import no_such_column
from agingfit._support.errors import DataError, doubt, listing

_TIME = re.compile(r"(life ?)?times?( ?[(\[].*[)\]])?")
_EVENT = re.compile("event|status")
_ENTRY_OR_COUNT = {"entry": "--entry", "count": "--count", "quantity": "--count", "qty": "--count"}


def find(frame: pd.DataFrame, name: str) -> str:
    """The column of this name, in any letter case."""
    if name in frame.columns:
        return name
    alike = [column for column in frame.columns if column.casefold() == name.strip().casefold()]
    if len(alike) != 1:
        raise no_such_column(frame, name)
    return alike[0]


def select(
    frame: pd.DataFrame, flags: dict[str, Any]
) -> tuple[pd.DataFrame, str, dict[str, Any], str]:
    """The frame, the formula, the options that name columns, and a line that says which."""
    roles = ("time", "event", "censored", "entry", "id", "count")
    used = {role: find(frame, flags[role]) for role in roles if role in flags}
    by = [find(frame, name) for name in flags.get("by", [])]
    formula = flags.get("formula")
    if formula is None:
        free = [name for name in frame.columns if name not in (*used.values(), *by)]
        used = _complete(used, free, list(frame.columns))
        response = ", ".join(_quoted(used[role]) for role in ("time", "event") if role in used)
        formula = f"Surv({response}) ~ 1" if "event" in used else f"{response} ~ 1"
    elif "time" in used or "event" in used:
        raise ValueError("Give either --formula or --time and --event, not both.")
    else:
        frame = _respell(frame, formula, {*used.values(), *by})
    options: dict[str, Any] = {f"{role}_col": used[role] for role in roles[2:] if role in used}
    if by:
        options["by"] = by
    said = [f"{role} = {used[role]!r}" for role in roles if role in used]
    return frame, formula, options, f"Columns used: {', '.join(said)}." if said else ""


def _complete(used: dict[str, str], free: list[str], columns: list[str]) -> dict[str, str]:
    def unmistakable(role: str, found: list[str]) -> None:
        if len(found) > 1 or (role == "time" and not found):
            raise DataError(
                f"Cannot tell which column holds the {role}. The columns are "
                f"{listing(columns, 20)}. Name it with --{role}, or give --formula."
            )
        if found:
            used[role] = found[0]

    if "time" not in used:
        unmistakable(
            "time", free if len(free) == 1 else [n for n in free if _TIME.fullmatch(n.lower())]
        )
    free = [name for name in free if name != used["time"]]
    if "event" not in used and "censored" not in used:
        unmistakable("event", [name for name in free if _EVENT.fullmatch(name.lower())])
    if "event" not in used and "censored" not in used:
        # Some write 1 for censored under this name, and some 1 for failed.
        for name in (name for name in free if name.lower() in CENSORED_NAMES):
            raise DataError(
                f"Cannot tell how to read column {name!r}. Pass --censored {name} if 1 means "
                f"censored, or --event {name} --event-value 1 if it means failed."
            )
    for name in free:
        for word in name_words(name) & set(_ENTRY_OR_COUNT):
            if (flag := _ENTRY_OR_COUNT[word])[2:] not in used:
                doubt(f"Column {name!r} is not used. If it should be, pass it as {flag}.")
    return used


def _quoted(name: str) -> str:
    if name.isascii() and name.isidentifier() and not keyword.iskeyword(name):
        return name
    return f"`{name}`" if "`" not in name else f"Q({name!r})"


def _respell(frame: pd.DataFrame, formula: str, taken: set[str]) -> pd.DataFrame:
    """Let a formula name columns in any letter case."""
    words = {word.strip("`") for word in re.findall(r"`[^`]+`|\b\w+\b(?!\s*[(.])", formula)}
    spelling = {word.casefold(): word for word in words - set(frame.columns)}
    aliases = {spelling[n.casefold()]: frame[n] for n in frame.columns if n.casefold() in spelling}
    kept = [n for n in frame.columns if n in taken | words or n.casefold() not in spelling]
    return pd.concat([frame[kept], pd.DataFrame(aliases, frame.index)], axis=1)
