"""The data behind each curve of a plot, from whatever the user passes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from agingfit._data.columns.labels import label_text
from agingfit._data.diagnostics.checks import lists_only_failures
from agingfit._data.lifetimes.survival_data import SurvivalData, as_lifetimes
from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._models.survival import RiskTable
from agingfit._report.plots import style
from agingfit._report.plots.style import GREY

MOST_BANDS = 3


@dataclass(frozen=True)
class Series:
    data: Lifetimes
    label: str
    style: dict[str, Any]
    guide: str  # the colour of its reference line and band
    result: Any

    @cached_property
    def table(self) -> RiskTable:
        return self.data.study.risk_table(adjusted=True)

    @property
    def rate(self) -> float:
        return self.data.n_events / self.data.study.exposure


def series_of(source: Any) -> list[Series]:
    grouped = isinstance(source, Mapping)
    items = source if grouped else {"Observed": source}
    if not items:
        raise ValueError("There is no group to plot.")
    found = []
    for number, (label, item) in enumerate(items.items()):
        result = getattr(item, "results_", item)
        data = result if isinstance(result, SurvivalData) else getattr(result, "data", None)
        many = len(items) > style.MOST_LABELS
        line = style.line_style(number, len(items))
        found.append(
            Series(
                as_lifetimes(data if isinstance(data, SurvivalData) else item),
                f"{len(items):,} groups" if many else style.literal(label_text(label)),
                line,
                line["color"] if grouped else GREY,
                result,
            )
        )
    if any(lists_only_failures(each.data) for each in found):
        raise ValueError(
            "Only failed units are listed, so every curve would be false. Add the others."
        )
    return found


def age_label(series: list[Series]) -> str:
    data = series[0].data
    name = "Age of a unit of average failure rate" if data.units_differ else "Age"
    return f"{name} ({style.literal(data.unit)})" if data.unit else name
