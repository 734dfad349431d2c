"""The units that a life model is asked about: those still running, or one that is described."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.covariates import Recipe
from agingfit._data.times import is_time_unit, read_times
from agingfit._messages.option_errors import BadOption
from agingfit._messages.raising import DataError
from agingfit._messages.wording import listing
from agingfit._support.arrays import Array


def read_ages(values: Any, name: str, unit: str | None) -> Array:
    """One age or several, in the data's unit; also durations, such as "12 months"."""
    is_one = np.ndim(values) == 0
    cells = pd.Series([values] if is_one else values, name=name).reset_index(drop=True)
    if cells.dtype.kind == "O":
        is_plain = pd.to_numeric(cells, errors="coerce").notna()
        if is_plain.any() and not is_plain.all():
            return np.concatenate([read_ages(cell, name, unit) for cell in cells])
    try:
        times = read_times(
            cells, unit if unit and is_time_unit(unit) else None, allow_negative=True
        )
    except DataError:
        times = None
    if times is None or len(cells) == 0 or not (times.values >= 0).all() or times.plus is not None:
        raise BadOption.NOT_AGES(option=name, values=cells.iloc[:9].tolist())
    if times.unit is not None and times.unit != unit:
        kind = BadOption.AGES_IN_OTHER_UNIT if unit else BadOption.AGES_WITHOUT_UNIT
        raise kind(option=name, given=times.unit, unit=unit)
    return times.values


def described_unit(
    at: Any, levels: pd.Index | None, recipe: Recipe | None
) -> tuple[Array | None, Array | None, bool]:
    """The strata that fit ``at``, its line of covariates, and whether it is outside those seen.

    Either of the first two is None if ``at`` says nothing of it.
    """
    strata = [] if levels is None else list(levels.names)
    covariates = [] if recipe is None else list(recipe.frame.columns)
    if not isinstance(at, Mapping):
        raise TypeError(f"at must map columns to values, such as {{'load': 2}}; got {at!r}.")
    if unknown := [name for name in at if name not in (*strata, *covariates)]:
        known = listing([*strata, *covariates]) or "none"
        raise ValueError(f"at names {unknown[0]!r}, but the strata and covariates are: {known}.")
    fits = None
    for name in (name for name in strata if name in at):
        assert levels is not None
        own = is_level(levels.get_level_values(name), at[name], name)
        fits = own if fits is None else fits & own
    if fits is not None and not fits.any():
        raise ValueError(f"No stratum has all of {dict(at)}. Leave one of them out.")
    if recipe is None or not at.keys() & set(covariates):
        return fits, None, False
    if absent := [name for name in covariates if name not in at]:
        raise ValueError(f"at needs a value for every covariate. Add {listing(absent)}.")
    row, is_outside = {}, False
    for name, seen in recipe.frame.items():
        if seen.dtype.kind in "fiu":
            number = pd.to_numeric(pd.Series([at[name]]), errors="coerce")
            if not np.isfinite(number[0]):
                raise ValueError(f"at needs a number for {name!r}; got {at[name]!r}.")
            row[name], is_outside = number, is_outside or not seen.min() <= number[0] <= seen.max()
        else:
            row[name] = (
                seen[is_level(pd.Index(seen), at[name], name)].iloc[:1].reset_index(drop=True)
            )
    return fits, recipe.line_for(pd.DataFrame(row)), is_outside


def is_level(labels: pd.Index, value: Any, name: Any) -> Array:
    """Which labels are the value, which a command line gives as text."""
    found = labels.isin([value]) | (labels.astype(str) == str(value))
    if not found.any():
        raise ValueError(f"{name!r} has no level {value!r}. Use one of {listing(labels.unique())}.")
    return found
