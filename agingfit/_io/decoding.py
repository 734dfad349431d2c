"""From bytes to text, or to the cells of a spreadsheet."""

import codecs
import io
import re

from agingfit._messages.file_errors import BadFile
from agingfit._messages.notes import Caution
from agingfit._messages.option_errors import BadOption
from agingfit._messages.raising import DataError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(raw: bytes, encoding: str | None) -> str:
    """The file's text, with plain newlines."""
    name = encoding or _marked_encoding(raw) or "utf-8"
    try:
        text = raw.decode(name)
    except LookupError:
        raise BadOption.UNKNOWN_ENCODING(encoding=name) from None
    except UnicodeDecodeError as error:
        if encoding or name != "utf-8":
            raise BadFile.WRONG_ENCODING(encoding=name, byte=error.start) from None
        text = _legacy_text(raw)
    if "\0" in text and "\0" in text.rstrip("\0"):
        raise _not_text()
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    # Without a mark, UTF-16 shows itself by the zero byte beside every digit.
    start = raw[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy_text(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    if b"\0" in raw:
        raise _not_text()
    # Digits say nothing of a code page, so only the lines with other bytes are judged.
    telling = b"".join(list({line: 0 for line in io.BytesIO(raw) if not line.isascii()})[:2000])
    as_utf8 = telling.decode("utf-8", "replace")
    if sum(not character.isascii() for character in as_utf8) > 3 * as_utf8.count("\ufffd"):
        raise BadFile.BROKEN_UTF8()
    matches = from_bytes(telling, threshold=0.6)
    least = min((match.chaos for match in matches), default=0.0)
    plausible = [n for m in matches if m.chaos <= least + 0.1 for n in m.could_be_from_charset]
    # The code pages of Windows are by far the likeliest; and the Western one is, if the other
    # bytes stand singly among plain letters, as accents do.
    plausible.sort(key=lambda name: not name.startswith("cp125"))
    if not re.search(rb"[\x80-\xff]{3}", telling):
        plausible.insert(0, "cp1252")
    for name in (guess for guess in (*plausible, "cp1252") if not guess.startswith("utf")):
        try:
            text = raw.decode(name)
        except UnicodeDecodeError:
            continue
        warn(Caution.ENCODING_GUESSED(encoding=name))
        return text
    raise _not_text()


def _not_text() -> DataError:
    return BadFile.NOT_TEXT()
