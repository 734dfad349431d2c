"""A pasted list of times."""

import re

from agingfit._read.numbers import looks_numeric

_SNIFFED = 20_000  # characters


def list_items(text: str, decimal: str | None) -> list[str]:
    """The items, without any brackets around them or a heading above them."""
    text = re.sub(r"\A\s*[^\d\n]*[^\W\d_][^\d\n(\[]*\n", "", text)
    text = re.sub(r"^\s*(c\(|[\[({])|[\])}.]\s*$", "", text).strip(" ,;\t\n")
    # A comma before a space parts numbers. One other may belong to a number, if the
    # items are parted by something else.
    items = [item for item in re.split(r",?[;\s]+", text) if item]
    whole = len(items) > 1 and all(item.count(",") < 2 and looks_numeric(item) for item in items)
    if whole or decimal == ",":
        return items
    return [part for item in items for part in item.split(",") if part]


def is_list(text: str, decimal: str | None) -> bool:
    """Nothing but numbers, on one line or on lines too uneven to be columns."""
    start = text if len(text) <= _SNIFFED else text[: text.rfind("\n", 0, _SNIFFED) + 1] or text
    lines = [line.strip() for line in start.split("\n") if line.strip()]
    if not lines or not all(looks_numeric(i) for line in lines for i in list_items(line, decimal)):
        return False
    if len(lines) == 1:
        return True
    if all(looks_numeric(line) and line.count(",") < 3 for line in lines):
        return False
    counts = {len(list_items(line, decimal)) for line in lines}
    wrapped = lines[0].endswith(",") != lines[-1].endswith(",")
    return max(counts) > 3 and (len(counts) > 1 or wrapped)
