"""The package's exception and warning, and helpers that word them."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from types import FrameType

_gathered: ContextVar[tuple[list[str], Callable[[str], str]] | None] = ContextVar(
    "doubts", default=None
)


class DataError(ValueError):
    """The data cannot be analysed as given; the message names the cause and the mend.

    Examples
    --------
    >>> import agingfit as af
    >>> af.NBUETest().fit([3.5, -1.0, 2.2])
    Traceback (most recent call last):
    agingfit.DataError: Column 'time' has negative times (row 1). ...
    """

    __module__ = "agingfit"


class AgingWarning(UserWarning):
    """A doubt about the data or the result. Its text is also in the result's ``notes``.

    Examples
    --------
    >>> import warnings, agingfit as af
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", af.AgingWarning)
    ...     test = af.NBUETest().fit([1, 1, 2, 2, 3, 5])
    >>> test.results_.notes[0]
    "The failure times lie on a grid of step 1, ..."
    """

    __module__ = "agingfit"


def caller() -> tuple[FrameType, int]:
    """The innermost frame outside this package, and its depth from the calling function."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).split(".")[0] == "agingfit":
        frame, depth = frame.f_back, depth + 1
    return frame, depth


class Caution(str):
    """A note that could overturn the verdict, and so is shown next to it."""


def doubt(message: str, *, minor: bool = False) -> str:
    """Warn at the user's line, and return the message so that it can join the notes."""
    gathered = _gathered.get()
    if gathered is None:
        warnings.warn(message, AgingWarning, stacklevel=caller()[1])
    else:
        doubts, reword = gathered
        message = reword(message)
        doubts.append(message if minor else Caution(message))
    return message if minor else Caution(message)


def current_wording() -> Callable[[str], str]:
    """How this thread rewords its doubts, for the workers that it starts."""
    gathered = _gathered.get()
    return gathered[1] if gathered else str


@contextmanager
def gathering_doubts(reword: Callable[[str], str] | None = None) -> Iterator[list[str]]:
    """Keep this thread's doubts in a list. `warnings.catch_warnings` would act on all threads."""
    doubts: list[str] = []
    token = _gathered.set((doubts, reword or current_wording()))
    try:
        yield doubts
    finally:
        _gathered.reset(token)


def listing(values: Iterable[object], most: int = 8) -> str:
    """The first few values, quoted where they are text."""
    first = list(islice(values, most + 1))
    shown = [repr(str(v)[:60]) if isinstance(v, str) else str(v) for v in first[:most]]
    return ", ".join(shown) + (", ..." if len(first) > most else "")


def counted(number: int, noun: str) -> str:
    """A number with its noun: '1 row', '1,200 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
