"""The units that a life model is asked about: those still running, or one that is described."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.formula.covariates import Covariates
from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._messages import listing
from agingfit._models.life.forecast import Running
from agingfit._studies.columns import units_going_on
from agingfit._support.arrays import Array


def running_units(data: Lifetimes) -> tuple[pd.Index, Running]:
    """The rows whose units are still running, and those units as the study sees them."""
    columns, records = data.all_modes, data.records
    count = np.where(columns.event, 0.0, records.units) - units_going_on(columns)
    if records.was_withdrawn is not None:
        count *= ~records.was_withdrawn
    rows = np.flatnonzero(count > 0)
    stratum = data.bands.last_stratum if data.bands else columns.stratum
    stratum = np.zeros(len(rows), np.intp) if stratum is None else stratum[rows]
    x = np.zeros((len(rows), 0)) if columns.covariates is None else columns.covariates[rows]
    running = Running(columns.time[rows], count[rows], stratum, _standardized(data, x))
    return records.index[rows], running


def described_unit(data: Lifetimes, at: Any) -> tuple[Array, Array | None, bool]:
    """The study's strata and covariates for such a unit, and whether it is unlike all seen."""
    fits, line, is_outside = _read_unit(at, data.levels, data.records.covariates)
    strata = np.arange(data.study.design.n_strata)
    if fits is not None:
        strata = strata[fits[data.bands.users_stratum] if data.bands else fits]
    return strata, None if line is None else _standardized(data, line), is_outside


def _standardized(data: Lifetimes, covariates: Array) -> Array:
    design = data.study.design
    return (covariates - design.centre) @ design.basis


def _read_unit(
    at: Any, levels: pd.Index | None, terms: Covariates | None
) -> tuple[Array | None, Array | None, bool]:
    """The strata that fit ``at``, its line of covariates, and whether it is outside those seen.

    Either of the first two is None if ``at`` says nothing of it.
    """
    strata = [] if levels is None else list(levels.names)
    covariates = [] if terms is None else list(terms.frame.columns)
    if not isinstance(at, Mapping):
        raise TypeError(f"at must map columns to values, such as {{'load': 2}}; got {at!r}.")
    if unknown := [name for name in at if name not in (*strata, *covariates)]:
        known = listing([*strata, *covariates]) or "none"
        raise ValueError(f"at names {unknown[0]!r}, but the strata and covariates are: {known}.")
    fits = None
    for name in (name for name in strata if name in at):
        assert levels is not None
        own = _is_level(levels.get_level_values(name), at[name], name)
        fits = own if fits is None else fits & own
    if fits is not None and not fits.any():
        raise ValueError(f"No stratum has all of {dict(at)}. Leave one of them out.")
    if terms is None or not at.keys() & set(covariates):
        return fits, None, False
    if absent := [name for name in covariates if name not in at]:
        raise ValueError(f"at needs a value for every covariate. Add {listing(absent)}.")
    row, is_outside = {}, False
    for name, seen in terms.frame.items():
        if seen.dtype.kind in "fiu":
            number = pd.to_numeric(pd.Series([at[name]]), errors="coerce")
            if not np.isfinite(number[0]):
                raise ValueError(f"at needs a number for {name!r}; got {at[name]!r}.")
            row[name], is_outside = number, is_outside or not seen.min() <= number[0] <= seen.max()
        else:
            row[name] = (
                seen[_is_level(pd.Index(seen), at[name], name)].iloc[:1].reset_index(drop=True)
            )
    return fits, terms.line_for(pd.DataFrame(row)), is_outside


def _is_level(labels: pd.Index, value: Any, name: Any) -> Array:
    """Which labels are the value, which a command line gives as text."""
    found = labels.isin([value]) | (labels.astype(str) == str(value))
    if not found.any():
        raise ValueError(f"{name!r} has no level {value!r}. Use one of {listing(labels.unique())}.")
    return found
