"""Reading a place's name as people write it."""

import re
import unicodedata
from dataclasses import dataclass

from pmcd_core.data.download.states import STATE_BY_CODE, STATES, State
from pmcd_core.errors import RequestError

KINDS = ("city", "county", "metro")

_LONGEST_NAME = 200
_ABBREVIATIONS = {"saint": "st", "sainte": "ste", "fort": "ft", "mount": "mt"}
_COUNTRY = re.compile(r"[,\s]+(u\.?s\.?(a\.?)?|united states( of america)?)$", re.IGNORECASE)
_METRO = re.compile(
    r"[,\s]+(msa|m[ei][tc]ro(politan)?( statistical)?( area)?)\s*(?=,|$)", re.IGNORECASE
)
_COUNTY = re.compile(r"\s(county|parish|municipio|census area)$", re.IGNORECASE)


@dataclass(frozen=True)
class Query:
    """A name, the states given with it, and the kinds of place to look among, in order."""

    name: str
    states: tuple[State, ...]
    kinds: tuple[str, ...]


def name_key(name: str) -> str:
    """A name without the differences that do not matter.

    >>> name_key("Saint Louis") == name_key("ST. LOUIS"), name_key("Coeur d’Alène")
    (True, 'coeurdalene')
    """
    letters = unicodedata.normalize("NFKD", name.casefold())
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return "".join(_ABBREVIATIONS.get(word, word) for word in words)


def parse_place(text: str, kind: str | None = None) -> Query:
    """Split what the user typed into a name, states and kinds.

    >>> query = parse_place("Kansas City metro area, Missouri")
    >>> query.name, query.states[0].code, query.kinds
    ('Kansas City', 'MO', ('metro',))
    """
    if kind is not None and kind not in KINDS:
        raise RequestError(f"There is no kind of place {kind!r}. Choose from: {', '.join(KINDS)}.")
    bare, says_metro = _METRO.subn("", _COUNTRY.sub("", " ".join(text[:_LONGEST_NAME].split())))
    name, states = _split_states(bare.strip(" ,"))
    if not name_key(name) or len(text) > _LONGEST_NAME:
        raise RequestError("That is not the name of a place. Give one such as 'Madison, WI'.")
    if says_metro or len(states) > 1:
        if kind not in {None, "metro"}:
            raise RequestError(f"{text!r} names a metro area, not a {kind}. Change one of the two.")
        return Query(name, states, ("metro",))
    if kind:
        return Query(name, states, (kind,))
    kinds = ("county", "city") if _COUNTY.search(name) else ("city", "county")
    # A lone city's name never means its metro area unasked; "Dallas-Fort Worth" can.
    return Query(name, states, (*kinds, "metro") if "-" in name else kinds)


def _split_states(text: str) -> tuple[str, tuple[State, ...]]:
    name, comma, last = text.rpartition(",")
    if comma:
        if states := _states_named(last):
            return name.strip(), states
        raise RequestError(
            f"{last.strip()!r} is not a US state, DC or Puerto Rico. Write the place like "
            "'Madison, WI'; for other countries, bring your own tracts."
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
