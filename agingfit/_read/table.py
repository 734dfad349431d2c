"""``read_table``."""

import io
import itertools
import os
import re
from pathlib import Path
from typing import IO, Any

import pandas as pd

from agingfit._read import layout
from agingfit._read.cells import convert
from agingfit._read.decoding import decode, is_workbook, workbook_rows
from agingfit._read.lists import is_list, list_items
from agingfit._support.checks import check_choice, check_whole
from agingfit._support.errors import DataError
from agingfit._support.limits import MAX_FILE_BYTES, MAX_ROWS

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

    raw = _contents(path)
    if isinstance(raw, bytes) and is_workbook(raw):
        cells, sep = _from_rows(workbook_rows(raw, sheet), header), None
    elif sheet is not None:
        raise ValueError("The file is not a workbook, so it has no sheets. Leave out sheet=.")
    else:
        text = decode(raw, encoding) if isinstance(raw, bytes) else decode(raw.encode(), "utf-8")
        cells, sep = _from_text(text, sep, decimal, header)
    cells = cells.iloc[: len(cells) - layout.count_totals(cells)]
    if cells.empty:
        raise _empty()
    return convert(cells, decimal, sep)


def _empty() -> DataError:
    return DataError("The file has no rows of data. Check that it is the right file.")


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


def _header_position(rows: list[list[Any]], header: int | None) -> int | None:
    if not any(map(layout.filled, rows)):
        raise _empty()
    if header is None:
        return layout.find_header(rows)
    if header > len(rows):
        raise DataError(f"header={header}, but the file has {len(rows)} rows. Count from 1.")
    return int(header) - 1 if header else None


def _named(cells: pd.DataFrame, names: list[Any] | None, header: int | None) -> pd.DataFrame:
    cells = layout.name_columns(names or [], cells)
    if names is None and cells.shape[1] == 1:
        return cells.set_axis(["time"], axis=1)
    if names is None and header is None:
        raise DataError(
            "The file has several columns but no row of names. Add one; or pass header=0 to call "
            "them column1, column2, ...; or sep='list' if every number is a time."
        )
    return cells


def _from_rows(rows: list[list[Any]], header: int | None) -> pd.DataFrame:
    position = _header_position(rows[: layout.SNIFFED_LINES], header)
    if position is None:
        return _named(pd.DataFrame(rows, dtype=object), None, header)
    cells = pd.DataFrame(rows[position + 1 :], columns=range(len(rows[position])), dtype=object)
    return _named(cells, rows[position], header)


def _from_text(
    text: str, sep: str | None, decimal: str | None, header: int | None
) -> tuple[pd.DataFrame, str | None]:
    if text.count("\n") > MAX_ROWS + layout.SNIFFED_LINES:
        raise DataError(f"The file is over the limit of {MAX_ROWS:,} rows. Test a random sample.")
    if text.lstrip().startswith("```"):  # pasted from Markdown
        text = re.sub(r"(?m)^```.*$", "", text)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's hint
        sep, text = sep or declared[1], text[declared.end() - 1 :]
    if sep == "list" or (sep is None and header is None and is_list(text, decimal)):
        return pd.DataFrame({"time": list_items(text, decimal)}, dtype=object), ";" * (";" in text)

    lines = list(itertools.islice(io.StringIO(text[:5_000_000]), layout.SNIFFED_LINES))
    sep = sep or layout.find_delimiter(lines)
    if sep is None and decimal is None:
        _refuse_two_readings(lines)
    delimiter = sep or "\x1f"
    rows = layout.split_lines(lines, delimiter)
    position = _header_position(rows, header)
    names = None if position is None else rows[position]
    body = rows if position is None else rows[position + 1 :]
    width = max(map(len, [names or [], *body]))
    cells = _parse(text, delimiter, 0 if position is None else position + 1, width)
    if width == 1:
        # Blank lines are gone by now, so this was "": how pandas writes a missing value.
        cells = cells.mask(cells == "", "NA")
    if names is not None:
        _refuse_extra_cells(cells, len(names))
    return _named(cells, names, header), sep


def _parse(text: str, delimiter: str, skip: int, width: int) -> pd.DataFrame:
    try:
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if delimiter == layout.SPACES else delimiter,
            names=range(width),
            skiprows=skip,
            skipinitialspace=True,
            dtype=object,
            na_filter=False,
        )
        if not isinstance(cells.index, pd.RangeIndex):  # pandas makes labels of the extra cells
            raise pd.errors.ParserError("the first row has more cells than the others")
        return cells
    except pd.errors.ParserError as error:
        raise DataError(
            f"The rows do not all have the same columns ({str(error).split(': ')[-1].strip()}). "
            "Correct that line, or pass sep= if the delimiter was misread."
        ) from None


def _refuse_extra_cells(cells: pd.DataFrame, width: int) -> None:
    for _, values in cells.iloc[:, width:].items():
        if len(extra := values[values.fillna("").str.strip() != ""]):
            row = cells.loc[extra.index[0]].tolist()
            raise DataError(
                f"The row {row} has more values than the {width} column names. Quote any number "
                "that holds the delimiter, name every column, or pass sep= or header=."
            )


def _refuse_two_readings(lines: list[str]) -> None:
    """With no header, '12,1' on every line is one column or two."""
    used = [line.strip() for line in lines if line.strip()]
    if used and all(re.fullmatch(r"\d+(,\d+)+", line) for line in used):
        raise DataError(
            f"Lines such as {used[0]!r} could be one number or several. Pass decimal=',' or "
            "decimal='.' for one number, sep='list' for a list, or sep=',' and header=0 for "
            "columns."
        )
