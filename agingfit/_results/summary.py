"""A statsmodels summary in which the user's text stays text.

Importing this module loads statsmodels, so it is imported only when a summary is asked for.
"""

import textwrap
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from agingfit._results.markup import Page, Table, csv_text, html_table, latex_table

_WIDTH = 78


class SafeTable(SimpleTable):
    """statsmodels escapes too little when it writes these formats."""

    source: Table

    def as_html(self, **_: Any) -> str:
        return html_table(self.source)

    def as_csv(self, **_: Any) -> str:
        return csv_text(self.source.lines())

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        return latex_table(self.source)


def _simple(table: Table) -> SafeTable:
    """Lay a table out at the page's width, wrapping its last column if that is text."""
    lines = [*([table.header] if table.header else []), *table.rows]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    spare = _WIDTH - sum(widths) - 2 * (len(widths) - 1)
    if table.lefts[-1]:
        widths[-1] = max(widths[-1] + spare, min(widths[-1], 24))
    else:
        widths[0] += max(spare, 0)
    wrapped = [
        [*(line[:-1] if number == 0 else [""] * (len(line) - 1)), piece]
        for line in lines
        for number, piece in enumerate(textwrap.wrap(line[-1], widths[-1]) or [""])
    ]
    cells = [
        [
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(line, widths, table.lefts, strict=True)
        ]
        for line in wrapped
    ]
    header = cells.pop(0) if table.header else None
    style = {"colsep": "  ", "table_dec_below": "", "title_align": "l"}
    simple = SafeTable(cells, headers=header, title=table.title, txt_fmt=style)
    simple.source = table
    return simple


class AgingSummary(Summary):
    """Tables, then notes, then the conclusion."""

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self.tables = [_simple(table) for table in page.tables]
        self.extra_txt = "\n".join(page.paragraphs())

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        parts = [table.as_text() for table in self.tables]
        parts += [textwrap.fill(text, _WIDTH) for text in self.extra_txt.split("\n")]
        lines = "\n\n".join(part.strip("\n") for part in parts).split("\n")
        return "\n".join(line.rstrip() for line in lines)

    def as_html(self) -> str:
        return self._page.as_html()

    def as_latex(self) -> str:
        return self._page.as_latex()

    def as_csv(self) -> str:
        return self._page.as_csv()

    def _repr_html_(self) -> str:
        return self.as_html()

    def _repr_latex_(self) -> str:
        return self.as_latex()
