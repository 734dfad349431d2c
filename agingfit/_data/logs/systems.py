"""Which system each row of a log belongs to."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.expressions import is_missing
from agingfit._data.frames import column, refuse, rows_at
from agingfit._data.labels import label_text, number_levels
from agingfit._messages.advice import Advice
from agingfit._messages.data_errors import BadData
from agingfit._messages.raising import DataFault
from agingfit._messages.wording import Message, listing
from agingfit._support.arrays import Array


class Systems:
    """Each row's ``code``, and each code's name. Every group numbers its systems afresh."""

    def __init__(
        self,
        frame: pd.DataFrame,
        system: Hashable | None,
        groups: list[Hashable],
        notes: list[Message],
    ) -> None:
        self._frame, self._is_named = frame, system is not None
        names = [*groups, *([] if system is None else [system])]
        for values in (column(frame, name) for name in names):
            refuse(values, is_missing(values), BadData.MISSING_VALUES, fix=Advice.FILL_IN())
        self.code, self.names = np.zeros(len(frame), dtype=np.intp), ["the system"]
        if names:
            keys = pd.DataFrame({name: column(frame, name).array for name in names})
            self.code, levels = number_levels(keys, [] if system is None else notes)
            self.names = [label_text(level) for level in levels]

    def grouped(self, values: Any) -> Any:
        return pd.Series(np.asarray(values)).groupby(self.code)

    def each(self, values: Any, summary: str) -> Array:
        """In every row, the summary of its system's values, such as their "max"."""
        return self.grouped(values).transform(summary).to_numpy()

    def refuse(self, bad: Array, fault: DataFault, **facts: Any) -> None:
        """Raise the error for the first system that has flagged rows."""
        if bad.any():
            first = self.code[bad.argmax()]
            name = f"System {listing([self.names[first]])}" if self._is_named else "The log"
            rows = rows_at(self._frame, bad & (self.code == first))
            raise fault(system=name, rows=rows, **facts)
