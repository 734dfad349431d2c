"""The grammar of ``Surv(entry, time, event) ~ strata(a, b) + covariates``."""

import ast
import re
from dataclasses import dataclass
from typing import Any

from agingfit._data.formula.expressions import is_call
from agingfit._data.formula.r_syntax import parse, respell, without_bangs
from agingfit._messages.data_errors import BadFormula
from agingfit._support.limits import MAX_DESIGN_COLUMNS

_TOKEN = re.compile(r"""`[^`]*`|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|.""", re.DOTALL)
_TYPES: dict[Any, list[str]] = {
    "interval2": ["time", "upper"],
    "interval": ["time", "upper", "event"],
    "left": ["time", "event"],
}


@dataclass(frozen=True)
class Formula:
    """``terms`` are those of the covariates, each as the code of its factors."""

    kind: str
    response: dict[str, ast.expr]  # by role; empty if the formula is a right side alone
    strata: list[ast.expr]
    terms: list[list[str]]


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str):
        raise TypeError(
            f"formula must be text such as 'Surv(time, event) ~ 1'; got {type(text).__name__}. "
            "The formula comes first, then the data."
        )
    left, right = _sides(text)
    try:
        kind, response = _response(parse(respell(left))) if left.strip() else ("right", {})
        return Formula(kind, response, *_predictors(respell(right)))
    except RecursionError:
        raise BadFormula.TOO_LONG(most_columns=MAX_DESIGN_COLUMNS) from None


def _sides(text: str) -> list[str]:
    """Split at the top-level tilde, and turn backticks into patsy's ``Q("...")``."""
    sides, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if token == "~" and depth == 0:
            sides.append("")
        else:
            quoted = len(token) > 1 and token[0] == "`"
            sides[-1] += f"Q({token[1:-1]!r})" if quoted else token.replace("\n", " ")
    if len(sides) != 2 or not sides[1].strip():
        raise BadFormula.UNREADABLE(formula=text)
    return sides


def _response(node: ast.expr) -> tuple[str, dict[str, ast.expr]]:
    """The type of the response, and its arguments by role."""
    if not (isinstance(node, ast.Call) and is_call(node, "Surv")):
        return "right", {"time": node}
    named = {str(keyword.arg): keyword.value for keyword in node.keywords}
    kind = getattr(named.pop("type", ast.Constant("right")), "value", None)
    total = len(node.args) + len(named)
    if kind in _TYPES:
        roles = _TYPES[kind]
        named = {"upper" if name == "time2" else name: value for name, value in named.items()}
    else:
        if "time2" in named:  # R's names: of three, `time` is the entry; of two, `time2` the event
            renamed = {"time": "entry", "time2": "time"} if total == 3 else {"time2": "event"}
            named = {renamed.get(name, name): value for name, value in named.items()}
        roles = ["entry", "time", "event"] if total == 3 or "entry" in named else ["time", "event"]
    given = {**dict(zip((r for r in roles if r not in named), node.args, strict=False)), **named}
    complete = set(given) == set(roles) if kind in _TYPES else kind in ("right", "counting")
    if not complete or "time" not in given or len(given) != total or not set(given) <= set(roles):
        raise BadFormula.UNREADABLE_RESPONSE(code=ast.unparse(node))
    return str(kind), given


def _predictors(right: str) -> tuple[list[ast.expr], list[list[str]]]:
    if right.strip() == "1":
        return [], []
    if re.search(r"(^|[-+*:(])\s*\.\s*($|[-+*:)])", right):
        raise BadFormula.DOT()
    import patsy

    try:
        described = patsy.ModelDesc.from_formula(without_bangs(right)).rhs_termlist
    except (patsy.PatsyError, SyntaxError) as error:
        raise BadFormula.UNREADABLE_RIGHT_SIDE(cause=str(error).splitlines()[0]) from None
    if patsy.INTERCEPT not in described:
        raise BadFormula.NO_INTERCEPT()
    strata, terms = [], []
    for term in described:
        nodes = [parse(factor.code) for factor in term.factors]
        calls = [node for node in nodes if isinstance(node, ast.Call) and is_call(node, "strata")]
        if calls and (len(nodes) > 1 or not calls[0].args or calls[0].keywords):
            raise BadFormula.MISUSED_STRATA(term=term.name())
        if calls:
            strata += calls[0].args
        elif nodes:
            terms.append([factor.code for factor in term.factors])
    return strata, terms
