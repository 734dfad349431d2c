"""The cells of a spreadsheet."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from agingfit._io.values import looks_like_value
from agingfit._messages import BadFile, Caution, warn
from agingfit._support.limits import MAX_FILE_BYTES, MAX_ROWS

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*\bt=["']e["'][^>]*>""")
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")


@dataclass(frozen=True)
class Sheet:
    """``merged`` holds the first and last cell of each merged range, as (row, column)."""

    rows: list[list[Any]]
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    counts_from_1904: bool = False  # as old Macs did, where other workbooks count days from 1900

    def unmerge(self, first_row: int) -> None:
        """Give every row of data the value of a cell that is merged down over it."""
        for (top, column), (bottom, _) in self.merged:
            for row in self.rows[top + 1 : bottom + 1] if top >= first_row else []:
                if column < len(row):
                    row[column] = self.rows[top][column]


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(_SIGNATURES)


def read_sheet(raw: bytes, sheet: str | None) -> Sheet:
    """The cells of the named sheet, or of the only visible one that has data."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise BadFile.NO_SUCH_SHEET(sheet=sheet, sheets=book.sheet_names)
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = shown if sheet is None else [sheet]
        filled = {name: s for name in names if (s := book.get_sheet_by_name(name)).height}
    except CalamineError as error:
        raise BadFile.DAMAGED_WORKBOOK(cause=str(error)) from None
    if any((s.total_height + 1) * (s.total_width + 1) > 4 * MAX_ROWS for s in filled.values()):
        raise BadFile.TOO_MANY_CELLS()
    sheets = {name: each.to_python(skip_empty_area=False) for name, each in filled.items()}
    tables = [
        name
        for name, rows in sheets.items()
        if len(sheets) == 1 or sum(any(map(looks_like_value, row)) for row in rows[:1000]) > 1
    ]
    if len(sheets) > 1 and len(tables) != 1:
        raise BadFile.SEVERAL_SHEETS(sheets=list(sheets))
    if not tables:
        return Sheet([])
    _restore_errors(sheets[tables[0]], _sheet_xml(raw, tables[0]))
    return Sheet(sheets[tables[0]], filled[tables[0]].merged_cell_ranges or [], _is_1904(raw))


def _is_1904(raw: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, archive.open("xl/workbook.xml") as part:
            return re.search(rb"""date1904=["'](1|true)""", part.read(MAX_FILE_BYTES)) is not None
    except (zipfile.BadZipFile, KeyError):
        return False


def _restore_errors(rows: list[list[Any]], xml: bytes | None) -> None:
    """calamine gives an error cell as an empty one, so a row of errors would pass for blank."""
    if xml is None:
        used = [any(cell != "" for cell in row) for row in rows]
        first = next(
            (n for n, row in enumerate(rows) if any(map(looks_like_value, row))), len(rows)
        )
        if blank := used[first:].count(False):
            warn(Caution.BLANK_OR_ERROR_ROWS(rows=blank))
        return
    for cell in _ERROR_CELL.findall(xml):
        if address := _ADDRESS.search(cell):
            column = sum(26**k * (letter - 64) for k, letter in enumerate(address[1][::-1])) - 1
            row = int(address[2]) - 1
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = "#ERROR!"


def _sheet_xml(raw: bytes, name: str) -> bytes | None:
    """The source of a sheet of an XLSX file; None for the other formats."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
            own = next(each for each in sheets if each.get("name") == name)
            key = next(value for tag, value in own.items() if tag.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
            with archive.open(target[1:] if target[0] == "/" else f"xl/{target}") as part:
                return part.read(MAX_FILE_BYTES)
    except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        return None
