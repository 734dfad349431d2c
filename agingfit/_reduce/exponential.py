"""The exponential model of the observed data: the null hypothesis, fitted."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from agingfit._reduce.lifetimes import Design, Lifetimes
from agingfit._reduce.rates import fit_rates, information, ratio
from agingfit._support.types import Array


@dataclass(frozen=True)
class ExponentialFit:
    """``rates`` and ``slopes`` are on the kernel's scale; the rest is in the user's terms.

    ``params`` holds an intercept for each stratum, then the covariates' coefficients.
    """

    rates: Array
    slopes: Array
    params: Array
    bse: Array
    llf: float
    diverged: bool


def fit_exponential(life: Lifetimes) -> ExponentialFit:
    design, event = life.design, life.event
    if design.grid:
        rates, slopes, weight, llf = _fit_rounded(life, *design.grid.cell(life.time, design.entry))
    else:
        exposure = design.exposure(life.time)
        rates, slopes = (part[0] for part in fit_rates(design, exposure[None], event[None]))
        weight = rates * exposure
        llf = sum_log_rates(rates, event) - life.n_events * (1 + np.log(life.scale))

    with np.errstate(divide="ignore"):
        variance = 1 / design.stratum_sums(weight)
        params = np.log(rates if len(rates) == 1 else rates[design.starts]) - np.log(life.scale)
    # Failures with no exposure at all show an infinite rate, not one of zero.
    params[np.isneginf(params) & (design.stratum_sums(event) > 0)] = np.inf
    if design.covariates is None:
        return ExponentialFit(rates, slopes, params, np.sqrt(variance), float(llf), False)

    matrix, means = (part[0] for part in information(design, design.covariates, weight[None]))
    covariance = np.linalg.inv(matrix)
    origin = life.centre @ life.basis
    params = params - (design.covariates[design.starts] + origin) @ slopes
    lever = np.vstack([means.T + origin, life.basis])
    variance = np.append(variance, np.zeros(len(slopes)))
    variance += np.einsum("ij,jk,ik->i", lever, covariance, lever)
    diverged = bool(np.abs(covariance).max() > 1e6)
    params = np.append(params, life.basis @ slopes)
    return ExponentialFit(rates, slopes, params, np.sqrt(np.abs(variance)), float(llf), diverged)


def sum_log_rates(rates: Array, event: Array) -> float:
    """The sum of the log rate over the failures."""
    logs = np.log(np.maximum(rates, 1e-300))
    return float(logs[0] * np.count_nonzero(event) if len(logs) == 1 else logs[event].sum())


def _fit_rounded(life: Lifetimes, low: Array, high: Array) -> tuple[Array, Array, Array, float]:
    """EM for failures known only to lie between ``low`` and ``high``."""
    design, event = life.design, life.event
    width = np.where(event, high - low, 0.0)
    survived = design.exposure(np.where(event, low, life.time))
    exposure, slopes = survived + width / 2, None
    for _ in range(200):
        rates, slopes = (part[0] for part in fit_rates(design, exposure[None], event[None], slopes))
        hazard = np.clip(rates * width, 1e-5, 500.0)
        # The mean of an exponential that is cut off at the width of the cell.
        previous, exposure = exposure, survived + width * (1 - 1 / exprel(hazard)) / hazard
        if np.abs(exposure - previous).max() < 1e-10:
            break
    score = 1 / exprel(hazard)
    weight = rates * survived + event * score * (hazard + score - 1)
    failed = -np.expm1(-(rates * width)[event])
    llf = np.log(np.maximum(failed, 1e-300)).sum() - (rates * survived).sum()
    assert slopes is not None
    return rates, slopes, weight, float(llf)


def at_average_rate(life: Lifetimes, fit: ExponentialFit) -> Lifetimes:
    """One pooled sample, with each row's times put on the clock of a unit of average rate."""
    design = life.design
    if design.n_parameters == 1:
        return life
    factor = ratio(fit.rates * design.exposure(life.time).sum(), np.array(life.n_events))
    time = life.time * factor
    order = np.lexsort([~life.event, time])
    entry = None if design.entry is None else (design.entry * factor)[order]
    return Lifetimes(time[order], life.event[order], Design(design.size, entry), life.scale)
