"""Evaluating the pieces of a formula against a frame.

The formula is code. Column names and cell values are only ever looked up, never evaluated.
"""

import ast
import builtins
from collections.abc import Hashable
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.frames import column, no_such_column, plain
from agingfit._support.errors import DataError, caller

_FUNCTIONS = {"np": np, "pd": pd, "log": np.log, "exp": np.exp, "sqrt": np.sqrt}
_CONSTANTS = {"TRUE": True, "FALSE": False}


def parse(code: str) -> ast.expr:
    try:
        return ast.parse(code.strip(), mode="eval").body
    except SyntaxError:
        raise DataError(
            f"Cannot read {code.strip()!r} in the formula. Check the brackets, and put a name with "
            "spaces or symbols, or a Python keyword, in backticks: `hours run`."
        ) from None


def is_call(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == name


def bare_name(node: ast.AST) -> Any:
    """The column that ``name`` or ``Q("name")`` refers to; None for any other expression."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Call) and is_call(node, "Q") and len(node.args) == 1:
        return getattr(node.args[0], "value", None)
    return None


class Scope:
    """The frame's columns first; then functions, modules and constants of the calling code."""

    def __init__(self, frame: pd.DataFrame, names: dict[str, Any] | None = None) -> None:
        import patsy.builtins

        self.frame = frame
        outer = caller()[0]
        self._outer = [names or {}, outer.f_locals, outer.f_globals]
        self._ours = {
            **{name: getattr(builtins, name) for name in ("abs", "round", "float", "int", "str")},
            **{name: getattr(patsy.builtins, name) for name in patsy.builtins.__all__},
            **_FUNCTIONS,
            **_CONSTANTS,
        }

    def resolve(self, node: ast.expr) -> tuple[list[Hashable], dict[str, Any]]:
        """The columns that an expression reads, and the other names that it needs."""
        if (name := bare_name(node)) is not None:
            column(self.frame, name)
            return [name], {}
        nodes = list(ast.walk(node))
        called = {id(each.func) for each in nodes if isinstance(each, ast.Call)}
        columns, others = [], {}
        for each in nodes:
            name = bare_name(each)
            if name is None:
                continue
            if id(each) not in called and (name in self.frame.columns or is_call(each, "Q")):
                column(self.frame, name)
                columns.append(name)
            elif name != "Q":
                others[name] = self._lookup(name, id(each) in called)
        return list(dict.fromkeys(columns)), others

    def _lookup(self, name: str, called: bool) -> Any:
        if called and name in ("C", "I"):
            return self._ours[name]
        for names in (*self._outer, self._ours):
            value = names.get(name)
            # Arrays from outside the frame are not taken: their rows could not be matched.
            constant = isinstance(value, ModuleType | int | float | str | list | tuple | np.number)
            if callable(value) or (constant and not called):
                return value
        if called:
            raise DataError(f"The formula calls {name}(), which is not defined. Try np.{name}().")
        raise no_such_column(self.frame, name)

    def evaluate(self, node: ast.expr) -> pd.Series:
        """The values of an expression; missing wherever a column that it reads is missing."""
        names, others = self.resolve(node)
        if bare_name(node) is not None:
            return column(self.frame, names[0])
        code = ast.unparse(node)
        if not names:
            raise DataError(f"{code!r} in the formula uses no column. Name one, without quotes.")
        quoted = {id(each.args[0]) for each in _quoted_names(node)}
        has_text = any(
            isinstance(getattr(each, "value", None), str) and id(each) not in quoted
            for each in ast.walk(node)
        )
        columns = {name: _operand(column(self.frame, name), not has_text) for name in names}
        names_in_reach = {**{str(k): v for k, v in columns.items()}, **others, "Q": columns.get}
        try:
            with np.errstate(all="ignore"):
                values = eval(compile(ast.Expression(node), "<formula>", "eval"), names_in_reach)
            result = pd.Series(getattr(values, "array", values), self.frame.index, name=code)
        except Exception as error:
            raise DataError(
                f"Cannot evaluate {code!r} in the formula: {error}. Check the types of its columns."
            ) from error
        missing = np.logical_or.reduce([is_missing(values) for values in columns.values()])
        return result.astype(object).mask(missing) if missing.any() else result


def _quoted_names(node: ast.expr) -> list[ast.Call]:
    calls = (each for each in ast.walk(node) if isinstance(each, ast.Call))
    return [call for call in calls if is_call(call, "Q") and call.args]


def _operand(values: pd.Series, read_numbers: bool) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    return plain(values, read_numbers=read_numbers)


def is_missing(values: pd.Series) -> Any:
    """Missing values, and text that is blank."""
    missing = values.isna().to_numpy()
    if values.dtype.kind in "OU":
        blanks = [v for v in values.unique() if isinstance(v, str) and not v.strip()]
        if blanks:
            missing = missing | values.isin(blanks).to_numpy()
    return missing
