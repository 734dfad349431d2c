"""The options that say how to read a log."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from agingfit._data.options import DataOptions, data_options
from agingfit._messages.option_errors import BadOption

_FOR_LIFETIMES = ("upper_col", "entry_col", "id_col", "resolution")


@dataclass(frozen=True)
class LogOptions:
    """``shared`` are those that mean the same as for lifetimes."""

    shared: DataOptions
    system: Hashable | None
    groups: list[Hashable]
    gaps: bool
    time_col: Hashable | None
    start_col: Hashable | None
    restored_col: Hashable | None
    end: Any
    as_of: Any
    observed_from: Any

    @classmethod
    def of(cls, given: dict[str, Any], by: Any, **own: Any) -> "LogOptions":
        given = dict(given)
        names = {"time_col": "end_col"} | {n: n for n in ("start_col", "as_of", "observed_from")}
        own |= {name: given.pop(option, None) for name, option in names.items()}
        shared = data_options(given)
        if unused := [name for name in _FOR_LIFETIMES if getattr(shared, name) is not None]:
            raise BadOption.NOT_FOR_LOGS(option=unused[0])
        if own["as_of"] is not None and own["end"] is not None:
            raise BadOption.END_AND_AS_OF()
        if own["gaps"] and own["restored_col"] is not None:
            raise BadOption.RESTORED_WITH_GAPS()
        groups = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
        return cls(shared, groups=groups, **own)
