"""Finding the one place that a name means, or saying why there is none."""

import difflib
from collections import Counter, defaultdict
from dataclasses import replace

from pmcd_core.data.download.gazetteer import Place, list_places
from pmcd_core.data.download.names import Query, name_key
from pmcd_core.data.download.progress import Progress
from pmcd_core.errors import RequestError

_MOST_CANDIDATES = 6


def find_place(query: Query, progress: Progress) -> Place:
    """The place that a query names, from the first kind that has any of that name."""
    searched: list[Place] = []
    for kind in query.kinds:
        places = list_places(kind, query.states, progress)
        matches = _join_consolidated(_matches(query.name, places))
        if len(matches) == 1:
            return matches[0]
        if matches:
            matches.sort(key=lambda place: -place.land_m2)
            raise RequestError(
                f"{query.name!r} fits {len(matches)} places. Write one of: {_listed(matches)}."
            )
        searched += places
    where = "-".join(state.name for state in query.states) or "the US"
    similar = _similar(query.name, searched)
    cure = (
        f"Did you mean: {_listed(similar)}?"
        if similar
        else "Write it like 'Madison, WI', or name its county or metro area."
    )
    kinds = " or ".join(query.kinds)
    raise RequestError(f"The 2020 census has no {kinds} called {query.name!r} in {where}. {cure}")


def _matches(name: str, places: list[Place]) -> list[Place]:
    """The best fits in each state: Ventura, IA, must not hide the city that California calls so."""
    key = name_key(name)
    by_state: dict[str, dict[int, list[Place]]] = defaultdict(lambda: defaultdict(list))
    for place in places:
        for rank, names in enumerate(place.names):
            if key in map(name_key, names):
                by_state[place.state_codes][rank].append(place)
    return [place for ranked in by_state.values() for place in ranked[min(ranked)]]


def _join_consolidated(matches: list[Place]) -> list[Place]:
    """Louisville is listed in two parts: the old city, and the "balance" that merged with it."""
    if len(matches) == 2:
        first, second = matches
        has_balance = any(place.legal_name.endswith("(balance)") for place in matches)
        if has_balance and first.title == second.title:
            legal_name = f"{first.legal_name} and {second.legal_name}"
            return [replace(first, legal_name=legal_name, outline=first.outline | second.outline)]
    return matches


def _similar(name: str, places: list[Place]) -> list[Place]:
    by_key: dict[str, list[Place]] = defaultdict(list)
    for place in sorted(places, key=lambda place: -place.land_m2):
        for key in {name_key(known) for names in place.names for known in names}:
            by_key[key].append(place)
    keys = difflib.get_close_matches(name_key(name), by_key, n=_MOST_CANDIDATES, cutoff=0.8)
    return list({(p.kind, p.geoid): p for key in keys for p in by_key[key]}.values())


def _listed(places: list[Place]) -> str:
    """Candidates, each written so that typing it finds that place alone."""
    repeats = Counter((place.legal_name, place.states) for place in places)
    labels = [
        f"{place.legal_name} {place.geoid}, {place.state_codes}"
        if repeats[place.legal_name, place.states] > 1
        else f"{place.legal_name}, {place.state_codes}"
        for place in places[:_MOST_CANDIDATES]
    ]
    more = len(places) - len(labels)
    return "; ".join(labels) + (f"; and {more} more" if more else "")
