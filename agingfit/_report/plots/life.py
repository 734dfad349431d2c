"""The forecast of failures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agingfit._data.columns.labels import label_text
from agingfit._data.lifetimes.survival_data import as_lifetimes
from agingfit._report.plots import style
from agingfit._report.plots.series import MOST_BANDS

_POINTS = 30


def forecast(life: Any, horizon: Any, *, ax: Any = None) -> Any:
    """The cumulative failures among the running units up to a horizon, with their band.

    Parameters
    ----------
    life : LifeModel, or grouped ones

    Examples
    --------
    >>> import agingfit as af
    >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"), unit="hours")
    >>> af.plots.forecast(life, 2000).get_xlabel()
    'Further running time (hours)'
    """
    items = life if isinstance(life, Mapping) else {"Expected": life}
    if not items:
        raise ValueError("There is no group to plot.")
    ax = style.axes(ax)
    for number, (label, each) in enumerate(items.items()):
        table = each.forecast(np.linspace(0, each.forecast(horizon).index.max(), _POINTS + 1))
        line = style.line_style(number, len(items))
        many = len(items) > style.MOST_LABELS
        name = f"{len(items):,} groups" if many else style.literal(label_text(label))
        ax.plot(table.index, table["expected"], label=name, **line)
        if len(items) <= MOST_BANDS:
            # Counts cannot fall; only the noise of their simulation could make them.
            low, high = table["lower"][::-1].cummin()[::-1], table["upper"].cummax()
            band = {"color": line["color"], "alpha": 0.15, "linewidth": 0}
            ax.fill_between(
                table.index, low, high, label=f"{100 * (1 - each.alpha):g}% interval", **band
            )
    ax.set(xlim=(0, table.index[-1] or None), ylim=(0, None))
    unit = each.data.unit
    xlabel = f"Further running time ({style.literal(unit)})" if unit else "Further running time"
    return style.finish(ax, "Failures to come", xlabel, "Failures, with none replaced")


def model_survival(life: Any, *, ax: Any) -> Any:
    """That of an average unit, by its own age."""
    data = as_lifetimes(life.data)
    table = life.survival(np.linspace(0, data.study.ages_seen[1], 200))
    ax.plot(table.index, table["estimate"], color=style.BLUE, linewidth=1.8, label="Life model")
    band = {"color": style.BLUE, "alpha": 0.15, "linewidth": 0}
    ax.fill_between(
        table.index,
        table["lower"],
        table["upper"],
        label=f"{100 * (1 - life.alpha):g}% interval",
        **band,
    )
    ax.set(xlim=(0, None), ylim=(0, 1.02))
    xlabel = f"Age ({style.literal(data.unit)})" if data.unit else "Age"
    return style.finish(ax, "Survival of an average unit", xlabel, "Share still working")
