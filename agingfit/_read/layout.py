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
_NO_NAME = re.compile(r"|na|n/a|nan|null|-?inf(inity)?|[-#?.<>\d].*", re.IGNORECASE)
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
        whole = all(map(looks_numeric, used[-len(with_numbers) :]))
        above = rows[: rows.index(with_numbers[0])]
        names = len(above[-1]) if above else 0
        vouched = names > 1 and (delimiter == "," or {len(row) for row in with_numbers} == {names})
        if vouched or not whole:
            return delimiter
    return None


def find_header(rows: Sequence[Sequence[Any]]) -> int | None:
    """The position of the row of names: the last full row of words before the numbers begin."""
    used = {
        n: cells for n, row in enumerate(rows) if (cells := filled(row)) and not _is_comment(row)
    }
    numbers = {n: [i for i, cell in enumerate(rows[n]) if looks_numeric(cell)] for n in used}
    widths = Counter(len(used[n]) for n in used if numbers[n])
    if not widths:
        return next(iter(used), None)
    width = widths.most_common(1)[0][0]
    votes = Counter(i for columns in numbers.values() for i in columns)
    numeric = {i for i, count in votes.items() if 2 * count >= max(votes.values())}
    full = [n for n in used if len(used[n]) >= width]

    header = None
    for n, cells in used.items():
        if numeric.intersection(numbers[n]) and n in full:
            # A title such as "Year, 2024" has a number too, but then the names are still to come.
            following = [m for m in full if m > n][:3]
            if header is not None or width == 1 or all(numbers[m] for m in following):
                return header
        elif not numbers[n] and (n in full or (len(cells) == width - 1 and header not in full)):
            last = bool(numbers.get(next((m for m in used if m > n), -1)))
            if header is not None and len(used[header]) >= len(cells):
                if _lacks_its_numbers(rows[n], numeric, last and width == 1):
                    return header
                if last and n == header + 1:
                    _refuse_rival_names(used[header], cells, n)
            header = n
    return header


def _refuse_rival_names(upper: list[Any], lower: list[Any], position: int) -> None:
    # Above a single column, a line of several words is taken for a title.
    if len(upper) == len(lower) and (len(lower) > 1 or " " not in str(upper[0]).strip()):
        raise DataError(
            f"Rows {position} ({listing(upper, 4)}) and {position + 1} ({listing(lower, 4)}) could "
            "each be the column names. Pass header= with the number of the row that is, and "
            "delete any row of units."
        )


def _is_comment(row: Sequence[Any]) -> bool:
    return re.match(r"\s*#(\s+\S|#)", str(row[0])) is not None


def _lacks_its_numbers(row: Sequence[Any], numeric: set[int], alone: bool) -> bool:
    """Whether a row without numbers is data all the same: they are missing, or badly typed."""
    if alone and any(looks_numeric(word) for word in str(filled(row)[0]).split()):
        return True
    return all(_NO_NAME.fullmatch(str(row[i]).strip()) for i in numeric if i < len(row))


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


def count_totals(cells: pd.DataFrame) -> int:
    """The number of closing rows that are blank, or labelled as totals."""
    for count in range(len(cells)):
        words = filled(cells.iloc[-1 - count].dropna().tolist())
        if not words:
            continue
        label = words[0]
        is_total = isinstance(label, str) and len(words) > 1 and _TOTAL.fullmatch(label.strip())
        if not is_total or cells.iloc[: -1 - count].isin([label]).to_numpy().any():
            return count
        doubt(
            f"A closing row labelled {label!r} was left out as a total. Relabel it if it is data."
        )
    return len(cells)
