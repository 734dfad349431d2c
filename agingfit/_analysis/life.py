"""The life model, from which rates, B-lives and forecasts are read."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from agingfit._analysis.groups import Request, alone, by_group, check_names
from agingfit._data.dataset import Dataset
from agingfit._data.units import read_ages
from agingfit._fitting.dates import check_calendar
from agingfit._fitting.doubts import doubts, require_failures
from agingfit._fitting.options import idle_options, parse_settings
from agingfit._messages.data_errors import BadData
from agingfit._messages.notes import Caution
from agingfit._messages.wording import Message
from agingfit._nulls.choice import Settings
from agingfit._results.kinds import LIVES
from agingfit._results.life import LifeModel
from agingfit._results.sentences import calendar
from agingfit._statistics.base import Statistic


def fit_life(
    formula: str | None, data: Any, *, by: Any = None, modes: Hashable | None = None, **options: Any
) -> Any:
    """Fit a smooth failure rate, which is a Weibull's where the data allow and bends where not.

    Parameters
    ----------
    formula, data, by, modes
        As in `aging_test`. Strata and covariates multiply the rate at every age.
    **options
        ``horizon`` and ``at``, which say what the summary forecasts and which unit it describes;
        ``alpha`` and ``rng``; and those of `SurvivalData.from_frame`.

    Returns
    -------
    LifeModel, or GroupedResults with ``by`` or ``modes``

    Examples
    --------
    >>> import agingfit as af
    >>> life = af.fit_life("Surv(time, event) ~ temperature", af.datasets.load("motorettes"))
    >>> life.b_life(10, at={"temperature": 130})["extrapolated"].item()
    True
    """
    check_names("fit_life", options, "modes", "horizon", "at")
    request, others = Request.of(formula, data, by, modes, options)
    request = replace(request, sets_dead_apart=True)
    horizon, at = others.pop("horizon", None), others.pop("at", None)
    settings = parse_settings("fit_life", others)
    idle = idle_options("the life model", others, ("alternative", "method", "n_resamples"))
    analyse = partial(_fit, horizon, at, idle)
    if request.is_split:
        return by_group(analyse, LIVES, ("Life model", []), request, settings)
    life = alone(analyse, LIVES, request.dataset(), settings)
    require_running(life)
    return life


def require_running(life: LifeModel) -> None:
    """Raise the error of a forecast that was asked for, and has no units to be made for."""
    if life.horizon and not life.n_running:
        life.forecast(life.horizon)


def horizons_of(horizon: Any, data: Dataset) -> tuple[float, ...]:
    return () if horizon is None else tuple(read_ages(horizon, "horizon", data.unit).tolist())


def _fit(
    horizon: Any,
    at: Mapping[Any, Any] | None,
    idle: tuple[Message, ...],
    data: Dataset,
    settings: Settings,
) -> LifeModel:
    require_failures(data, 2)
    if data.lists_only_failures:
        raise BadData.ONLY_FAILURES(caution=Caution.ONLY_FAILURES())
    notes = [*doubts(data, [Statistic()]), *idle]
    if checked := check_calendar(data, None, settings.alpha):
        check, finding = checked
        notes += check.notes
        data = data.allowing_for(finding.allowed_for)
        if caution := calendar.beside_forecast(check):
            notes.append(caution)
    if data.study.has_biased_fits:
        notes.append(Caution.BIASED_FITS())
    data.described(at or {})  # which refuses an unknown level now
    counts = data.nobs, data.n_events
    horizons, seed = horizons_of(horizon, data), settings.runner.seed
    return LifeModel(horizons, settings.alpha, *counts, tuple(notes), data, seed, at)
