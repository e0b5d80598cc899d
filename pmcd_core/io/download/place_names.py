"""Reading a place's name as people write it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pmcd_core.errors import RequestError
from pmcd_core.io.download.states import STATE_BY_CODE, STATES, State

KINDS = ("city", "town", "county", "metro")

_LONGEST_NAME = 200
_ABBREVIATIONS = {"saint": "st", "sainte": "ste", "fort": "ft", "mount": "mt"}
_COUNTRY = re.compile(r"[,\s]+(u\.?s\.?(a\.?)?|united states( of america)?)$", re.IGNORECASE)
_METRO = re.compile(
    r"[,\s]+(msa|m[ei][tc]ro(politan)?( statistical)?( area)?)\s*(?=,|$)", re.IGNORECASE
)
_COUNTY = re.compile(r"\s(county|parish|municipio|census area)$", re.IGNORECASE)
_CODE = re.compile(r"\s(\d{5}|\d{7}|\d{10})(?=,|$)")
# Before a state's name, these more often begin a place's name than are one: "Port Washington".
_BEGINNINGS = {
    *("north", "south", "east", "west", "new", "old", "little"),
    *("port", "ft", "mt", "lake", "point"),
}


class PlaceError(RequestError):
    """A name fits no place, or several. Each of `suggestions` names exactly one."""

    def __init__(self, message: str, suggestions: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.suggestions = tuple(suggestions)


class UnknownPlaceError(PlaceError):
    """The census has no place of a name."""


class ForeignNameError(RequestError):
    """A name ends in something other than a US state."""


@dataclass(frozen=True)
class Query:
    """A name, the states given with it, and the kinds of place to look among, in order.

    `code` is the place's census id, if given. `otherwise` is another reading of the same words.
    """

    name: str
    states: tuple[State, ...]
    kinds: tuple[str, ...]
    code: str = ""
    asked_kind: str | None = None
    otherwise: "Query | None" = None


def name_key(name: str) -> str:
    """Return a name without the differences that do not matter.

    >>> name_key("Saint Louis") == name_key("ST. LOUIS"), name_key("Coeur d’Alène")
    (True, 'coeurdalene')
    """
    return "".join(name_words(name))


def name_words(name: str) -> list[str]:
    """Return the words of `name_key`, in which Spring Hill differs from Springhill."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    if not letters.isascii():
        letters = "".join(c for c in letters if not unicodedata.combining(c))
    return [_ABBREVIATIONS.get(word, word) for word in re.findall(r"[^\W_]+", letters)]


def parse_place(text: str, kind: str | None = None) -> Query:
    """Split what the user typed into a name, states and kinds.

    >>> query = parse_place("Kansas City metro area, Missouri")
    >>> query.name, query.states[0].code, query.kinds
    ('Kansas City', 'MO', ('metro',))
    """
    if kind is not None and kind not in KINDS:
        raise RequestError(f"There is no kind of place {kind!r}. Choose from: {', '.join(KINDS)}.")
    bare = _COUNTRY.sub("", " ".join(text[:_LONGEST_NAME].split()))
    code = found[1] if (found := _CODE.search(bare)) else ""
    bare, says_metro = _METRO.subn("", _CODE.sub("", bare))
    bare = bare.strip(" ,")
    if not name_key(bare.partition(",")[0]) or len(text) > _LONGEST_NAME:
        raise RequestError(
            "That is not the name of a place. Give one such as 'Madison, WI' or 'Nairobi, Kenya'."
        )
    name, states = _split_states(bare)
    is_metro = says_metro or len(states) > 1
    if is_metro and kind not in {None, "metro"}:
        raise RequestError(f"{text!r} names a metro area, not a {kind}. Change one of the two.")
    known_kind = "metro" if is_metro else kind
    query = Query(name, states, _kinds(name, known_kind), code, kind)
    if not states or "," in bare or len(bare) - len(name) < len(" Ohio"):
        return query
    whole = Query(bare, (), _kinds(bare, known_kind), code, kind)
    first, second = (whole, query) if name_key(name) in _BEGINNINGS else (query, whole)
    return replace(first, otherwise=second)


def says_united_states(text: str) -> bool:
    """Whether a name ends with that of the country."""
    return bool(_COUNTRY.search(" ".join(text.split())))


def _kinds(name: str, kind: str | None) -> tuple[str, ...]:
    if kind:
        return (kind,)
    kinds = ("county", "city", "town") if _COUNTY.search(name) else ("city", "town", "county")
    # A lone city's name never means its metro area unasked; "Dallas-Fort Worth" can.
    return (*kinds, "metro") if "-" in name else kinds


def _split_states(text: str) -> tuple[str, tuple[State, ...]]:
    name, comma, last = text.rpartition(",")
    if comma:
        if states := _states_named(last):
            return name.strip(), states
        raise ForeignNameError(
            f"{last.strip()!r} is not a US state, DC or Puerto Rico. Write the place like "
            "'Madison, WI'; other countries have only cities, such as 'Nairobi, Kenya'."
        )
    words = text.split()
    if not _states_named(text):
        for cut in range(1, len(words)):
            if states := _states_named(" ".join(words[cut:])):
                return " ".join(words[:cut]), states
    return text, ()


def _states_named(text: str) -> tuple[State, ...]:
    codes = re.sub(r"[.\s]", "", text).upper().split("-")
    if all(code in STATE_BY_CODE for code in codes):
        return tuple(STATE_BY_CODE[code] for code in codes)
    return tuple(state for state in STATES if name_key(state.name) == name_key(text))
