"""Tables and paragraphs as LaTeX that compiles with no package, whatever the labels hold."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agingfit._report.markup import Table

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}

# Beyond ASCII, LaTeX's default fonts have these characters, and letters with these accents.
_IN_DEFAULT_FONTS = "ßæÆøØœŒłŁ–—‘’“”°±×µ€£"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_LAST_LATIN = 0x17F

# Any other character is printed by XeLaTeX and LuaLaTeX, and by pdfLaTeX if the document has
# chosen a font encoding that declares it. Otherwise its code point stands for it.
_OTHER = r"\agingfitchar"
_DEFINITION = (
    r"\providecommand{\agingfitchar}[2]{\ifdefined\Uchar#1\else"
    r"\ifnum\pdfstrcmp{\encodingdefault}{OT1}=0 [U+#2]\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else[U+#2]\fi\fi\fi}"
)
# An article's line holds about this many small characters, and a gap between columns two.
_LINE, _GAP, _NARROWEST = 72, 2, 10
_ROWS_ON_A_PAGE = 40  # a tabular cannot break, so a longer table is cut into several


def _character(character: str) -> str:
    if character.isascii():
        return _LATEX.get(character, character)
    letter, *accents = list(unicodedata.normalize("NFD", character))
    is_accented = letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS
    if character in _IN_DEFAULT_FONTS or (is_accented and ord(character) <= _LAST_LATIN):
        return character
    return f"{_OTHER}{{{character}}}{{{ord(character):04X}}}"


def _text(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return escaped.replace("--", "-{}-").replace("--", "-{}-")  # which would become a dash


def _with_definition(latex: str) -> str:
    return f"{_DEFINITION}\n{latex}" if _OTHER in latex else latex


def latex_paragraph(text: str) -> str:
    return _with_definition(_text(text))


def _columns(table: Table) -> str:
    """Their alignments. The widest columns of text are wrapped until the table fits a line."""
    lines = [*([table.header] if table.header else []), *table.rows]
    longest = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    sizes = list(zip(table.lefts, longest, strict=True))
    limit = max(longest)
    while (
        limit > _NARROWEST
        and sum(_GAP + (min(n, limit) if left else n) for left, n in sizes) > _LINE
    ):
        limit -= 1
    wrapped = rf"p{{{limit / _LINE:.2f}\linewidth}}"
    return "".join("r" if not left else wrapped if n > limit else "l" for left, n in sizes)


def latex_table(table: Table, is_titled: bool = True) -> str:
    """Centred under its title, or else bare, for the user's own environment."""

    def row(cells: Sequence[str]) -> str:
        return " & ".join(map(_text, cells)) + r" \\"

    lines = []
    for first in range(0, len(table.rows), _ROWS_ON_A_PAGE):
        lines += [rf"\begin{{tabular}}{{{_columns(table)}}}", r"\hline"]
        lines += [row(table.header), r"\hline"] if table.header else []
        lines += [*map(row, table.rows[first : first + _ROWS_ON_A_PAGE]), r"\hline"]
        lines.append(r"\end{tabular}\par")
    if is_titled:
        title = rf"\textbf{{{_text(table.title)}}}\par"
        lines = [r"\begin{center}\small\setlength{\tabcolsep}{4pt}", title, *lines, r"\end{center}"]
    return _with_definition("\n".join(lines))
