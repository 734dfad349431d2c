"""The failure rate by age, and the Weibull probability plot."""

from typing import Any

import numpy as np

from agingfit._models.rate_bins import RateBins
from agingfit._plots import style
from agingfit._plots.series import MOST_BANDS, Series, age_label, series_of
from agingfit._plots.style import GREEN, GREY, RED, thinned
from agingfit._support.arrays import Array
from agingfit._support.checks import check_fraction


def failure_rate(data: Any, *, alpha: float = 0.05, ax: Any = None) -> Any:
    """The failure rate in bins of age with intervals, beside a smooth, a constant and a Weibull.

    Examples
    --------
    >>> import agingfit as af
    >>> af.plots.failure_rate(af.datasets.load("devices")["time"]).get_xlabel()
    'Age'
    """
    check_fraction("alpha", alpha)
    series, ax = series_of(data), style.axes(ax)
    spans = []
    for each in series:
        start, end, rate, low, high, level = _bins(each, alpha)
        edges, alone = np.append(start, end[-1]), len(series) == 1
        ax.stairs(
            rate,
            edges,
            baseline=None,
            label="Rate in each bin" if alone else each.label,
            **each.style,
        )
        if len(series) <= MOST_BANDS:
            band = {"fill": True, "linewidth": 0, "alpha": 0.15, "color": each.style["color"]}
            ax.stairs(
                np.minimum(high, 1e3 * rate.max()),
                edges,
                baseline=np.maximum(low, rate.max() / 1e9),
                **band,
            )
            ax.fill_between(
                [],
                [],
                [],
                color=each.style["color"] if alone else GREY,
                alpha=0.15,
                linewidth=0,
                label=f"{100 * (1 - level):g}% interval",
            )
        if alone:
            _references(ax, each, edges)
        known = (rate > 0) & (high < 50 * rate)
        spans += [*low[known].clip(rate[known] / 4), *high[known], each.rate]
    ax.set_xlim(left=0)
    if max(spans) > 60 * min(spans):
        ax.set(yscale="log", ylim=(min(spans) / 1.3, max(spans) * 1.3))
    else:
        ax.set_ylim(0, max(spans) * (1.08 if len(spans) > len(series) else 4))
    unit = series[0].data.unit
    per = style.literal(unit.removesuffix("s")) if unit else "unit of time"
    whose = " of an average unit" if series[0].data.study.design.n_parameters > 1 else ""
    xlabel = f"Age ({style.literal(unit)})" if unit else "Age"
    return style.finish(ax, f"Failure rate{whose}", xlabel, f"Failures per {per}")


def _bins(each: Series, alpha: float) -> tuple[Array, Array, Array, Array, Array, float]:
    """A result's own bins if it has them, and otherwise the default ones."""
    result = getattr(each.result, "failure_rate", each.result)
    if hasattr(result, "ratio_interval"):
        start, end, rate, low, high = (
            result.to_frame()[["start", "end", "rate", "lower", "upper"]].to_numpy().T
        )
        return start, end, rate, low, high, result.alpha
    bins = each.data.study.rate_bins()
    return bins.edges[:-1], bins.edges[1:], bins.rate, *bins.limits(alpha), alpha


