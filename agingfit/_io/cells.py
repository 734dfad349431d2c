"""From raw cells to clean columns. Only a column's distinct cells are ever parsed."""

import datetime
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from agingfit._io.values import (
    ISO_DURATION,
    MISSING_WORDS,
    SPREADSHEET_ERRORS,
    decimal_mark,
    looks_numeric,
    plain_number,
    split_unit,
)
from agingfit._messages import Caution, warn
from agingfit._support.arrays import Array

_TRUTH = {"true": True, "false": False}


def convert(
    cells: pd.DataFrame,
    decimal: str | None,
    delimiter: str | None,
    parsed: Mapping[str, Sequence[str]] | None = None,
    free_text: Collection[str] = (),
    trimmed: Collection[str] = (),
) -> pd.DataFrame:
    """Drop blank rows, trim every cell, and make numbers of the columns that hold them.

    ``parsed`` names the columns that are numbers already, each with the text of its first cells.
    ``free_text`` names those that hold neither numbers nor labels, and need only be trimmed;
    and ``trimmed`` those of them that have been.
    """
    parsed = parsed or {}
    columns = {
        name: _FreeText(values)
        if name in trimmed
        else (_FreeText.of(values) if name in free_text else None) or _Column(values)
        for name, values in cells.items()
        if name not in parsed
    }
    used: Any = slice(None)
    if not parsed:
        blank = np.logical_and.reduce([column.blank for column in columns.values()])
        used = ~blank if blank.any() else used
    texts = {name: list(parsed[name]) if name in parsed else columns[name].texts for name in cells}
    mark = decimal_mark(texts, decimal, delimiter)
    table = {
        name: _narrowed(values.to_numpy())
        if name in parsed
        else columns[name].converted(used, mark)
        for name, values in cells.items()
    }
    return pd.DataFrame(table, copy=False)


def retyped(table: pd.DataFrame) -> pd.DataFrame:
    """The types that the columns would have had without the rows since left out."""

    def column(values: pd.Series) -> Any:
        if values.dtype.kind == "f":
            return _narrowed(values.to_numpy())
        return _Column(values).converted(slice(None), ".") if values.dtype.kind == "O" else values

    return pd.DataFrame({name: column(values) for name, values in table.items()})


class _FreeText:
    """A long column of times of day or serial numbers, too many to look at one by one."""

    def __init__(self, cells: pd.Series) -> None:
        self._cells, self.blank = cells, cells.isna().to_numpy()
        self.texts: list[str] = []

    @classmethod
    def of(cls, cells: pd.Series) -> "_FreeText | None":
        """None if some cell spells a missing value, and so needs a closer look."""
        cells = cells.str.strip()
        lengths = cells.str.len().to_numpy()
        is_short = (lengths > 0) & (lengths <= max(map(len, MISSING_WORDS)))
        if is_short.any() and cells[is_short].str.lower().isin(MISSING_WORDS).any():
            return None
        return cls(cells if lengths.all() else cells.mask(lengths == 0))

    def converted(self, used: Any, mark: str) -> Any:
        return self._cells.array if isinstance(used, slice) else self._cells.array[used]


