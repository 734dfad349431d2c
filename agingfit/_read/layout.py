"""Finding the delimiter, the header and the data among titles, blank rows and totals."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from agingfit._read.numbers import looks_numeric
from agingfit._support.errors import DataError, doubt, listing

SNIFFED_LINES = 300
SPACES = " "
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average)\s*:?", re.IGNORECASE)


def split_lines(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    if delimiter == SPACES:
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise DataError(f"Cannot read the file as a table ({error}). Check its quotes.") from None


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if str(cell).strip()]


def find_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that splits most lines alike, or None for a single column."""
    used = [line for line in lines if line.strip() and not line.lstrip().startswith("#")]
    for delimiter in ("\t", ";", "|", ",", SPACES):
        rows = [row for row in split_lines(used, delimiter) if filled(row)]
        with_numbers = [row for row in rows if any(map(looks_numeric, row))]
        if not with_numbers or 2 * sum(len(row) > 1 for row in with_numbers) <= len(with_numbers):
            continue
        # A comma or a space may instead be part of one number: a header must then vouch for it.
        if delimiter in (",", SPACES) and all(
            looks_numeric(line) for line in used[-len(with_numbers) :]
        ):
            heads = rows[: rows.index(with_numbers[0])]
            if (
                not heads
                or len(heads[-1]) == 1
                or len({len(r) for r in (heads[-1], *with_numbers)}) > 1
            ):
                if heads and len(heads[-1]) > 1 and delimiter == ",":
                    return delimiter
                continue
        return delimiter
    return None


def find_header(rows: Sequence[Sequence[Any]]) -> int | None:
    """The position of the row of names: the last full row before the numbers begin."""
    used = [(number, filled(row)) for number, row in enumerate(rows) if filled(row)]
    used = [
        (number, row)
        for number, row in used
        if not str(row[0]).lstrip().startswith("#") or len(row) > 1
    ]
    widths = Counter(len(row) for _, row in used if any(map(looks_numeric, row)))
    if not widths:
        return used[0][0] if used else None
    width = widths.most_common(1)[0][0]
    numeric = Counter(i for n, _ in used for i, cell in enumerate(rows[n]) if looks_numeric(cell))
    header = None
    for position, (number, row) in enumerate(used):
        numbers = [i for i, cell in enumerate(rows[number]) if looks_numeric(cell)]
        if not numbers:
            if len(row) >= width - 1 and (
                header is None or len(row) >= min(width, len(filled(rows[header])))
            ):
                _refuse_data_as_header(rows, header, number, used[position + 1 :])
                header = number
        elif len(row) >= width and 2 * max(numeric[i] for i in numbers) >= max(numeric.values()):
            later = [r for _, r in used[position + 1 : position + 4] if len(r) >= width]
            # A title such as "Year, 2024" has a number too, but the names are still to come.
            if header is not None or all(any(map(looks_numeric, r)) for r in later) or width == 1:
                return header
    return header


def _refuse_data_as_header(
    rows: Sequence[Sequence[Any]], header: int | None, number: int, later: Sequence[tuple[int, Any]]
) -> None:
    """After a row of words, another may be names, units, or a first row with no number."""
    if header is None or number != header + 1:
        return
    first, second = filled(rows[header]), filled(rows[number])
    if len(first) != len(second):
        return
    seen = {str(cell).strip() for _, row in later for cell in row}
    odd = re.compile(r"(?i)na|n/a|#.*|nan|null|inf.*|[-?.<>]+.*|\d.*")
    if len(first) > 1 or any(
        odd.fullmatch(str(c).strip()) or str(c).strip() in seen for c in second
    ):
        raise DataError(
            f"Rows {header + 1} ({listing(first, 4)}) and {number + 1} ({listing(second, 4)}) could "
            "each be the column names. Pass header= with the number of the row that is."
        )


def name_columns(names: Sequence[Any], cells: pd.DataFrame) -> pd.DataFrame:
    """Label the columns, and drop those with neither a name nor a value."""
    texts = [" ".join(str(name).split()) for name in names]
    texts += [""] * (cells.shape[1] - len(texts))
    kept = [i for i, text in enumerate(texts) if text or filled(cells.iloc[:, i].dropna().unique())]
    labels = [texts[i] or f"column{i + 1}" for i in kept]
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise DataError(
            f"More than one column is named {listing(repeated)}. Rename the extra ones."
        )
    return cells.iloc[:, kept].set_axis(labels, axis=1)


def drop_non_data(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop blank rows, and any closing rows that are labelled as totals."""
    frame = frame.dropna(how="all")
    while len(frame) > 1:
        label = frame.iloc[-1].dropna().iloc[0]
        if not (isinstance(label, str) and _TOTAL.fullmatch(label)):
            break
        if (frame.iloc[:-1].isin([label])).to_numpy().any():
            break
        doubt(
            f"The last row is labelled {label!r}, and was left out as a total. "
            "Relabel it if it is data."
        )
        frame = frame.iloc[:-1]
    return frame.reset_index(drop=True)
