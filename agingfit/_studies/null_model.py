"""The rates and the ends of follow-up from which replicates of one row a unit are drawn."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._models.shrinkage import MANY_STRATA, Rates, plausible_rates, relative_rates
from agingfit._studies.censoring import CensoringLaw, like_rows, span_by_covariates, strata_differ
from agingfit._studies.staggered import StaggeredStrata
from agingfit._studies.stopped import StoppedStrata
from agingfit._support.arrays import Array


class NullModel(Protocol):
    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array | None]:
        """Each row's rate and its end, if it has one, in each of ``size`` replicates."""


@dataclass(frozen=True)
class _Independent:
    rates: Rates
    law: CensoringLaw | None

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array | None]:
        return self.rates.draw(rng, size), None if self.law is None else self.law.draw(rng, size)


def _ends(time: Array, event: Array, design: Design) -> str:
    """Where survivors gather: at a "shared" age, their stratum's "own", "by level" or "nowhere"."""
    last = np.maximum.reduceat(time, design.starts)
    stopped = design.stratum_sums(~event & (time == design.to_rows(last)))
    # Any stratum may have one survivor at its last age, so only the others tell.
    others = (design.stratum_sums(~event) - 1)[stopped > 0].sum()
    if not stopped.any() or (stopped - 1)[stopped > 0].sum() < 0.1 * others:
        return "nowhere"
    if design.n_slopes and stopped.sum() < 0.75 * np.count_nonzero(~event):
        return "by level"  # the earlier ones may be the ends of other levels of the covariates
    ages = last[stopped >= (2 if np.count_nonzero(stopped > 1) >= MANY_STRATA else 1)]
    return "shared" if ages.min() == last.max() else "own"


def null_model(
    time: Array,
    event: Array,
    entry: Array | None,
    exposure: Array,
    design: Design,
    fit: ExponentialFit,
) -> NullModel:
    if event.all():
        return _Independent(plausible_rates(design, fit, exposure), None)
    span = span_by_covariates(time, event, design)
    ends = _ends(time, event, design) if design.n_strata >= MANY_STRATA and span is None else None
    if ends == "own":
        return StoppedStrata(time, event, entry, exposure, design, relative_rates(design, fit))
    differ = ends == "by level" or span is not None or strata_differ(time, event, entry, design)
    # The errors of the strata's own estimates add up as their number, and noise as root rows.
    if ends == "nowhere" and differ and design.size < 2 * design.n_strata**2:
        return StaggeredStrata(time, event, entry, design, relative_rates(design, fit))
    groups, wider = like_rows(design, fit.slopes, differ), None
    if span is None:
        span = np.ones(len(time))
        if differ and design.n_strata > 1:
            wider = like_rows(design, fit.slopes, by_stratum=False)
    law = CensoringLaw(time, event, entry, groups, span, wider)
    return _Independent(plausible_rates(design, fit, exposure), law)
