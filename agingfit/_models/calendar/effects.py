"""Does the date, or the vintage, matter among units of equal age?

The bands of date or vintage are compared within each group and bin of age, as in the log-rank test
(Mantel, 1966). Two tests share the level: one for a steady trend, and one for the run of bands that
stands out most, which may be a bad lot, a bad winter, or everything before some date.

Where units start at one time of year, each age always falls in one season. Units of equal age then
cannot show a seasonal effect, though it can pass for aging. Its period of a year gives it away.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaincinv, ndtr, ndtri, xlogy

from agingfit._models.calendar.ages import AgeComparison
from agingfit._models.calendar.lexis import Lexis, Table
from agingfit._support.arrays import TIE_TOLERANCE, TINY, Array, ratio

# The shares of the level of the test for a trend, of the runs that reach either end, and of the
# others. Any shares would hold the level; these favour what can pass for aging.
_SHARES = (0.6, 0.25, 0.15)
_FITTING_ROUNDS = 200  # of iterative proportional fitting, for the rates that are plotted

_FEWEST_YEARS = 2  # in one, any hump would be a season
_MONTHS, _FEWEST_PERIODS_A_YEAR = 12, 4
_MOST_CELLS = 5_000_000  # of groups x months x bins


@dataclass(frozen=True)
class Run:
    """Periods ``start`` until ``stop``, whose rate is ``factor`` times that of the others."""

    start: int
    stop: int
    factor: float
    log_error: float
    z: float


@dataclass(frozen=True)
class Effect:
    edges: Array  # of the bands, in periods
    table: Table  # bands x (groups and bins)
    pvalue: float
    run: Run | None
    gain: float  # in log-likelihood over a constant rate, from the bands alone

    @classmethod
    def of(cls, table: Table, edges: Array, dispersion: float) -> "Effect":
        gain = _gain(table.failures.sum(axis=2), table.at_risk.sum(axis=2))
        used = table.failures.any(axis=1)
        failures, at_risk = (m.swapaxes(0, 1)[:, used] for m in (table.failures, table.at_risk))
        total, periods = failures.sum(axis=0), at_risk.sum(axis=0)
        shares = at_risk / periods
        weight = dispersion * total * np.clip(ratio(periods - total, periods - 1), 0, 1)
        observed, expected = failures.sum(axis=1), shares @ total
        covariance = np.diag(shares @ weight) - shares * weight @ shares.T
        bands, least = len(observed), TIE_TOLERANCE * total.sum()

        first, stop = np.triu_indices(bands + 1, 1)
        inside = (np.arange(bands) >= first[:, None]) & (np.arange(bands) < stop[:, None])
        variance = np.einsum("rb,rb->r", inside @ covariance, inside)
        # A run to the last band says what its complement does.
        kept = (variance > least) & (stop < bands)
        if not kept.any():
            return cls(edges, Table(failures, at_risk), 1.0, None, gain)
        first, stop, inside, variance = first[kept], stop[kept], inside[kept], variance[kept]
        z = _signed_root(inside @ observed, inside @ expected, total.sum(), variance)
        rank = np.arange(bands)
        trend = rank @ (observed - expected) / np.sqrt(rank @ covariance @ rank)

        at_an_end = first == 0
        tests = np.where(at_an_end, at_an_end.sum() / _SHARES[1], (~at_an_end).sum() / _SHARES[2])
        best = int(np.argmax(z**2 / 2 - np.log(tests)))
        pvalue = 2 * min(ndtr(-abs(trend)) / _SHARES[0], (ndtr(-np.abs(z)) * tests).min(), 0.5)
        factor, error = _mantel_haenszel(failures, at_risk, inside[best])
        limits = int(edges[first[best]]), int(edges[stop[best]])
        run = Run(*limits, factor, error * dispersion**0.5, float(z[best]))
        return cls(edges, Table(failures, at_risk), float(pvalue), run, gain)

    def relative_rates(self, bands: int, alpha: float, dispersion: float) -> tuple[Array, ...]:
        """The edges of so many wider bands, and each one's rate over the mean, with limits."""
        starts = np.unique(np.linspace(0, len(self.edges) - 1, bands, endpoint=False).astype(int))
        failures, at_risk = (
            np.add.reduceat(each, starts) for each in (self.table.failures, self.table.at_risk)
        )
        observed, relative = failures.sum(axis=1), np.ones(len(starts))
        for _ in range(_FITTING_ROUNDS):
            expected = at_risk @ ratio(failures.sum(axis=0), relative @ at_risk)
            expected *= observed.sum() / expected.sum()
            relative = ratio(observed, expected)
        d, e = observed / dispersion, np.maximum(expected / dispersion, TINY)
        low = np.where(d > 0, gammaincinv(np.maximum(d, TINY), alpha / 2), 0.0) / e
        high = gammaincinv(d + 1, 1 - alpha / 2) / e
        return np.append(self.edges[starts], self.edges[-1]), relative, low, high


