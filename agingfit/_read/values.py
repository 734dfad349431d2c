"""Cells that hold a value rather than a name: numbers, dates, durations, and numbers with units."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from agingfit._read.date_layouts import layout_of
from agingfit._read.numbers import looks_numeric

SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#error!"}
MISSING_WORDS = {"", "na", "n/a", "nan", "null", "<na>", ".", *SPREADSHEET_ERRORS}

PANDAS_DURATION = re.compile(r"\d+ days?,? \d\d?:\d\d:[\d.]+")
CLOCK_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
ISO_DURATION = re.compile(r"P(?=.*\d)(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")

UNIT_NAMES = {
    spelling: name
    for name, others in {
        "seconds": "s sec secs",
        "minutes": "min mins",
        "hours": "h hr hrs",
        "days": "d",
        "weeks": "w wk wks",
        "months": "mo mos mth mths",
        "years": "y yr yrs",
        "kilometres": "km kms kilometers",
        "miles": "mi",
        "cycles": "cyc",
        "revolutions": "rev revs",
        "m": "m",  # minutes, months or metres: a label, which cannot be converted
    }.items()
    for spelling in (name, name.removesuffix("s"), *others.split())
}
_DIGIT = re.compile(r"\d")
_WITH_UNIT = re.compile(r"(.*?\d\+?)\s*([a-z]+)\.?\s*(\+?)", re.IGNORECASE)


def split_unit(text: str) -> tuple[str, str] | None:
    """'603 d' as ('603', 'days'); a mark of censoring stays with the number."""
    found = _WITH_UNIT.fullmatch(text)
    if not (found and found[2].lower() in UNIT_NAMES and looks_numeric(found[1])):
        return None
    return found[1] + found[3], UNIT_NAMES[found[2].lower()]


def looks_like_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    return layout_of(cell.strip()) is not None


def looks_like_value(cell: Any) -> bool:
    if isinstance(cell, str) and not _DIGIT.search(cell):
        return False
    if looks_numeric(cell) or looks_like_date(cell):
        return True
    if not isinstance(cell, str):
        return isinstance(cell, datetime.time | datetime.timedelta)
    text = cell.strip()
    durations = (CLOCK_DURATION, ISO_DURATION, PANDAS_DURATION)
    return bool(any(form.fullmatch(text) for form in durations) or split_unit(text))


def is_missing_word(cell: Any) -> bool:
    return str(cell).strip().lower() in MISSING_WORDS


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if str(cell).strip()]
