"""Tables and pages of plain text, as escaped HTML, LaTeX and CSV, and as a whole report."""

import base64
import csv
import html
import io
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from agingfit._messages import is_caution, worded
from agingfit._report.latex import latex_paragraph, latex_table
from agingfit._support.files import check_writable, write_whole
from agingfit._support.text import printable

_PLAIN_NUMBER = re.compile(r"[-+]?(\d[\d,]*\.?\d*(e[-+]?\d+)?%?|inf)")

_CAPTION = ' style="caption-side:top;text-align:left;font-weight:600;color:inherit"'
_MARKED = "padding:0.5em 0.8em;background:rgba(127,127,127,0.12);border-left:4px solid"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 64rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; margin-bottom: .8rem }
h2 { font-size: 1.15rem; margin-top: 2rem; break-after: avoid }
.conclusion { font-size: 1.1rem; background: #eef4fa; border-left: 4px solid #0072b2;
              padding: .8rem 1rem }
.caution { background: #fdf3e1; border-left: 4px solid #d55e00; padding: .8rem 1rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; margin: 1.4rem 0; width: 100%;
        font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600; font-size: 1.15rem; padding-bottom: .4rem }
th, td { padding: .25rem .6rem; border-top: 1px solid #dde2e8; vertical-align: top }
th, td[style$="right"] { white-space: nowrap }  /* or 1e-05 would break at its minus */
.figures { display: grid; gap: 1.5rem; margin-top: 1.5rem;
           grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)) }
p { max-width: 52rem }
figure { margin: 0; break-inside: avoid }
img { width: 100% }
summary { font-weight: 600; font-size: 1.15rem; cursor: pointer; margin-top: 1.5rem }
@media (max-width: 30rem) { body { font-size: 15px } table { font-size: 12px }
                            th, td { padding: .25rem .2rem } th { white-space: normal } }
@media print { summary { display: none } details::details-content { content-visibility: visible }
               body { font-size: 11pt; margin: 0 } table { break-inside: avoid }
               .figures { grid-template-columns: 1fr 1fr } }
