"""``read_table``."""

import io
import os
from pathlib import Path
from typing import IO, Any

import pandas as pd

from agingfit._read import layout
from agingfit._read.cells import convert
from agingfit._read.decoding import decode
from agingfit._read.delimited import Source, read_text
from agingfit._read.workbook import is_workbook, workbook_rows
from agingfit._support.checks import check_choice, check_whole
from agingfit._support.errors import Caution, DataError, doubt, gathering_doubts
from agingfit._support.limits import MAX_FILE_BYTES

_LARGE = 2**20  # bytes
_DOUBTS = "agingfit_doubts"
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": layout.SPACES}


def read_table(
    path: str | os.PathLike[str] | IO[Any],
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, Excel or a bare list of numbers, as people save them.

    Byte-order marks, UTF-16, legacy code pages, delimiters, decimal commas, thousands separators,
    title rows, blank rows and stray spaces are found without options. Where a file can be read in
    two ways, the error names the option that settles it.

    Parameters
    ----------
    path : path or open file
    sep : str
        One character, ``"tab"`` or ``"space"``; or ``"list"`` for nothing but times, however they
        are laid out.
    decimal : {".", ","}
        The decimal mark; the other may part thousands.
    encoding : str
    header : int
        The number of the row of column names, counting from 1; 0 if there is none.
    sheet : str
        The name of a workbook's sheet.

    Returns
    -------
    DataFrame
        A bare list becomes the column ``time``; other unnamed columns are ``column1``, and so on.

    Examples
    --------
    >>> import io, agingfit as af
    >>> af.read_table(io.StringIO("Pump trial\\n\\nHours;State\\n1.204,5;F\\n980;S\\n"))
        Hours State
    0  1204.5     F
    1   980.0     S
    """
    sep = _NAMED_DELIMITERS.get(sep, sep) if sep is not None else None
    if sep is not None and sep != "list" and (len(sep) != 1 or sep in '"\r\n'):
        raise ValueError(f"sep must be one character, 'tab', 'space' or 'list'; got {sep!r}.")
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if header is not None:
        check_whole("header", header, 0, layout.SNIFFED_LINES)

    doubts: list[str] = []
    try:
        with gathering_doubts() as doubts:
            table = _table(path, sep, decimal, encoding, header, sheet)
    finally:
        doubts = [str(doubt(message)) for message in doubts]
    if doubts:
        table.attrs[_DOUBTS] = doubts
    return table


def doubts_of_file(frame: pd.DataFrame) -> list[str]:
    """The warnings that reading a frame raised, so that they stand beside its verdict too."""
    return [Caution(message) for message in frame.attrs.get(_DOUBTS, [])]


def _table(
    path: Any,
    sep: str | None,
    decimal: str | None,
    encoding: str | None,
    header: int | None,
    sheet: str | None,
) -> pd.DataFrame:
    raw = _contents(path)
    if isinstance(raw, bytes) and is_workbook(raw):
        cells = _from_rows(workbook_rows(raw, sheet), header)
        return convert(layout.without_totals(cells), decimal, None)
    if sheet is not None:
        raise ValueError("The file is not a workbook, so it has no sheets. Leave out sheet=.")
    text = decode(raw, encoding) if isinstance(raw, bytes) else decode(raw.encode(), "utf-8")
    source = None
    if isinstance(raw, bytes) and len(raw) > _LARGE and not hasattr(path, "read"):
        unchanged = len(raw) == len(text) == Path(path).stat().st_size and text.isascii()
        source = Source(raw, Path(path).resolve()) if unchanged and b"\r" not in raw else None
    return read_text(text, sep, decimal, header, source=source)


def _contents(path: Any) -> bytes | str:
    if hasattr(path, "read"):
        raw = path.read(MAX_FILE_BYTES + 1) if isinstance(path, io.TextIOBase) else path.read()
    elif Path(path).stat().st_size <= MAX_FILE_BYTES:
        return Path(path).read_bytes()
    else:
        raw = None
    if raw is None or len(raw) > MAX_FILE_BYTES:
        raise DataError(
            f"The file is over the limit of {MAX_FILE_BYTES:,} bytes. Keep only the columns needed."
        )
    return raw


def _from_rows(rows: list[list[Any]], header: int | None) -> pd.DataFrame:
    position = layout.header_position(rows[: layout.SNIFFED_LINES], header)
    if position is None:
        return layout.named(pd.DataFrame(rows, dtype=object), None, header)
    cells = pd.DataFrame(rows[position + 1 :], columns=range(len(rows[position])), dtype=object)
    return layout.named(cells, rows[position], header)
