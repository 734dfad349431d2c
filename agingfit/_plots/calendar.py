"""The failure rate by date and by vintage, at equal age."""

from typing import Any

import numpy as np

from agingfit._plots import style
from agingfit._plots.style import BLUE

_AXES = {"date": "Date", "vintage": "Start of service"}


def rate_by(check: Any, by: str, scale: tuple[float, str], *, ax: Any) -> Any:
    table, dates = check.rates(by), style.load("matplotlib.dates")
    if table.empty:
        raise ValueError("These records give no failure rate to plot. The summary says why.")
    edges = dates.date2num([*table["start"], table["end"].iloc[-1]])
    rate, low, high = (table[name].to_numpy(dtype=float) for name in ("rate", "lower", "upper"))
    top = min(high.max(), 3 * rate.max())
    ax.stairs(rate, edges, baseline=None, color=BLUE, linewidth=1.8, label="Rate at equal age")
    band = {"fill": True, "linewidth": 0, "alpha": 0.15, "color": BLUE}
    label = f"{100 * (1 - check.alpha):g}% interval"
    ax.stairs(np.minimum(high, 2 * top), edges, baseline=low, label=label, **band)
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    ax.set(xlim=edges[[0, -1]], ylim=(0, 1.08 * top))
    style.scale_ticks(ax.yaxis, scale[0])
    return style.finish(
        ax, f"Failure rate by {by}", _AXES[by], f"Failures {style.literal(scale[1])}"
    )


def both(check: Any, scale: tuple[float, str]) -> Any:
    pyplot = style.load("matplotlib.pyplot")
    figure, axes = pyplot.subplots(1, 2, figsize=(11.5, 4.4), layout="constrained")
    for by, ax in zip(_AXES, axes, strict=True):
        rate_by(check, by, scale, ax=ax)
    return figure