figcaption, li { font-size: .92rem; color: #46505e }
"""


@dataclass(frozen=True)
class Table:
    """Without a header, the rows are pairs of a name and a value."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] | None = None
    text_columns: Sequence[int] = (0,)

    def __post_init__(self) -> None:
        header = self.header and [*map(printable, self.header)]
        rows = [[*map(printable, row)] for row in self.rows]
        vars(self).update(title=printable(self.title), rows=rows, header=header)

    @property
    def lefts(self) -> list[bool]:
        """Which columns are text, and so aligned left."""
        return [not self.header or i in self.text_columns for i in range(len(self.rows[0]))]

    def lines(self) -> list[Sequence[str]]:
        return [[self.title], *([self.header] if self.header else []), *self.rows]


@dataclass(frozen=True)
class Page:
    tables: Sequence[Table]
    notes: Sequence[str]
    conclusion: str
    extra: Sequence[str] = ()  # the user's own paragraphs
    details: Sequence[str] = ()  # paragraphs that go on from the conclusion
    title: str = "Do these lifetimes age?"
    leads: bool = False  # whether the conclusion comes before the tables
    unfolded: int = 1  # the tables that a report shows before its details
    main: int = 0  # the table that a notebook shows for the bare result

    @property
    def plain_notes(self) -> list[str]:
        return [shown(note) for note in self.notes if not is_caution(note)]

    @property
    def cautions(self) -> list[str]:
        """The notes that could overturn the conclusion, and so stand next to it."""
        return [f"Caution: {shown(note)}" for note in self.notes if is_caution(note)]

    def parts(self) -> list[Table | str]:
        """The tables and paragraphs, in order."""
        notes = [f"Note: {note}" for note in self.plain_notes]
        conclusion, *details = map(shown, [self.conclusion, *self.details])
        extra = map(printable, self.extra)
        if self.leads:
            return [conclusion, *self.cautions, *details, *self.tables, *notes, *extra]
        return [*self.tables, *notes, *self.cautions, conclusion, *details, *extra]

    def paragraphs(self) -> list[str]:
        return [part for part in self.parts() if isinstance(part, str)]

    def as_html(self) -> str:
        return "\n".join(
            f"<p>{html_text(p)}</p>" if isinstance(p, str) else html_table(p) for p in self.parts()
        )

    def in_brief(self) -> str:
        """The conclusion and the main table, as HTML that takes its colours from the notebook."""
        conclusion, *details = map(shown, [self.conclusion, *self.details])
        rest = "The method and the notes are" if self.plain_notes else "The rest is"
        parts = [
            f'<p style="{_MARKED} #0072b2">{html_text(conclusion)}</p>',
            *(f'<p style="{_MARKED} #d55e00">{html_text(text)}</p>' for text in self.cautions),
            *(f"<p>{html_text(text)}</p>" for text in details),
            html_table(self.tables[self.main]),
            f'<p style="opacity:0.7">{rest} in <code>summary()</code>.</p>',
        ]
        return '<div style="max-width:52rem">\n' + "\n".join(parts) + "\n</div>"

    def as_latex(self) -> str:
        return "\n\n".join(
            latex_paragraph(p) if isinstance(p, str) else latex_table(p) for p in self.parts()
        )

    def as_csv(self) -> str:
        blocks = ([[p]] if isinstance(p, str) else [*p.lines(), []] for p in self.parts())
        return csv_text(line for block in blocks for line in block)


def shown(text: str) -> str:
    """A paragraph in its reader's words, on one line."""
    return printable(worded(text))


def html_text(text: str) -> str:
    # A notebook would take text between dollar signs for mathematics, unless tags part them.
    return html.escape(text).replace("$", "<span>$</span>")


def html_table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ("left" if left else "right;white-space:nowrap" for left in table.lefts)
        parts = (
            f'<{tag} style="text-align:{side}">{html_text(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    lines = [
        '<table class="simpletable">',
        f"<caption{_CAPTION}>{html_text(table.title)}</caption>",
    ]
    lines += [row(table.header, "th")] if table.header else []
    return "\n".join([*lines, *(row(cells, "td") for cells in table.rows), "</table>"])


def csv_text(lines: Iterable[Sequence[Any]]) -> str:
    """CSV in which no cell can start a spreadsheet formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([map(_defused, line) for line in lines])
    return out.getvalue()


def frame_as_csv(frame: Any) -> str:
    """Without its index. A missing value is blank."""
    cells = frame.astype(object)
    return csv_text([list(cells.columns), *cells.where(cells.notna(), "").to_numpy().tolist()])


def _defused(cell: Any) -> Any:
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
        return cell
    cell = printable(cell)
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


class Report(str):
    """A whole page of HTML, which a notebook or a prompt describes and does not print."""

    def __repr__(self) -> str:
        return f"<A report in HTML, of {len(self):,} characters>"


def write_report(
    page: Page, figures: Iterable[tuple[Any, str]], path: str | os.PathLike[str] | None
) -> str:
    """The page for a summary and its captioned figures. It loads nothing and runs no script."""
    if path is not None:
        check_writable(path)
    notes = "".join(f"<li>{html_text(note)}</li>" for note in page.plain_notes)
    tables = [f'<div class="scroll">{html_table(table)}</div>' for table in page.tables]
    notes = f"<h2>Notes</h2>\n<ul>{notes}</ul>" if notes else ""
    folded = "\n".join(tables[page.unfolded :]).strip()
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{html.escape(page.title)}</title>\n<style>{_STYLE}</style>\n</head>",
        f"<body>\n<h1>{html_text(page.title)}</h1>",
        f'<p class="conclusion">{html_text(shown(page.conclusion))}</p>',
        *(f'<p class="caution">{html_text(text)}</p>' for text in page.cautions),
        *(f"<p>{html_text(shown(text))}</p>" for text in page.details),
        f'<div class="figures">{"".join(_figure(*pair) for pair in figures)}</div>',
        *tables[: page.unfolded],
        notes,
        f"<details>\n<summary>Details</summary>\n{folded}\n</details>" if folded else "",
        "</body>\n</html>\n",
    ]
    text = "\n".join(parts)
    if path is not None:
        write_whole(path, text)
    return Report(text)


def _figure(figure: Any, caption: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    title = html.escape(figure.axes[0].get_title(loc="left"))
    image = f'<img alt="{title}" src="{source}">'
    return f"<figure>{image}<figcaption>{html_text(caption)}</figcaption></figure>\n"
