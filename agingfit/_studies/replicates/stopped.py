"""The follow-up of many strata that were each stopped at an age of their own.

The parts of one machine are such a stratum. Stopping biases its TTT points by an amount that
depends only on its rate of exits times its end, and over many strata those biases add up. So each
replicate draws a stratum's rate and end together, from their posterior. An *exit* is a failure, or
a loss before the end. Losses at a constant rate only thin the failures.

The prior makes ``rate * end`` gamma, with shape ``a`` and rate ``b``, and is flat in ``log rate``,
so that strata may be on any scales. Take a stratum of ``n`` units with ``e`` exits, exposure ``T``
and last age ``c``, and write ``B = T / (T + b * end)``. Its likelihood is ``rate^e exp(-rate T)``.

- Given the end, the rate is ``Gamma(e + a) / (T + b * end)``.
- If the stratum was stopped at ``c``, integrating the rate out leaves the likelihood
  ``Gamma(e + a) / Gamma(a) * (1 - B)^a * B^e / (c T^e)``.
- If all ``n`` units left first, the end is unseen. Then ``B`` is ``Beta(n, a)``, cut off at the
  value that ``c`` gives. Integrating over that leaves ``Gamma(n) / T^n`` times the beta's
  distribution function at the cut.
"""

import numpy as np
from scipy.special import betainc, betaincinv, expit, gammaln

from agingfit._models.priors import Hyperparameter, fit_prior
from agingfit._studies.replicates.follow_up import FollowUp
from agingfit._studies.replicates.rates import equally_likely_levels
from agingfit._support.arrays import NEGLIGIBLE, TINY, Array

_LOG_SHAPE = Hyperparameter(1, 1, -3, 6)  # at the top of its range, the strata differ by 5%
_LOG_MEAN = Hyperparameter(0, 0.5, -10, 10)  # of rate * end, over that of all strata pooled
_LARGEST_LOGIT = 30  # of the share of exits that are failures
_PRECISION, _LEAST_GAIN = 1e-2, 1e-6  # well within the prior's own standard error


class StoppedStrata:
    """A `FollowUpModel`. ``shape`` and ``rate`` are the fitted ``a`` and ``b``."""

    def __init__(self, data: FollowUp) -> None:
        design = self._design = data.design
        self._relative = data.fit.relative_rates(design)
        self._time, self._failed = data.time, np.flatnonzero(data.event)
        # Ages are counted from the stratum's first entry.
        self._first = np.zeros(design.n_strata)
        if data.entry is not None:
            self._first = np.minimum.reduceat(data.entry, design.starts)
        self._last = np.maximum(data.last_ages - self._first, TINY)
        exposure = design.stratum_sums(data.exposure * self._relative)
        self._exposure = np.maximum(exposure, NEGLIGIBLE * self._last)
        self._stopped = design.stratum_sums(data.at_last_age & ~data.event)
        self._exits = design.stratum_sizes - self._stopped
        # A lone survivor at the last age may have been stopped, or lost like any other.
        self._may_be_lost = (self._stopped == 1) & (design.stratum_sums(data.at_last_age) == 1)
        self.shape, self.rate, self._failing = self._fit_prior()
        self._ends, self._rate_shapes = self._tabulate_posterior()

    def _log_likelihoods(self, a: float, b: float, failing: float) -> tuple[Array, Array]:
        """Each stratum's, if its end was seen and if not. ``failing`` is the share of the exits.

        Both are multiplied by ``T^(e + 1)``, or ``T^n``, which is the same where both can hold.
        """
        e, n = self._exits, self._design.stratum_sizes
        odds = b * self._last / self._exposure  # (1 - B) / B, at the last age
        seen = gammaln(e + a) - gammaln(a) + a * np.log(odds) - np.log(odds / b)
        seen -= (e + a) * np.log1p(odds)
        unseen = gammaln(n) + np.log(np.maximum(betainc(n, a, 1 / (1 + odds)), TINY))
        unseen += self._may_be_lost * np.log(max(1 - failing, TINY))
        can_be_seen, can_be_unseen = self._stopped > 0, self._may_be_lost | (self._stopped == 0)
        return np.where(can_be_seen, seen, -np.inf), np.where(can_be_unseen, unseen, -np.inf)

    def _fit_prior(self) -> tuple[float, float, float]:
        """The likeliest ``a`` and ``b``, and the share of exits that are failures."""
        failures = len(self._failed)
        losses = self._exits.sum() - failures
        pooled_mean = self._exits.sum() / (self._exposure / self._last).sum()

        def prior(log_shape: float, log_mean: float, logit: float) -> tuple[float, float, float]:
            a = np.exp(log_shape)
            return a, a / (pooled_mean * np.exp(log_mean)), expit(logit) if losses else 1.0

        def log_likelihood(*values: float) -> float:
            a, b, failing = prior(*values)
            of_ages = np.logaddexp(*self._log_likelihoods(a, b, failing)).sum()
            of_kinds = failures * np.log(failing) + losses * np.log(max(1 - failing, TINY))
            return (of_ages + of_kinds) / self._design.n_strata

        logit = np.log((failures + 0.5) / (losses + 0.5))
        share = Hyperparameter(logit, -0.5, -_LARGEST_LOGIT, _LARGEST_LOGIT)
        searched = _LOG_SHAPE, _LOG_MEAN, share
        return prior(*fit_prior(log_likelihood, searched, _PRECISION, _LEAST_GAIN))

    def _tabulate_posterior(self) -> tuple[Array, Array]:
        """Equally likely ends for each stratum, and the shape of its rate's gamma given each."""
        a, b, n = self.shape, self.rate, self._design.stratum_sizes
        seen, unseen = self._log_likelihoods(a, b, self._failing)
        chance_unseen = expit(unseen - seen)
        levels = equally_likely_levels(self._design.n_strata)
        ends = np.repeat(self._last[:, None], levels.shape[1], axis=1)
        shapes = np.repeat(self._exits[:, None] + a, levels.shape[1], axis=1)

        # The lowest levels stand for an unseen end, at the quantiles of the cut-off beta.
        stratum, level = np.nonzero(levels < chance_unseen[:, None])
        cut = self._exposure / (self._exposure + b * self._last)
        below = levels[stratum, level] / chance_unseen[stratum] * betainc(n, a, cut)[stratum]
        beta = np.where(below > 0, betaincinv(n[stratum], a, below), cut[stratum])
        unseen_ends = (1 / np.maximum(beta, NEGLIGIBLE) - 1) * self._exposure[stratum] / b
        ends[stratum, level] = np.maximum(unseen_ends, self._last[stratum])
        shapes[stratum, level] = n[stratum] + a
        return ends, shapes

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        design, failed = self._design, self._failed
        strata, levels = self._ends.shape
        pick = rng.integers(levels, size=(size, strata)) + levels * np.arange(strata)
        stratum_ends = self._ends.take(pick)
        exit_rates = rng.standard_gamma(self._rate_shapes.take(pick))
        exit_rates /= self._exposure + self.rate * stratum_ends
        exit_rates = design.to_rows(exit_rates) * self._relative

        # A censored unit keeps its end. A failed one would have run until stopped, or lost.
        would_end = (self._first + stratum_ends)[:, design.stratum[failed]]
        if self._failing < 1:
            until_lost = rng.standard_exponential(would_end.shape)
            until_lost /= np.maximum(exit_rates[:, failed] * (1 - self._failing), TINY)
            would_end = np.minimum(would_end, self._time[failed] + until_lost)
        ends = np.tile(self._time, (size, 1))
        ends[:, failed] = would_end
        return exit_rates * self._failing, ends
