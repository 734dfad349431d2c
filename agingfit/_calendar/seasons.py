"""Whether the failures follow the seasons.

Where units start at one time of year, each age always falls in one season. Units of equal age then
cannot show a seasonal effect, though it can pass for aging. Its period of a year gives it away.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from agingfit._calendar.ages import AgeComparison
from agingfit._calendar.lexis import Lexis, Table
from agingfit._support.arrays import ratio

_FEWEST_YEARS = 2  # in one, any hump would be a season
_MONTHS, _FEWEST_PERIODS_A_YEAR = 12, 4
_MOST_CELLS = 5_000_000  # of groups x months x bins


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
