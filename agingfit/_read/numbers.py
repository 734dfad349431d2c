"""Numbers as people write them, with decimal commas and thousands separators.

One convention holds for a whole file. It is settled by the values that can be read only one
way; if there are none, and the delimiter does not settle it, the file is refused.
"""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from agingfit._support.errors import DataError

_GAPS = " '’\u00a0\u202f\u2009"  # these only ever part thousands
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", "."}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GAPS}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}|\d+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+−]?(?:{digits})(?:[eE][-+]?\d+)?\s*\+?", re.ASCII)


_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("−", "-", "," + _GAPS),
    ",": str.maketrans("−,", "-.", "." + _GAPS),
}


def looks_numeric(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    return any(pattern.fullmatch(cell.strip()) for pattern in _WRITTEN.values())


class _Column:
    """A column's distinct cells; only these are parsed."""

    def __init__(self, name: str, cells: pd.Series) -> None:
        self.name = name
        self.codes, distinct = pd.factorize(cells.to_numpy(dtype=object))
        self.cells = [_tidy(cell) for cell in distinct]
        self.blank = np.array([*(not str(cell).strip() for cell in distinct), True])[self.codes]
        present = [cell for cell in self.cells[:2000] if cell is not None]
        self.numeric = 2 * sum(map(looks_numeric, present)) >= len(present)
        self.texts = [cell for cell in self.cells if isinstance(cell, str)] if self.numeric else []

    def converted(self, decimal: str) -> Any:
        cells = self.cells
        if self.numeric:
            written, plain = _WRITTEN[decimal], _PLAIN[decimal]
            cells = [
                cell.translate(plain) if isinstance(cell, str) and written.fullmatch(cell) else cell
                for cell in cells
            ]
            if (numbers := _as_numbers(cells)) is not None:
                return self._spread(numbers)
        else:
            cells = self._one_spelling()
        return pd.Series(np.array([*cells, None], dtype=object)[self.codes]).infer_objects()

    def _one_spelling(self) -> list[Any]:
        """Labels such as north, North and NORTH, all in their commonest spelling.

        Short labels are left alone, since there case often matters: AA, Aa and aa.
        """
        uses = np.bincount(self.codes[self.codes >= 0], minlength=len(self.cells))
        commonest: dict[str, str] = {}
        cells = list(self.cells)
        for slot in np.argsort(-uses, kind="stable"):
            if isinstance(text := cells[slot], str):
                text = unicodedata.normalize("NFC", text)
                if len(text) > 3 and text in (
                    text.lower(),
                    text.upper(),
                    text.title(),
                    text.capitalize(),
                ):
                    text = commonest.setdefault(text.casefold(), text)
                cells[slot] = text
        return cells

    def _spread(self, numbers: Any) -> Any:
        values = np.append(numbers, np.nan)[self.codes]
        whole = (np.abs(values) < 2**53).all() and (values == np.rint(values)).all()
        return values.astype(np.int64) if whole else values


def _tidy(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = cell.strip().strip("\u200b\ufeff")
    return None if text.lower() in _MISSING else text


def _as_numbers(cells: list[Any]) -> Any:
    """The cells as floats; None if any is not a number, or if labels would be merged."""
    if any(isinstance(c, bool) or (isinstance(c, str) and "_" in c) for c in cells):
        return None
    try:
        numbers = np.array([np.nan if cell is None else float(cell) for cell in cells])
    except (TypeError, ValueError):
        return None
    # Serial numbers too long for a float must stay text.
    long = any(isinstance(c, str) and len(c) > 15 and c.isdigit() for c in cells)
    return None if long else numbers


def convert(cells: pd.DataFrame, decimal: str | None, delimiter: str | None) -> pd.DataFrame:
    """Drop blank rows, trim every cell, and make numbers of the columns that hold them."""
    columns = [_Column(str(name), values) for name, values in cells.items()]
    used = ~np.logical_and.reduce([column.blank for column in columns])
    for column in columns:
        column.codes = column.codes[used]
    chosen = _settle(columns, decimal, delimiter)
    return pd.DataFrame({column.name: column.converted(chosen) for column in columns})


def _settle(columns: list[_Column], decimal: str | None, delimiter: str | None) -> str:
    proof: dict[str, tuple[str, str]] = {}
    unsure: dict[str, tuple[_Column, str]] = {}
    for column in columns:
        for text in column.texts:
            if "," not in text and ("." not in text or ("." in proof and decimal != ",")):
                continue
            fits = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                proof.setdefault(fits[0], (column.name, text))
            elif fits:
                unsure.setdefault("," if "," in text else ".", (column, text))
    if decimal is not None:
        if (other := proof.get("," if decimal == "." else ".")) is not None:
            raise DataError(
                f"Column {other[0]!r} has {other[1]!r}, which is no number with "
                f"decimal={decimal!r}. Correct the value or the option."
            )
        return decimal
    if len(proof) == 2:
        (first, point), (second, comma) = proof["."], proof[","]
        raise DataError(
            f"The file mixes decimal marks: {point!r} in column {first!r}, and {comma!r} in "
            f"column {second!r}. Write all numbers the same way."
        )
    if proof or not unsure:
        return next(iter(proof), ".")
    column, text = unsure.get(",") or unsure["."]
    if "," not in unsure and delimiter != ";" and not _reads_as_thousands(column):
        return "."
    raise DataError(
        f"Column {column.name!r} has {text!r}, which could have a decimal mark or a thousands "
        "separator. Pass decimal='.' or decimal=',' to say which is the decimal mark."
    )


def _reads_as_thousands(column: _Column) -> bool:
    """Whether values such as 1.150 stand among bare ones below 1,000, as grouping would give."""
    bare = [text.rstrip("+ ") for text in column.texts if "." not in text]
    return bool(bare) and all(len(text) <= 3 for text in bare) and any(len(t) == 3 for t in bare)
