"""The covariate matrix, built by patsy and checked for size and rank."""

import ast
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.columns.frames import column, plain, refuse, rows_at
from agingfit._data.formula.expressions import Scope, bare_name
from agingfit._data.formula.syntax import OPERATORS, is_call, parse, runnable
from agingfit._messages import Advice, BadData, BadFormula, Message, Note
from agingfit._support.arrays import Array
from agingfit._support.limits import MAX_DESIGN_CELLS, MAX_DESIGN_COLUMNS


@dataclass(frozen=True)
class Covariates:
    """Terms with the columns and names that they read, ready to be built on any rows."""

    terms: list[list[str]]  # the code of each term's factors; patsy's own objects cannot be pickled
    frame: pd.DataFrame
    names: dict[str, Any]

    @classmethod
    def gather(cls, terms: list[list[str]], scope: Scope, notes: list[Message]) -> "Covariates":
        columns: dict[Hashable, pd.Series] = {}
        names: dict[str, Any] = {}
        for node in (parse(code) for term in terms for code in term):
            used, others = scope.resolve(node)
            names |= others
            for name in (name for name in used if name not in columns):
                values = column(scope.frame, name)
                columns[name] = _covariate(values, read_numbers=not _is_factor(node))
                if pd.api.types.is_string_dtype(values) and columns[name].dtype.kind == "f":
                    notes.append(Note.TEXT_AS_NUMBERS(column=name))
        arrays = {name: values.array for name, values in columns.items()}
        return cls(terms, pd.DataFrame(arrays, scope.frame.index), names)

    def take(self, rows: Array) -> "Covariates":
        return replace(self, frame=self.frame.iloc[rows])

    def build(self, stratum: Array | None, units: int) -> pd.DataFrame:
        """The design matrix without its intercept; ``units`` is the total count of its rows."""

        data = _plain_columns(self.frame)
        self._check_size(data, units)
        built = _built(self.terms, data, self.names)
        if len(built) != len(self.frame):
            raise BadFormula.COVARIATES_WITHOUT_COLUMN()
        _check_width(built.shape[1] - 1, units)
        names = built.design_info.column_names[1:]
        matrix = pd.DataFrame(np.asarray(built)[:, 1:], self.frame.index, names)
        for name, values in matrix.items():
            if (bad := ~np.isfinite(values.to_numpy())).any():
                raise BadFormula.INFINITE_COVARIATE(covariate=name, rows=rows_at(matrix, bad))
        _check_rank(matrix, stratum)
        return matrix

    def __getstate__(self) -> dict[str, Any]:
        return {"terms": self.terms, "frame": self.frame, "names": {}}

    @cached_property
    def _design(self) -> Any:
        names = Covariates.gather(self.terms, Scope(self.frame, self.names), []).names
        return _built(self.terms, _plain_columns(self.frame), names).design_info

    def lines_for(self, rows: pd.DataFrame) -> Array:
        """The covariates of new units."""
        import patsy

        data = {
            name: values
            if self.frame[name].dtype == "category"
            else plain(values, read_numbers=False)
            for name, values in rows.items()
        }
        try:
            with np.errstate(all="ignore"):
                (built,) = patsy.build_design_matrices([self._design], data, "raise")
        except patsy.PatsyError as error:
            raise ValueError(
                f"Cannot describe those units: {error.message}. Give values like the data's."
            ) from None
        if not np.isfinite(built).all():
            raise ValueError(
                "A covariate is infinite at those values. Give values like the data's."
            )
        return np.asarray(built)[:, 1:]

    def _check_size(self, data: dict[Any, pd.Series], units: int) -> None:
        """Refuse a factor with too many levels before patsy spends memory on it."""
        for term in self.terms:
            widths = []
            for code in term:
                node = parse(code)
                forced = _is_factor(node)
                inner = getattr(node, "args", [node])[0] if forced else node
                values = data.get(bare_name(inner))
                if values is None and (forced or ".cut(" in code):
                    values = Scope(self.frame, self.names).evaluate(inner)
                    refuse(
                        values,
                        values.isna().to_numpy(),
                        BadData.MISSING_VALUES,
                        fix=Advice.WIDEN_THE_BINS(),
                    )
                if values is not None and (forced or values.dtype.kind not in "fiu"):
                    widths.append(max(values.nunique() - 1, 1))
            _check_width(math.prod(widths), units)


def _plain_columns(frame: pd.DataFrame) -> dict[Any, pd.Series]:
    return {name: plain(values, read_numbers=False).copy() for name, values in frame.items()}


def _built(terms: list[list[str]], data: dict[Any, pd.Series], names: dict[str, Any]) -> Any:
    import patsy

    try:
        with np.errstate(all="ignore"):
            return patsy.dmatrix(
                patsy.ModelDesc([], [patsy.INTERCEPT, *map(_runnable, terms)]),
                {name: values for name, values in data.items() if name not in names},
                patsy.EvalEnvironment([names, OPERATORS]),
                patsy.NAAction(NA_types=[]),
            )
    except patsy.PatsyError as error:
        raise BadFormula.COVARIATES_NOT_BUILT(cause=error.message) from error


def _is_factor(node: ast.expr) -> bool:
    return is_call(node, "C") or is_call(node, "factor")


def _runnable(term: list[str]) -> Any:
    """The term with R's meaning, under the name that the user gave it."""
    import patsy

    class Factor(patsy.EvalFactor):
        def __init__(self, written: str) -> None:
            super().__init__(runnable(parse(written)))
            self.written = written

        def name(self) -> str:
            return self.written

    return patsy.Term(map(Factor, term))


def _covariate(values: pd.Series, read_numbers: bool) -> pd.Series:
    if values.dtype.kind == "b":
        return values
    values = plain(values, read_numbers=read_numbers)
    if values.dtype.kind in "mM":
        raise BadFormula.DATED_COVARIATE(column=values.name)
    return values


def _check_width(width: int, units: int) -> None:
    if width > MAX_DESIGN_COLUMNS or width * units > MAX_DESIGN_CELLS:
        raise BadFormula.TOO_MANY_COVARIATES(
            width=width, rows=units, most_columns=MAX_DESIGN_COLUMNS, most_cells=MAX_DESIGN_CELLS
        )


def _check_rank(matrix: pd.DataFrame, stratum: Array | None) -> None:
    values = matrix.to_numpy()
    largest = np.abs(values).max(axis=0, initial=0)
    scaled = pd.DataFrame(values / np.where(largest > 0, largest, 1.0))
    means = scaled.mean() if stratum is None else scaled.groupby(stratum).transform("mean")
    # The diagonal of R is what each column adds to the columns before it.
    added = np.zeros(values.shape[1])
    diagonal = np.abs(np.diag(np.linalg.qr((scaled - means).to_numpy(), mode="r")))
    added[: len(diagonal)] = diagonal
    redundant = added <= 1e-10 * math.sqrt(len(values))
    if redundant.any():
        raise BadFormula.COLLINEAR_COVARIATES(covariates=matrix.columns[redundant])
