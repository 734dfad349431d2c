"""Standard output and standard error, either of which may be full or closed."""

import contextlib
import os
import sys
from typing import TextIO


def write(text: str) -> list[str]:
    """Print the result, and return any failure to."""
    if sys.stdout is None:
        return ["Cannot write the output: it is closed. Send it somewhere else."]
    try:
        _print(text, sys.stdout)
    except BrokenPipeError:
        pass
    except OSError as error:
        return [f"Cannot write the output: {error.strerror}. Send it somewhere else."]
    return []


def tell(text: str) -> None:
    """Print a message beside the result. Failing to must not cost the user the result."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            _print(text, sys.stderr)


def _print(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:
        # Keep Python from trying again, and complaining, as it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
