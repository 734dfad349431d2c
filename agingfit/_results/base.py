"""What all results share: a page of tables and words, shown as a summary or as a report."""

import os
from collections.abc import Iterable
from typing import Any

from agingfit._results.markup import Page
from agingfit._results.report import write_report
from agingfit._support.errors import Caution


class Reported:
    def summary(self) -> Any:
        """A statsmodels ``Summary``, with the conclusion in plain words."""
        from agingfit._results.summary import AgingSummary

        return AgingSummary(self._page())

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """One self-contained page with the summary and its plots, saved if a path is given."""
        return write_report(self._page(), self._figures(), path)

    @property
    def cautions(self) -> tuple[str, ...]:
        """The notes that could overturn the conclusion."""
        return tuple(note for note in self._page().notes if isinstance(note, Caution))

    def _page(self) -> Page:
        raise NotImplementedError

    def _figures(self) -> Iterable[tuple[Any, str]]:
        """The report's figures, each with its caption."""
        raise NotImplementedError
