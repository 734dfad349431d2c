"""Whole figures: the overview, and the captioned ones of a report."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from agingfit._plots import style
from agingfit._plots.decisions import cost_curve, null_distribution
from agingfit._plots.lifetimes import survival, ttt
from agingfit._plots.rates import failure_rate, weibull
from agingfit._plots.repairs import mcf, timeline

Captioned = Iterator[tuple[Any, str]]


def _panels(alpha: float) -> list[tuple[Callable[..., Any], str]]:
    return [
        (
            partial(failure_rate, alpha=alpha),
            "How often working units fail at each age. A flat rate means that age does not "
            "matter, and a rising one is wear-out. The band shows what the data leave open.",
        ),
        (
            weibull,
            "A Weibull life gives a straight line. Points that climb more steeply than the line "
            "of a constant rate mean wear-out, and a bend means that no one Weibull fits.",
        ),
        (
            partial(survival, alpha=alpha),
            "The share still working at each age. Under wear-out it starts above the curve of a "
            "constant rate, and ends below it.",
        ),
        (
            partial(ttt, alpha=alpha),
            "What the tests look at. A constant failure rate follows the diagonal, give or take "
            "chance. Wear-out bows above it, early failures below it, and a bathtub crosses it.",
        ),
    ]


def overview(result: Any) -> Any:
    pyplot = style.load("matplotlib.pyplot")
    figure, grid = pyplot.subplots(2, 2, figsize=(11.5, 8.6), layout="constrained")
    for (draw, _), ax in zip(_panels(result.alpha), grid.flat, strict=True):
        draw(result, ax=ax)
    return figure


def _alone(draw: Callable[..., Any], result: Any) -> Any:
    # Not through pyplot, so that writing a report opens no window and leaves no figure behind.
    figure = style.load("matplotlib.figure").Figure(figsize=style.SIZE, layout="constrained")
    draw(result, ax=figure.subplots())
    return figure


def for_data(result: Any) -> Captioned:
    return ((_alone(draw, result), caption) for draw, caption in _panels(result.alpha))


def for_test(result: Any) -> Captioned:
    yield from for_data(result)
    yield (
        _alone(null_distribution, result),
        "The values that the statistic would take if the failure rate were constant. The p-value "
        "is the chance of one at least as extreme as that observed.",
    )


def for_replacement(advice: Any) -> Captioned:
    yield (
        _alone(cost_curve, advice),
        "The cost per unit of time if every unit is replaced at the age shown, or when it fails.",
    )


def for_repairs(result: Any) -> Captioned:
    yield (
        _alone(mcf, result),
        "The repairs that a system has had by each age, on average. A straight line is a steady "
        "rate; the curve bends up where repairs come more often.",
    )
    if not isinstance(result, Mapping):
        yield _alone(timeline, result), "Marks that crowd to the right mean deterioration."


def for_gaps(profile: Any) -> Captioned:
    figure = _alone(failure_rate, profile)
    figure.axes[0].set_xlabel(
        figure.axes[0].get_xlabel().replace("Age", "Time since the last repair", 1)
    )
    yield figure, "How often a system fails, against the time since its last repair."
