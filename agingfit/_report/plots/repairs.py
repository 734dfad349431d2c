"""Plots of a repair log."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agingfit._data.columns.labels import label_text
from agingfit._report.plots import style
from agingfit._report.plots.series import MOST_BANDS
from agingfit._report.plots.style import BLUE, GREY, thinned

_MOST_SYSTEMS = 60


def _age_label(profile: Any) -> str:
    return (
        f"Age of the system ({style.literal(profile.unit)})"
        if profile.unit
        else "Age of the system"
    )


def mcf(profile: Any, *, ax: Any = None) -> Any:
    """The mean number of repairs a system by each age, with robust limits.

    Parameters
    ----------
    profile : RepairProfile, or grouped ones

    Examples
    --------
    >>> import agingfit as af
    >>> engines = af.datasets.load("valve_seats")
    >>> log = af.repair_profile("Surv(time, event) ~ 1", engines, system="engine")
    >>> af.plots.mcf(log).get_ylabel()
    'Repairs a system'
    """
    items = profile if isinstance(profile, Mapping) else {"Observed": profile}
    if not items:
        raise ValueError("There is no group to plot.")
    ax = style.axes(ax)
    for number, (label, each) in enumerate(items.items()):
        table, line = each.mcf().reset_index(), style.line_style(number, len(items))
        age, mean, low, high = thinned(*(np.append(0, values) for values in table.to_numpy().T))
        many = len(items) > style.MOST_LABELS
        name = f"{len(items):,} groups" if many else style.literal(label_text(label))
        ax.step(age, mean, where="post", label=name, **line)
        if len(items) <= MOST_BANDS and each.nobs > 1:
            interval = f"{100 * (1 - each.alpha):g}% interval"
            ax.fill_between(
                age,
                low,
                high,
                step="post",
                color=line["color"],
                alpha=0.13,
                linewidth=0,
                label=interval,
            )
        if len(items) == 1:
            steady = each.n_events / (each.windows()["stop"] - each.windows()["start"]).sum()
            ax.plot(
                [0, age[-1]],
                [0, steady * age[-1]],
                color=GREY,
                linestyle="--",
                linewidth=1,
                label="Steady rate",
            )
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    return style.finish(ax, "Mean cumulative repairs", _age_label(each), "Repairs a system")


def timeline(profile: Any, *, ax: Any = None) -> Any:
    """Each system's record as a line, with a mark at each repair. A large fleet is thinned evenly.

    Examples
    --------
    >>> import agingfit as af
    >>> engines = af.datasets.load("valve_seats")
    >>> log = af.repair_profile("Surv(time, event) ~ 1", engines, system="engine")
    >>> af.plots.timeline(log).get_ylabel()
    'System'
    """
    ax, table = style.axes(ax), profile.timeline()
    ends = table[~table["repair"]].sort_values("age", kind="stable")
    shown = ends.iloc[np.unique(np.linspace(0, len(ends) - 1, _MOST_SYSTEMS).round().astype(int))]
    rows = {name: row for row, name in enumerate(shown["system"])}
    repairs = table[table["repair"] & table["system"].isin(rows)]
    windows = profile.windows()
    windows = windows[windows["system"].isin(rows)]
    lines = windows["system"].map(rows), windows["start"], windows["stop"]
    ax.hlines(*lines, color=GREY, linewidth=0.6, label="Record")
    size = 16 if len(shown) < 8 else 6
    ax.plot(
        repairs["age"],
        repairs["system"].map(rows),
        "|",
        color=BLUE,
        markersize=size,
        markeredgewidth=1.4,
        label="Repair",
    )
    named = 1 < len(shown) <= 25
    ax.set_yticks(
        range(len(shown)) if named else [], map(style.literal, rows) if named else [], fontsize=8
    )
    ax.set(xlim=(0, None), ylim=(-1, len(shown)))
    title = (
        "Repairs"
        if len(shown) == len(ends)
        else f"Repairs of {len(shown)} of the {len(ends):,} systems"
    )
    return style.finish(ax, title, _age_label(profile), "System")