class _Column:
    def __init__(self, cells: pd.Series) -> None:
        self.codes, distinct = pd.factorize(cells)
        distinct = distinct.tolist()
        self.cells = [_tidy(cell) for cell in distinct]
        # The extra slot, here and below, is where the code -1 of an absent cell lands.
        self._is_blank = np.array([*(not str(cell).strip() for cell in distinct), True])
        present = [cell for cell in self.cells[:2000] if cell is not None]
        self.numeric = 2 * sum(map(looks_numeric, present)) >= len(present)
        self.has_units = 2 * sum(map(_has_unit, present)) > len(present)
        errors = [n for n, cell in enumerate(distinct) if _is_error(cell)]
        if errors:
            warn(
                Caution.SPREADSHEET_ERRORS(
                    column=cells.name, cells=np.isin(self.codes, errors).sum()
                )
            )

    @property
    def blank(self) -> Array:
        return self._is_blank[self.codes]

    @property
    def texts(self) -> list[str]:
        """The numbers as they were written."""
        if not (self.numeric or self.has_units):
            return []
        texts = [cell for cell in self.cells if isinstance(cell, str)]
        return [(split_unit(text) or [text])[0] for text in texts] if self.has_units else texts

    def converted(self, used: Any, mark: str) -> Any:
        codes = self.codes[used]
        if self.has_units:
            cells = [_plain_quantity(c, mark) if isinstance(c, str) else c for c in self.cells]
        elif self.numeric:
            cells = [plain_number(c, mark) if isinstance(c, str) else c for c in self.cells]
            if (numbers := _as_numbers(cells)) is not None:
                return _narrowed(np.append(numbers, np.nan)[codes])
            cells = [_as_text(cell) for cell in cells]
        elif (times := _as_times(self.cells)) is not None:
            return times[codes]
        else:
            uses = np.bincount(codes + 1, minlength=len(self.cells) + 1)[1:]
            cells = _labels([_as_text(cell) for cell in self.cells], uses)
        if codes.min(initial=0) >= 0 and None not in cells:
            return pd.Series(cells).array.take(codes)
        return pd.Series(np.array([*cells, None], dtype=object)[codes]).infer_objects()


def _narrowed(values: Array) -> Array:
    if values.dtype.kind == "i" or (values[:100] != np.rint(values[:100])).any():
        return values
    if not max(values.max(initial=0), -values.min(initial=0)) < 2**53:
        return values
    whole = values.astype(np.int64)
    return whole if (whole == values).all() else values


def _is_error(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in SPREADSHEET_ERRORS


def _has_unit(cell: Any) -> bool:
    return isinstance(cell, str) and split_unit(cell) is not None


def _plain_quantity(text: str, mark: str) -> str:
    number = (split_unit(text) or [text])[0].removesuffix("+")
    return text.replace(number, plain_number(number, mark), 1)


def _as_text(cell: Any) -> Any:
    """Among words a number is a label too, so that 101 and "101" are one."""
    return f"{cell:.15g}" if looks_numeric(cell) and not isinstance(cell, str) else cell


def _as_times(cells: list[Any]) -> Array | None:
    """A spreadsheet's dates or durations, which come as several types; None for anything else."""
    present = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, datetime.date) for cell in present):
        return np.array([*cells, None], dtype="M8[us]")
    durations = [cell if cell is None else _duration(cell) for cell in cells]
    if durations.count(None) == len(cells) - len(present):
        return np.array([*durations, None], dtype="m8[us]")
    return None


def _duration(cell: Any) -> datetime.timedelta | None:
    if isinstance(cell, datetime.time):
        return datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, str) and (parts := ISO_DURATION.fullmatch(cell)):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return datetime.timedelta(days, hours=hours, minutes=minutes, seconds=seconds)
    return cell if isinstance(cell, datetime.timedelta) else None


def _tidy(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = cell.strip().strip("\u200b\ufeff")
    return None if text.lower() in MISSING_WORDS else text


def _as_numbers(cells: list[Any]) -> Array | None:
    """The cells as floats; None if any is not a number."""
    for cell in cells:
        # Python reads 1_2 as 12, and a float would merge long serial numbers.
        label = isinstance(cell, str) and ("_" in cell or (len(cell) > 15 and cell.isdigit()))
        if label or isinstance(cell, bool):
            return None
    try:
        return np.array([np.nan if cell is None else float(cell) for cell in cells])
    except (TypeError, ValueError):
        return None


def _labels(cells: list[Any], uses: Array) -> list[Any]:
    """Booleans for true and false; and north, North and NORTH in their commonest spelling.

    Short labels are left alone, since there case often matters: AA, Aa and aa.
    """
    if all(str(cell).lower() in _TRUTH for cell in cells if cell is not None):
        return [_TRUTH.get(str(cell).lower()) for cell in cells]
    commonest: dict[str, str] = {}
    labels = list(cells)
    for slot in np.argsort(-uses, kind="stable"):
        if isinstance(cells[slot], str):
            text = unicodedata.normalize("NFC", cells[slot])
            usual = text in (text.lower(), text.upper(), text.title(), text.capitalize())
            labels[slot] = (
                commonest.setdefault(text.lower(), text) if usual and len(text) > 3 else text
            )
    return labels
