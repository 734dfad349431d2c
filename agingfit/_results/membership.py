"""Which aging classes the data refute."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.survival import SurvivalData
from agingfit._plots import figures
from agingfit._plots.decisions import membership
from agingfit._results import wording
from agingfit._results.base import Reported
from agingfit._results.markup import Page, Table
from agingfit._theory.definitions import DUALS, wider

# What each class and its dual say of a unit, to finish the sentence "a life in which ...".
_MEANINGS = {
    "IFR": "the failure rate never {falls|rises}",
    "IFRA": "the average failure rate so far never {falls|rises}",
    "NBU": "a used unit is never {more|less} likely than a new one to last a given time",
    "DMRL": "the mean life left never {grows|shrinks}",
    "NBRU": "an older unit in service is never {more|less} likely than a new one to last on",
    "NBUE": "a used unit never has {more|less} mean life left than a new one",
    "HNBUE": "the mean life left, averaged over past ages, is never {above|below} a new unit's",
    "NBRUL": "an older unit in service never has {more|less} discounted life left than a new one",
    "HNRBUE": "a unit found in service does not, on average, {gain|lose} life by running on",
}


def _described(name: str, dual: bool) -> str:
    before, choice, after = _MEANINGS[name].replace("}", "{").split("{")
    return f"{DUALS[name] if dual else name} ({before}{choice.split('|')[dual]}{after})"


@dataclass(frozen=True, eq=False)
class ClassMembership(Reported):
    """The immutable outcome of `class_membership`. "Compatible" is never "proved".

    Attributes
    ----------
    narrowest, narrowest_dual : tuple of str
        The narrowest classes, and duals, that the data do not refute.
    alpha, nobs, n_events, notes
        As in `AgingResults`.

    Examples
    --------
    >>> import agingfit as af
    >>> found = af.class_membership("time ~ 1", af.datasets.load("devices"))
    >>> found.to_frame().loc["IFR", ["status", "dual_status"]].tolist()
    ['refuted', 'refuted']
    """

    alpha: float = field(repr=False)
    nobs: int
    n_events: int
    notes: tuple[str, ...] = field(repr=False)
    _data: Dataset = field(repr=False)
    _table: pd.DataFrame = field(repr=False)
    _unknown: str = field(repr=False)  # why some classes cannot be judged

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return SurvivalData(self._data)

    @property
    def narrowest(self) -> tuple[str, ...]:
        """The narrowest classes that the data do not refute."""
        return tuple(self._narrowest("status"))

    @property
    def narrowest_dual(self) -> tuple[str, ...]:
        """The narrowest duals that the data do not refute."""
        return tuple(DUALS[name] for name in self._narrowest("dual_status"))

    def to_frame(self) -> pd.DataFrame:
        """One row a class, as in `classify`. ``age`` is where a refuted class fails worst."""
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The fields, the classes and the conclusion, as values that JSON can hold."""
        parts = {"classes": self._table.to_dict("index"), "conclusion": self._conclusion()}
        parts |= {"narrowest": self.narrowest, "narrowest_dual": self.narrowest_dual}
        return wording.jsonable({**wording.public_fields(self), **parts, "cautions": self.cautions})

    def plot(self, ax: Any = None) -> Any:
        """Draw the status of each class and its dual, and return the Axes."""
        return membership(self, ax=ax)

    def _figures(self) -> Any:
        return figures.for_data(self)

    def _narrowest(self, column: str) -> list[str]:
        standing = self._table.index[self._table[column] == "compatible"]
        return [a for a in standing if not any(a in wider(b) for b in standing if b != a)]

    def _sense(self, dual: bool) -> str:
        """What stands on one side, and the narrowest class if it is refuted."""
        prefix, side = ("dual_", "anti-aging") if dual else ("", "aging")
        standing, first = self._narrowest(f"{prefix}status"), self._table.loc["IFR"]
        names = " and ".join(_described(name, dual) for name in standing)
        if first[f"{prefix}status"] == "unknown":
            return ""
        if first[f"{prefix}status"] == "compatible":
            return f"The data are compatible with {names}, the narrowest class of {side}."
        age = wording.age_text(first[f"{prefix}age"], self._data.unit)
        start = f"The data refute {_described('IFR', dual)}, most clearly around age {age}"
        if not standing:
            return f"{start}, and every wider class of {side} that can be judged."
        return f"{start}. They are compatible with {names}."

    def _conclusion(self) -> str:
        return " ".join(filter(None, [self._sense(False), self._sense(True), self._unknown]))

    def _classes_table(self) -> Table:
        def cell(status: str, age: float) -> str:
            return f"refuted near {wording.number(age, 3)}" if status == "refuted" else status

        rows = [
            [
                str(row.Index),
                cell(row.status, row.age),
                row.dual,
                cell(row.dual_status, row.dual_age),
            ]
            for row in self._table.itertuples()
            if row.status != "unknown"
        ] or [["all", "unknown", "all", "unknown"]]
        title = "Classes that can be judged (compatible is not proved)"
        return Table(title, rows, ["aging", "", "anti-aging", ""], (0, 1, 2, 3))

    def _page(self) -> Page:
        tables = [self._classes_table(), Table("Class membership", self._data.facts())]
        return Page(
            tables, self.notes, self._conclusion(), title="In what sense do they age?", leads=True
        )
