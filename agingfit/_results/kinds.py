"""The kinds of analysis that can be run on each of several groups."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from agingfit._messages.wording import Message
from agingfit._plots import figures
from agingfit.plots import failure_rate, mcf, ttt

_NAN, _NO_INTERVAL = math.nan, (math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Analysis:
    """``columns`` maps the attributes that are tabulated to their values for an untested group."""

    name: str
    columns: Mapping[str, Any]
    is_test: bool  # whether it has a p-value, to adjust across the groups
    plot: Callable[..., Any]
    figures: Callable[[Any], Any] = figures.for_data
    notes: Callable[[Any], Sequence[Message]] = attrgetter("notes")  # of one group's result

    def __reduce__(self) -> str:
        """A kind is known by its identity, which a copy must keep."""
        return self.name


TESTS = Analysis(
    "TESTS", {"statistic": _NAN, "zvalue": _NAN, "pvalue": _NAN, "pvalue_method": ""}, True, ttt
)
PROFILES = Analysis(
    "PROFILES",
    {"verdict": "", "pvalue": _NAN, "weibull_shape": _NAN},
    True,
    ttt,
    figures.for_groups,
)
RATES = Analysis("RATES", {"ratio": _NAN, "ratio_interval": _NO_INTERVAL}, False, failure_rate)
CLASSES = Analysis("CLASSES", {"narrowest": (), "narrowest_dual": ()}, False, failure_rate)
REPLACEMENTS = Analysis(
    "REPLACEMENTS",
    {
        "replace": False,
        "age": _NAN,
        "saving": _NAN,
        "saving_interval": _NO_INTERVAL,
        "pvalue": _NAN,
    },
    True,
    ttt,
)
LIVES = Analysis(
    "LIVES",
    {"b10": _NAN, "b10_interval": _NO_INTERVAL, "weibull_pvalue": _NAN},
    False,
    failure_rate,
    figures.for_life,
)


def _notes_of_log(log: Any) -> Sequence[Message]:
    return log.notes + (log.between_repairs.notes if log.between_repairs else ())


REPAIR_LOGS = Analysis(
    "REPAIR_LOGS",
    {"verdict": "", "pvalue": _NAN, "growth": _NAN},
    True,
    mcf,
    figures.for_repairs,
    _notes_of_log,
)
