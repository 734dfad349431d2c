"""The self-contained HTML page."""

import base64
import html
import io
import os
from collections.abc import Iterable
from typing import Any

from agingfit._report.markup import Page, html_table, html_text, shown
from agingfit._support.files import check_writable, write_whole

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
    return text


def _figure(figure: Any, caption: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    title = html.escape(figure.axes[0].get_title(loc="left"))
    image = f'<img alt="{title}" src="{source}">'
    return f"<figure>{image}<figcaption>{html_text(caption)}</figcaption></figure>\n"
