"""Which columns were used as what, and which were not used."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass

import pandas as pd

from agingfit._messages.wording import listing

_MOST_NAMES = 20
_LIMITS = {"time": "lower limit", "upper": "upper limit"}


@dataclass(frozen=True)
class Account:
    used: tuple[tuple[str, tuple[Hashable, ...]], ...] = ()  # each role, with its columns
    unused: tuple[Hashable, ...] = ()

    @classmethod
    def of(cls, frame: pd.DataFrame, roles: Mapping[str, Collection[Hashable]]) -> "Account":
        used = tuple((role, tuple(dict.fromkeys(names))) for role, names in roles.items() if names)
        if roles.get("upper"):
            used = tuple((_LIMITS.get(role, role), names) for role, names in used)
        taken = {name for _, names in used for name in names}
        return cls(used, tuple(name for name in frame.columns if name not in taken))

    def facts(self) -> list[tuple[str, str]]:
        if not self.used:
            return []
        used = "; ".join(f"{listing(names, _MOST_NAMES)} as {role}" for role, names in self.used)
        return [("Columns used", used), ("Not used", listing(self.unused, _MOST_NAMES) or "none")]
