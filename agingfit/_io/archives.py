"""A file's bytes, unpacked if they are compressed, and the formats that cannot be read."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from agingfit._messages.file_errors import BadFile
from agingfit._messages.raising import DataError
from agingfit._messages.wording import listing
from agingfit._support.limits import MAX_FILE_BYTES

_BLOCK = 2**24  # bytes read at a time, so that the limit is met before the memory is
_COMPRESSIONS = {
    re.compile(rb"\x1f\x8b"): gzip.open,
    re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"): bz2.open,
    re.compile(rb"\xfd7zXZ\x00"): lzma.open,
}
_PARTS_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".json", ".jsonl", ".dat"}
_UNPACK, _EXPORT = "Unpack it first.", "Export the table as CSV."
_FOREIGN = {
    rb"%PDF-": ("a PDF document", _EXPORT),
    rb"SQLite format 3": ("an SQLite database", _EXPORT),
    rb"ARROW1": ("a Feather file", "Read it with pandas.read_feather, or save it as Parquet."),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"RD[XA][23]\n|X\n\x00\x00\x00": ("an R data file", "Save the table with write.csv()."),
    rb"<stata_dta>": ("a Stata file", "Read it with pandas.read_stata, or export it as CSV."),
    rb"\$FL[23]": ("an SPSS file", "Read it with pandas.read_spss, or export it as CSV."),
    rb"\x00{12}\xc2\xea\x81\x60": ("a SAS file", "Read it with pandas.read_sas, or export it."),
    rb"\x80[\x04\x05]\x95": ("a Python pickle", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", _EXPORT),
    rb"(?i)\s*<(!doctype html|html|table|\?xml)": ("a web page or XML", _EXPORT),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", _UNPACK),
    rb"(?s).{257}ustar": ("a tar archive", _UNPACK),
}


def contents(path: Any) -> bytes | str:
    """All of a path or an open file."""
    if hasattr(path, "read"):
        return _bounded(path)
    if not Path(path).is_file():  # a pipe has no size to check beforehand
        with Path(path).open("rb") as stream:
            return _bounded(stream)
    if Path(path).stat().st_size > MAX_FILE_BYTES:
        raise _too_large()
    return Path(path).read_bytes()


def _bounded(stream: Any) -> Any:
    blocks, size = [], 0
    while block := stream.read(_BLOCK):
        size += len(block)
        if size > MAX_FILE_BYTES:
            raise _too_large()
        blocks.append(block)
    return block.join(blocks)


def _too_large() -> DataError:
    return BadFile.TOO_LARGE(limit=MAX_FILE_BYTES)


def unpacked(raw: bytes) -> bytes:
    """What a compressed file or an archive of one table holds; any other file as it is."""
    try:
        for signature, opener in _COMPRESSIONS.items():
            if signature.match(raw):
                with opener(io.BytesIO(raw)) as stream:  # type: ignore[operator]
                    return _bounded(stream)
        if raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _only_table(raw)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise BadFile.DAMAGED_ARCHIVE(cause=str(error)) from None
    return raw


def _only_table(raw: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        names = archive.namelist()
        if "word/document.xml" in names:
            raise BadFile.WORD_DOCUMENT()
        if _PARTS_OF_WORKBOOKS.intersection(names):
            return raw
        files = [name for name in names if not re.search(r"(^|/)(\.|__MACOSX)|/$", name)]
        tables = [n for n in files if PurePosixPath(n).suffix.lower() in _TABLE_SUFFIXES] or files
        if len(tables) != 1:
            raise BadFile.NOT_ONE_TABLE(files=listing(tables) or "no file")
        try:
            with archive.open(tables[0]) as stream:
                return _bounded(stream)
        except RuntimeError as error:  # a password, or a rare method of compression
            cause = "it needs a password" if "password" in str(error) else error
            raise BadFile.LOCKED_ARCHIVE(cause=str(cause)) from None


def refuse_foreign(raw: bytes) -> None:
    for signature, (what, mend) in _FOREIGN.items():
        if re.match(signature, raw[:1000]):
            raise BadFile.OTHER_FORMAT(format=what, fix=mend)
