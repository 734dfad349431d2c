"""Putting the options into the signatures and the docstrings of those that take them."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from agingfit._messages.wording import spelled
from agingfit._support.options import OPTIONS, Option, options_in

Documented = TypeVar("Documented", bound=Callable[..., Any])

_PLACE = re.compile(r"^( *)\{options\}$", re.MULTILINE)


def takes(keywords: Any) -> Callable[[Documented], Documented]:
    """Show each of a function's ``**options`` as a keyword of its own, for help and completion.

    ``**options`` itself stays, so that a mistyped name can be answered with a suggestion.
    """

    def decorate(function: Documented) -> Documented:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=option.default,
                annotation=option.annotation,
            )
            for name, option in options_in(keywords).items()
            if name not in signature.parameters
        ]
        rest = rest.replace(annotation=inspect.Parameter.empty)
        function.__signature__ = signature.replace(parameters=[*own, *added, rest])  # type: ignore[attr-defined]
        return with_options(function)

    return decorate


def with_options(documented: Documented) -> Documented:
    """Describe its keywords where its docstring has the line ``{options}``."""
    text = documented.__doc__ or ""
    entries = []
    for name, parameter in inspect.signature(documented).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD and f"**{name}" not in text:
            entries.append(
                f"**{name}\n    Any other name is refused, with the nearest that is known."
            )
        elif name in OPTIONS and not re.search(rf"^ *{name} : ", text, re.MULTILINE):
            entries.append(_entry(name, OPTIONS[name]))
    documented.__doc__ = _PLACE.sub(lambda at: textwrap.indent("\n".join(entries), at[1]), text)
    return documented


def _entry(name: str, option: Option) -> str:
    """In numpydoc's form."""
    values = option.values or "{" + ", ".join(f'"{each}"' for each in option.choices) + "}"
    default = "optional" if option.default is None else f"default {option.default!r}"
    description = spelled(option.description, lambda *parts: f"``{''.join(parts)}``")
    return (
        f"{name} : {values}, {default}\n{textwrap.indent(textwrap.fill(description, 88), ' ' * 4)}"
    )
