"""From raw cells to clean columns. Only a column's distinct cells are ever parsed."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from agingfit._read.numbers import decimal_mark, looks_numeric, plain_number
from agingfit._support.arrays import Array

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", "."}
_TRUTH = {"true": True, "false": False}


def convert(cells: pd.DataFrame, decimal: str | None, delimiter: str | None) -> pd.DataFrame:
    """Drop blank rows, trim every cell, and make numbers of the columns that hold them."""
    columns = {name: _Column(values) for name, values in cells.items()}
    used = ~np.logical_and.reduce([column.blank for column in columns.values()])
    texts = {
        name: [cell for cell in column.cells if isinstance(cell, str)]
        for name, column in columns.items()
        if column.numeric
    }
    mark = decimal_mark(texts, decimal, delimiter)
    return pd.DataFrame({name: column.converted(used, mark) for name, column in columns.items()})


class _Column:
    def __init__(self, cells: pd.Series) -> None:
        self.codes, distinct = pd.factorize(cells.to_numpy(dtype=object))
        self.cells = [_tidy(cell) for cell in distinct]
        # The extra slot, here and below, is where the code -1 of an absent cell lands.
        self.blank = np.array([*(not str(cell).strip() for cell in distinct), True])[self.codes]
        present = [cell for cell in self.cells[:2000] if cell is not None]
        self.numeric = 2 * sum(map(looks_numeric, present)) >= len(present)

    def converted(self, used: Array, mark: str) -> Any:
        codes = self.codes[used]
        if not self.numeric:
            cells = _labels(self.cells, np.bincount(codes[codes >= 0], minlength=len(self.cells)))
        else:
            cells = [plain_number(c, mark) if isinstance(c, str) else c for c in self.cells]
            if (numbers := _as_numbers(cells)) is not None:
                values = np.append(numbers, np.nan)[codes]
                whole = (np.abs(values) < 2**53).all() and (values == np.rint(values)).all()
                return values.astype(np.int64) if whole else values
        return pd.Series(np.array([*cells, None], dtype=object)[codes]).infer_objects()


def _tidy(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = cell.strip().strip("\u200b\ufeff")
    return None if text.lower() in _MISSING else text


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