def _gain(failures: Array, at_risk: Array) -> float:
    expected = at_risk * ratio(failures.sum(axis=1), at_risk.sum(axis=1))[:, None]
    return float(xlogy(failures, ratio(failures, expected)).sum())


def _signed_root(observed: Array, expected: Array, total: float, variance: Array) -> Array:
    """Of the binomial deviance, scaled to the true variance. Small counts leave it near normal."""
    rest = total - expected
    deviance = xlogy(observed, observed / expected) + xlogy(
        total - observed, (total - observed) / rest
    )
    binomial = expected * rest / total
    return np.sign(observed - expected) * np.sqrt(2 * deviance.clip(0) * binomial / variance)


def _mantel_haenszel(failures: Array, at_risk: Array, inside: Array) -> tuple[float, float]:
    """The ratio of rates, and the error of its log (Greenland and Robins, 1985)."""
    d1, d0, t1, t0 = (
        m[side].sum(axis=0) for m in (failures, at_risk) for side in (inside, ~inside)
    )
    top, bottom = (d1 * t0 / (t1 + t0)).sum(), (d0 * t1 / (t1 + t0)).sum()
    if top == 0 or bottom == 0:
        return (np.inf if top else 0.0), np.inf
    variance = ((d1 + d0) * t1 * t0 / (t1 + t0) ** 2).sum() / (top * bottom)
    return float(top / bottom), float(np.sqrt(variance))


def limits_of(run: Run, alpha: float) -> tuple[float, float]:
    margin = np.exp(-ndtri(alpha / 2) * run.log_error)
    return run.factor / margin, run.factor * margin


@dataclass(frozen=True)
class Seasons:
    pvalue: float  # for "they do not matter", with the rate a power of age
    peak: int  # a period in the worst month
    same_season: AgeComparison

    @classmethod
    def of(
        cls, lexis: Lexis, periods_a_year: float, shape: float, dispersion: float
    ) -> "Seasons | None":
        """By the score test for a sine and a cosine of the time of year; None if too short."""
        months = np.arange(0, lexis.periods, periods_a_year / _MONTHS)
        edges = np.unique([*np.ceil(months - 1e-9).astype(int), lexis.periods])
        is_short = lexis.periods < _FEWEST_YEARS * periods_a_year
        is_large = lexis.groups * len(edges) * lexis.bins > _MOST_CELLS
        if is_short or is_large or periods_a_year < _FEWEST_PERIODS_A_YEAR or np.isnan(shape):
            return None
        month = np.floor(edges[:-1] / periods_a_year * _MONTHS + 1e-6).astype(int) % _MONTHS
        table, fold = lexis.by_date(edges), np.eye(_MONTHS)[month].T
        failures, at_risk = fold @ table.failures, fold @ table.at_risk
        relative = at_risk @ np.exp((shape - 1) * (lexis.log_age - lexis.log_age.mean()))
        expected = ratio(failures.sum(axis=(1, 2)), relative.sum(axis=1)) @ relative
        angle = 2 * np.pi * np.arange(_MONTHS) / _MONTHS
        waves = np.stack([np.cos(angle), np.sin(angle)])
        waves -= np.average(waves, axis=1, weights=expected)[:, None]
        score = waves @ failures.sum(axis=(0, 2))
        slopes = np.linalg.pinv(waves * expected @ waves.T) @ score
        lines = Table(*(each.reshape(-1, lexis.bins) for each in (failures, at_risk)))
        peak = int(((slopes @ waves).argmax() + 0.5) * periods_a_year / _MONTHS)
        same_season = AgeComparison.of(lines, lexis.log_age, lexis.age, over_time=False)
        return cls(float(chdtrc(2, score @ slopes / dispersion)), peak, same_season)
