"""A validated repair log, as the rest of the package sees it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.options import DataOptions
from agingfit._data.rows import Rows
from agingfit._studies.repairs import classical
from agingfit._studies.repairs.log import Log, mean_cumulative
from agingfit._studies.repairs.study import GapsOfRepairs
from agingfit._studies.repairs.trend import Permutations
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError, counted


@dataclass(frozen=True)
class RepairData:
    """A log, with the words to report it by."""

    log: Log
    source: str
    unit: str | None
    notes: tuple[str, ...]
    ending: str
    timeline: pd.DataFrame  # system, age, and whether the row is a repair or the end

    @property
    def nobs(self) -> int:
        return len(self.log.end)

    @property
    def n_events(self) -> int:
        return len(self.log.age)

    def permutations(self) -> Permutations:
        return Permutations(self.log)

    def classical_tests(self) -> dict[str, tuple[float, float]]:
        return classical.classical_tests(self.log)

    def growth(self, alpha: float) -> tuple[float, float, float]:
        return classical.growth(self.log, alpha)

    def mean_cumulative(self) -> tuple[Array, Array, Array]:
        return mean_cumulative(self.log)

    def gaps(self) -> Dataset:
        """The times between repairs, as lifetimes."""
        study = GapsOfRepairs(self.log)
        time, event = study.columns.time, study.columns.event
        source = f"the times between repairs in {self.source}"
        notes: tuple[str, ...] = ()
        if study.design.n_strata > 1:
            notes = ("The systems differ in their rates of repair, so each has a rate of its own.",)
        rows = Rows(
            pd.RangeIndex(len(time)),
            time,
            event,
            options=DataOptions(),
            source=source,
            unit=self.unit,
            notes=notes,
        )
        return Dataset(rows, study)

    def facts(self) -> list[tuple[str, str]]:
        rows = [
            ("Data", self.source),
            ("Systems", f"{self.nobs:,}, with {counted(self.n_events, 'repair')}"),
        ]
        rows.append(("Records end", self.ending))
        return [*rows, ("Time unit", self.unit)] if self.unit else rows


def assemble(
    rows: pd.DataFrame, source: str, unit: str | None, notes: tuple[str, ...]
) -> RepairData:
    """The log of the reader's rows, each with its system, age, end and number of repairs."""
    systems = rows.drop_duplicates("system").sort_values("system")
    repairs = rows.iloc[np.repeat(np.arange(len(rows)), rows["count"])]
    if len(repairs) == 0 or not systems["end"].any():
        raise DataError(
            "The log has no repairs, or no running time. Check the time and event columns."
        )
    ways = systems["how"].value_counts()
    ending = "; ".join(
        way if len(ways) == 1 else f"{number:,} {way}" for way, number in ways.items()
    )
    system = systems["system"].to_numpy().searchsorted(repairs["system"])
    log = Log.of(system, repairs["age"].to_numpy(), systems["end"].to_numpy())
    ends = systems.assign(age=systems["end"], repair=False)
    timeline = pd.concat([repairs.assign(repair=True), ends]).sort_values(
        ["system", "age"], kind="stable"
    )
    timeline = timeline.assign(system=timeline["name"])[["system", "age", "repair"]].reset_index(
        drop=True
    )
    return RepairData(log, source, unit, notes, ending, timeline)
