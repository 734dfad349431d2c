"""The names of months and weekdays, from the Unicode CLDR by way of Babel."""

import unicodedata
from collections.abc import Collection
from functools import cache

# Those in which records are commonly kept. Loading all that Babel has would take over a second,
# and make a month of many a short label.
_LANGUAGES = (
    *("en", "de", "de_AT", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "is", "pl", "cs"),
    *("sk", "sl", "hr", "sr_Latn", "sr", "hu", "ro", "bg", "ru", "uk", "el", "tr", "et", "lv"),
    *("lt", "ca", "eu", "gl", "cy", "ga", "sq", "af", "sw", "id", "ms", "fil", "he", "ar"),
)
_SHORTEST_PREFIX = 3  # a name may be cut to this many letters, as in "sep" and "sept"
_WINDOWS_SPELLINGS = {"de": {"mrz": 3}, "de_AT": {"mrz": 3}}  # which the CLDR lacks


def _bare(word: str) -> str:
    """Without case, accents or a closing full stop."""
    letters = unicodedata.normalize("NFD", word.casefold().rstrip("."))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def _names(language: str, of: str) -> dict[str, int]:
    """Each spelling of the ``"months"`` or ``"days"`` that can mean only one, with its number."""
    from babel import Locale

    whole: dict[str, int] = {}
    for widths in getattr(Locale.parse(language), of).values():
        for width in ("wide", "abbreviated"):
            for number, name in widths[width].items():
                whole[_bare(name.split()[-1])] = number  # Catalan has "de gener"
    meanings: dict[str, set[int]] = {}
    for name, number in whole.items():
        for length in range(_SHORTEST_PREFIX, len(name)):
            meanings.setdefault(name[:length], set()).add(number)
    prefixes = {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1}
    return prefixes | whole | (_WINDOWS_SPELLINGS.get(language, {}) if of == "months" else {})


@cache
def is_month(word: str) -> bool:
    return any(_bare(word) in _names(language, "months") for language in _LANGUAGES)


@cache
def is_weekday(word: str) -> bool:
    return any(_bare(word) in _names(language, "days") for language in _LANGUAGES)


def month_number(word: str, others: Collection[str]) -> int | None:
    """The month that a word names, in the language that knows most of the column's ``others``.

    None if such languages disagree: "listopad" is October in Croatian, and November in Polish.
    """
    bare = _bare(word)
    if all(_bare(each) in _names("en", "months") for each in (word, *others)):
        return _names("en", "months")[bare]
    tables = [names for each in _LANGUAGES if bare in (names := _names(each, "months"))]
    known = [sum(_bare(other) in names for other in others) for names in tables]
    numbers = {names[bare] for names, n in zip(tables, known, strict=True) if n == max(known)}
    return numbers.pop() if len(numbers) == 1 else None
