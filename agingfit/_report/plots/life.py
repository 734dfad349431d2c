"""The forecast of failures."""

from typing import Any

import numpy as np

from agingfit._data.lifetimes.survival_data import as_lifetimes
from agingfit._report.plots import style
from agingfit._report.plots.style import MOST_BANDS, curves_of, interval, shaded, with_unit

_POINTS = 30


def forecast(life: Any, horizon: Any, *, ax: Any = None) -> Any:
    """Draw the cumulative failures among the running units, with their band.

    Parameters
    ----------
    life : LifeModel or GroupedResults
        From `fit_life`.
    horizon : number or duration
        How far ahead to look.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that were drawn on.

    Examples
    --------
    >>> import agingfit as af
    >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"), unit="hours")
    >>> af.plots.forecast(life, 2000).get_xlabel()
    'Further running time (hours)'
    """
    curves, ax = curves_of(life, "Expected"), style.axes(ax)
    for each, label, line in curves:
        table = each.forecast(np.linspace(0, each.forecast(horizon).index.max(), _POINTS + 1))
        ax.plot(table.index, table["expected"], label=label, **line)
        if len(curves) <= MOST_BANDS:
            # Counts cannot fall; only the noise of their simulation could make them.
            low, high = table["lower"][::-1].cummin()[::-1], table["upper"].cummax()
            ax.fill_between(
                table.index, low, high, label=interval(each.alpha), **shaded(line["color"])
            )
    ax.set(xlim=(0, table.index[-1] or None), ylim=(0, None))
    xlabel = with_unit("Further running time", each.data.unit)
    return style.finish(ax, "Failures to come", xlabel, "Failures, with none replaced")


def model_survival(life: Any, *, ax: Any) -> Any:
    """That of an average unit, by its own age."""
    data = as_lifetimes(life.data)
    table = life.survival(np.linspace(0, data.study.ages_seen[1], 200))
    ax.plot(table.index, table["estimate"], color=style.BLUE, linewidth=1.8, label="Life model")
    low, high = table["lower"], table["upper"]
    ax.fill_between(table.index, low, high, label=interval(life.alpha), **shaded(style.BLUE))
    ax.set(xlim=(0, None), ylim=(0, 1.02))
    xlabel = with_unit("Age", data.unit)
    return style.finish(ax, "Survival of an average unit", xlabel, "Share still working")
