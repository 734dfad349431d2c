"""Running a command: print its result, and turn bad input into a short message."""

import json
import re
from collections.abc import Sequence
from typing import Any

from agingfit._cli import commands
from agingfit._cli.parser import build_parser
from agingfit._cli.streams import tell, write
from agingfit._support.errors import gathering_doubts
from agingfit._support.text import printable

_OPTION = re.compile(
    r"(?<![\w'-])(?:(time|event|censored|entry|id|count|start|end|upper|restored)_col\b=?|"
    r"(event_value|n_resamples|n_sim|as_of|observed_from|date_order|censor_rounding|cost_planned|cost_failure)\b=?|"
    r"(sep|decimal|encoding|header|sheet|missing|resolution|rounding|method|censoring|unit|modes|by|system|end|horizon)=)"
)


def as_flags(message: str) -> str:
    """Reword the library's keyword arguments as the flags that set them."""

    def flag(match: re.Match[str]) -> str:
        name = next(group for group in match.groups() if group)
        takes_value = match[0].endswith("=") and message[match.end() :][:1] not in " .,"
        spelled = "--" + name.replace("_", "-")
        return f"{spelled} " if takes_value else spelled

    return _OPTION.sub(flag, message)


def run(argv: Sequence[str] | None) -> int:
    flags = vars(build_parser().parse_args(argv))
    command = commands.plan if flags["command"] == "power" else commands.analyse
    failures = []
    output = None
    with gathering_doubts(as_flags) as doubts:
        try:
            output = command(flags)
            # The analysis is printed even if its report cannot be written.
            if output.write_files:
                output.write_files()
        except OSError as error:
            name = error.filename or flags.get("file")
            failures.append(f"Cannot use {name!r}: {error.strerror}. Check the path and the disk.")
        except (ValueError, ImportError) as error:
            failures.append(as_flags(str(error)))
    for message in dict.fromkeys(doubts):
        tell(f"agingfit: warning: {printable(message)}")
    if output is not None:
        failures += write(_as_json(output.values) if flags["json"] else output.text)
    for message in failures:
        tell(f"agingfit: error: {printable(message)}")
    return 2 if failures else 0


def _as_json(values: dict[str, Any]) -> str:
    return json.dumps(values, indent=2, allow_nan=False)
