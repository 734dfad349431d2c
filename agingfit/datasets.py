"""Published lifetime data. ``event`` is 1 for a failure or death, and 0 for a censored time."""

import json
from pathlib import Path

import pandas as pd

from agingfit._support.checks import check_choice

__all__ = ["describe", "load", "names"]


def _folder() -> Path:
    # A wheel holds the files inside the package; a checkout holds them beside it.
    package = Path(__file__).resolve().parent
    installed = package / "_dataset_files"
    return installed if installed.is_dir() else package.parent / "datasets"


def _catalogue() -> dict[str, dict[str, str]]:
    return json.loads((_folder() / "catalogue.json").read_text(encoding="utf-8"))


def names() -> list[str]:
    """List the data sets.

    Returns
    -------
    list of str
        Their names, in alphabetical order.

    Examples
    --------
    >>> import agingfit as af
    >>> af.datasets.names()[:2]
    ['aircondition', 'arrivals']
    """
    return sorted(_catalogue())


def load(name: str) -> pd.DataFrame:
    """Load a data set.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    DataFrame
        A new copy of it.

    Examples
    --------
    >>> import agingfit as af
    >>> af.datasets.load("motorettes").columns.tolist()
    ['time', 'event', 'temperature']
    """
    check_choice("name", name, names())
    return pd.read_csv(_folder() / f"{name}.csv")


def describe(name: str) -> str:
    """Describe a data set.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    str
        What it measures, its unit and its source.

    Examples
    --------
    >>> import agingfit as af
    >>> print(af.datasets.describe("fans"))
    fans: Diesel generator fans.
    Rows: 70. Unit of time: hours.
    Source: Nelson (genfan in R's survival).
    """
    rows = len(load(name))
    entry = _catalogue()[name]
    return (
        f"{name}: {entry['what']}.\nRows: {rows}. Unit of time: {entry['unit']}.\n"
        f"Source: {entry['source']}."
    )
