"""What stands around the rows of data: a row of units, footnotes, and a second table."""

import re
from collections.abc import Sequence
from typing import Any

from agingfit._messages.file_errors import BadFile
from agingfit._messages.notes import Doubt
from agingfit._messages.raising import warn
from agingfit._read.values import UNIT_NAMES, filled, is_missing_word, looks_like_value

Row = Sequence[Any]

MOST_FOOTNOTES = 12  # lines
_UNIT = re.compile(
    r"\[.*\]|\(\D*\)|-|%|°[cf]|[dmy]{2,4}([-/.][dmy]{2,4}){2}( hh:mm(:ss)?)?|date(time)?|text",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"[*†‡#¹²³]+\s*\w.*|\(?\d\)\s.+|[^\W\d][\w ]*:\s.+|(\S+\s+){2,}\S+[.。]|\w{8,}。"
)
_WORDS_OF_PROSE = 4


def _is_unit(cell: Any) -> bool:
    text = str(cell).strip()
    return text.lower() in UNIT_NAMES or _UNIT.fullmatch(text) is not None


def is_units_row(names: Row, row: Row, below: Sequence[Row]) -> bool:
    """Whether the row under the names describes the columns.

    It has words where the rows below have values. Either they are known as units, or the row
    leaves empty a column that has a name, as a second row of names would not.
    """
    below = [each for each in below if filled(each)][:20]
    if not below or any(map(looks_like_value, [*names, *row])):
        return False
    if len(filled(names)) < max(len(filled(each)) for each in (row, *below)) - 1:
        return False  # what stands above is a title
    words = [row[i] for i in _value_columns(below) if i < len(row) and not is_missing_word(row[i])]
    if not words or any(re.search(r"\d", str(word)) for word in words):
        return False
    if len(filled(row)) == len(filled(names)):
        # The names themselves may be such as "hours", under a title of as many cells.
        return len(filled(names)) > 1 and all(map(_is_unit, words))
    is_repeated = any(word in each for each in below for word in words)
    return len(filled(row)) < len(filled(names)) and not is_repeated and _is_sparse(row, below)


def _is_sparse(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row is blank in a column that every row below fills."""
    always = set.intersection(*({i for i, c in enumerate(r) if str(c).strip()} for r in below))
    return any(i >= len(row) or not str(row[i]).strip() for i in always)


def note_units_row(row: Row) -> None:
    warn(Doubt.ROW_OF_UNITS(cells=filled(row)))


def _value_columns(rows: Sequence[Row]) -> list[int]:
    def is_of_values(i: int) -> bool:
        cells = filled([row[i] for row in rows if i < len(row)])
        return 2 * sum(map(looks_like_value, cells)) > len(cells)

    return list(filter(is_of_values, range(max(map(len, rows), default=0))))


def count_footnotes(last_rows: Sequence[Row]) -> int:
    """How many of a table's last rows are notes on it, or blank; 0 if none is a note."""
    rows = list(last_rows)
    notes: list[str] = []
    while rows and (not filled(rows[-1]) or _is_footnote(rows[-1], rows[:-1])):
        notes[:0] = filled(rows.pop())[:1]
    if not notes or not rows or len(notes) > MOST_FOOTNOTES:
        return 0
    warn(Doubt.FOOTNOTES(lines=notes))
    return len(last_rows) - len(rows)


def _is_footnote(row: Row, above: Sequence[Row]) -> bool:
    text, *others = filled(row)
    data = [each for each in above if any(map(looks_like_value, each))]
    if not isinstance(text, str) or looks_like_value(text) or not data:
        return False
    if any(map(looks_like_value, others)) and len(row) in map(len, data):
        return False
    place = list(row).index(text)
    labels = [str(each[place]) for each in data if place < len(each)]
    if text in labels:
        return False
    words = len(" ".join(map(str, row)).split())
    is_long = words >= _WORDS_OF_PROSE and len(text) > 2 * max(map(len, labels), default=0)
    stands_apart = not filled(above[-1]) and words > 2
    return bool(_NOTE.fullmatch(text.strip())) or is_long or stands_apart


def refuse_second_table(above: Sequence[Row], below: Sequence[Row], number: int) -> None:
    """``below`` are the rows after a blank one, and ``number`` that of the first of them."""
    above, below = ([row for row in rows if filled(row)] for rows in (above, below))
    first = next((n for n, row in enumerate(below) if any(map(looks_like_value, row))), 0)
    columns = _value_columns(above)
    if first == 0 or not columns or len(above) < 3:
        return
    headings = below[:first]
    is_title = len(filled(headings[0])) == 1 and len(filled(below[first])) < min(
        len(filled(row)) for row in above[1:]
    )
    has_names = any(
        i < len(row) and not is_missing_word(row[i]) and all(row[i] not in r for r in above[1:])
        for row in headings
        for i in columns
    )
    if is_title or has_names:
        raise BadFile.SECOND_TABLE(row=number, cells=filled(below[0]))
