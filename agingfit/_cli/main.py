"""The entry point: run a command, print its result, and turn bad input into a short message."""

import json
import os
import re
import sys
from collections.abc import Sequence

from agingfit._cli import commands
from agingfit._cli.parser import build_parser
from agingfit._support.errors import gathering_doubts

_OPTION = re.compile(
    r"(?<![\w'-])(?:(time|event|censored|entry|id|count)_col\b|(event_value|n_resamples|n_sim)\b=?|"
    r"(sep|decimal|encoding|header|sheet|missing|resolution|rounding|method|censoring|unit)=)"
)


def as_flags(message: str) -> str:
    """Reword the library's keyword arguments as the flags that set them."""

    def flag(match: re.Match[str]) -> str:
        name = next(group for group in match.groups() if group)
        takes_value = match[0].endswith("=") and message[match.end() :][:1] not in ("", " ", ".")
        return "--" + name.replace("_", "-") + " " * takes_value

    return _OPTION.sub(flag, message)


def main(argv: Sequence[str] | None = None) -> int:
    flags = vars(build_parser().parse_args(argv))
    run = commands.plan if flags["command"] == "power" else commands.analyse
    failure = None
    with gathering_doubts() as doubts:
        try:
            text, values = run(flags)
        except OSError as error:
            failure = f"Cannot use {error.filename!r}: {error.strerror}. Check the path."
        except (ValueError, ImportError) as error:
            failure = str(error)
        except KeyboardInterrupt:
            return 130
    for message in dict.fromkeys(doubts):
        print(f"agingfit: warning: {as_flags(message)}", file=sys.stderr)
    if failure is not None:
        print(f"agingfit: error: {as_flags(failure)}", file=sys.stderr)
        return 2
    _write(json.dumps(values, indent=2, allow_nan=False) if flags["json"] else text)
    return 0


def _write(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        # The reader has gone; keep Python from complaining as it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
