"""Cells that hold a value rather than a name: numbers, dates, durations, and numbers with units."""

import datetime
import re
from typing import Any

from agingfit._read.numbers import looks_numeric

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_CLOCK = (
    r"(?:(?:,? +|T)(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?))?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +)?"
NUMERIC_DATE = re.compile(
    rf"{_WEEKDAY}(?P<a>\d{{4}}|\d\d?)(?:[-/年]|\. ?)(?P<b>\d\d?)(?:[-/月]|\. ?)"
    rf"(?P<c>\d{{4}}|\d\d?)[.日]?{_CLOCK}",
    re.IGNORECASE,
)
WORDED_DATES = [
    re.compile(rf"{_WEEKDAY}{form}{_CLOCK}", re.IGNORECASE)
    for form in (
        rf"(?P<day>{_DAY})[-/. ]*(?:of )?(?P<month>{_MONTH})[-/, ]*(?P<year>\d{{4}}|\d\d)",
        rf"(?P<month>{_MONTH})[-/ ]*(?P<day>{_DAY})[-/, ]+(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-/ ](?P<month>{_MONTH})[-/ ](?P<day>{_DAY})",
        rf"(?P<month>{_MONTH})[-/ ](?P<year>\d{{4}})(?P<day>)",
        r"(?P<year>(?:19|20)\d\d)[-/](?P<month>0[1-9]|1[0-2])(?P<day>)",
        r"(?P<month>0?[1-9]|1[0-2])/(?P<year>(?:19|20)\d\d)(?P<day>)",
    )
]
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
    text = " ".join(cell.split())
    return any(pattern.fullmatch(text) for pattern in (NUMERIC_DATE, *WORDED_DATES))


def looks_like_value(cell: Any) -> bool:
    if isinstance(cell, str) and not _DIGIT.search(cell):
        return False
    if looks_numeric(cell) or looks_like_date(cell):
        return True
    if not isinstance(cell, str):
        return isinstance(cell, datetime.time | datetime.timedelta)
    text = cell.strip()
    return bool(CLOCK_DURATION.fullmatch(text) or ISO_DURATION.fullmatch(text) or split_unit(text))