def _references(ax: Any, each: Series, edges: Array) -> None:
    study = each.data.study
    age = np.linspace(edges[0], edges[-1], 301)[1:]
    fine = study.rate_bins(int(np.clip(study.n_events // 3, 3, 40)))
    if (smooth := _smooth(fine)) is not None:
        ax.plot(*smooth, color=RED, linewidth=1.6, label="Smooth")
    ax.plot(
        edges[[0, -1]], [each.rate] * 2, color=GREY, linestyle="--", linewidth=1, label="Constant"
    )
    shape = study.weibull_shape(0.05)[0]
    if np.isfinite(shape):
        scale = study.weibull_scale(shape)
        rate = shape / scale * (age / scale) ** (shape - 1)
        if study.design.n_parameters > 1:
            # The two models differ on which unit is average, so the curve takes the bins' level.
            means = np.diff((fine.edges / scale) ** shape) / np.diff(fine.edges)
            rate *= fine.failures.sum() / (means @ fine.exposure)
        ax.plot(
            age,
            rate,
            color=GREEN,
            linestyle=":",
            linewidth=1.6,
            label=f"Weibull, shape {shape:.3g}",
        )


def _smooth(bins: RateBins) -> tuple[Array, Array] | None:
    """A Poisson regression on a natural spline, between the middles of the outer bins."""
    import patsy
    import statsmodels.api as sm

    usable = (bins.failures > 0) & (bins.effective_failures > 0.5)
    if np.count_nonzero(usable) < 4:
        return None
    middle = ((bins.edges[1:] + bins.edges[:-1]) / 2 / bins.edges[-1])[usable]
    rate, shape = bins.rate[usable], bins.effective_failures[usable]
    basis = patsy.dmatrix(f"0 + cr(age, df={np.clip(len(middle) // 3, 3, 6)})", {"age": middle})
    model = sm.GLM(
        shape, np.asarray(basis), sm.families.Poisson(), exposure=shape / rate * rate.mean()
    )
    age = np.linspace(middle[0], middle[-1], 200)
    (grid,) = patsy.build_design_matrices([basis.design_info], {"age": age})
    return age * bins.edges[-1], rate.mean() * np.exp(
        np.asarray(grid) @ model.fit(method="newton").params
    )


def weibull(data: Any, *, ax: Any = None) -> Any:
    """The Weibull probability plot, on which a Weibull life is a line whose slope is its shape.

    Examples
    --------
    >>> import agingfit as af
    >>> af.plots.weibull(af.datasets.load("leukemia")["time"]).get_ylabel()
    'Failed, %'
    """
    series, ax = series_of(data), style.axes(ax)
    heights = []
    for each in series:
        table, study = each.table, each.data.study
        # An exact failure stands half way up its step; an inspection sees the whole of its own.
        exact = table.limits[0] == table.limits[1]
        surviving = np.where(exact, (table.survival_before + table.survival) / 2, table.survival)
        shown = (table.failures > 0) & (table.limits[1] > 0) & (surviving > 0)
        if not shown.any():
            continue
        age, hazard = thinned(table.limits[1][shown], -np.log(surviving[shown]))
        colour, size = each.style["color"], 6 if len(age) < 100 else 3
        ax.plot(age, hazard, ".", color=colour, markersize=size, label=each.label)
        heights += [hazard.min(), hazard.max()]
        shape = study.weibull_shape(0.05)[0] if len(series) <= MOST_BANDS else np.nan
        if np.isfinite(shape):
            line = (age / age[-1]) ** shape - (table.origin / age[-1]) ** shape
            if study.design.n_parameters == 1:
                line *= (age[-1] / study.weibull_scale(shape)) ** shape
            else:
                line *= hazard.sum() / line.sum()
            ax.plot(
                age,
                line,
                color=colour if len(series) > 1 else GREEN,
                linestyle=":",
                linewidth=1.6,
                label=f"Weibull, shape {shape:.3g}",
            )
        if len(series) == 1:
            constant = each.rate * (age - table.origin)
            ax.plot(age, constant, color=GREY, linestyle="--", linewidth=1, label="Constant rate")
    ax.set(xscale="log", yscale="log")
    if heights:
        percents = np.array([*10.0 ** np.arange(-8, 0), 0.3, 1, 3, 10, 25, 50, 75, 90, 99, 99.99])
        ax.set_yticks(-np.log1p(-percents / 100), [f"{each:g}" for each in percents])
        ax.set_yticks([], minor=True)
        ax.set_ylim(min(heights) / 1.6, max(heights) * 1.6)
        style.plain_log_ticks(ax.xaxis)
    return style.finish(ax, "Weibull probability plot", age_label(series), "Failed, %")
