"""Progress bars, for work that takes long enough to need one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_DELAY = 1.5  # seconds before a bar appears unasked

_is_reading_shown: ContextVar[bool] = ContextVar("is_reading_shown", default=True)


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    is_open = sys.stderr is not None and not getattr(sys.stderr, "closed", False)
    return hasattr(shell, "kernel") or (is_open and sys.stderr.isatty())


def bar(items: Any, total: int | None, label: str, at_once: bool = False, **style: Any) -> Any:
    # The plain bar needs no widgets, so it shows in every notebook.
    from tqdm import tqdm

    return tqdm(items, label, total, leave=False, delay=0 if at_once else _DELAY, **style)


def reading_bar(total: int, label: str, unit: str) -> Any:
    """A bar to ``update``. It shows if someone watches, and the analysis has not forbidden it."""
    shown = _is_reading_shown.get() and is_watched()
    return bar(None, total, label, unit=unit, unit_scale=True, disable=not shown)


@contextmanager
def reading_shown(progress: object) -> Iterator[None]:
    """Let an analysis's ``progress`` option govern the reading of its data too."""
    token = _is_reading_shown.set(bool(progress))
    try:
        yield
    finally:
        _is_reading_shown.reset(token)
