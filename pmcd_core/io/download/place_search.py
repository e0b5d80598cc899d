"""Finding the one place that a name means, or saying why there is none."""

import difflib
from collections import defaultdict
from dataclasses import replace

from pmcd_core.errors import ServiceError
from pmcd_core.io.download import census
from pmcd_core.io.download.download_progress import Progress, notice
from pmcd_core.io.download.gazetteer import Gazetteer, Place
from pmcd_core.io.download.membership import residents_in
from pmcd_core.io.download.place_names import (
    PlaceError,
    Query,
    UnknownPlaceError,
    name_key,
    name_words,
    parse_place,
)
from pmcd_core.io.download.states import STATES_WITH_TOWNS

_MOST_CANDIDATES = 8
# Outlines that share this much of their area are one place in two lists.
_SAME_AREA = 0.9


def find_place(query: Query, progress: Progress) -> Place:
    """Return the US place that a query names, or raise a PlaceError that suggests others."""
    search = _Search(progress, query.asked_kind)
    places = search.meanings(query) or (search.meanings(query.otherwise) if query.otherwise else [])
    if not places:
        raise search.unknown(query)
    place, *others = places
    if others and not search.prevails(place, others):
        places.sort(key=lambda each: -each.land_m2)
        labels, listed = search.labels(places)
        raise PlaceError(
            f"{query.name!r} fits {len(places)} places. Write one of: {listed}.", labels
        )
    notes = []
    if others:
        notes.append(
            f"This is {place.legal_name}, {place.state_codes}. "
            f"The name also fits: {search.labels(others)[1]}."
        )
    if search.no_towns:
        notes.append(notice(f"A town or township may have the same name. {search.no_towns}"))
    return replace(place, notes=tuple(notes))


class _Search:
    def __init__(self, progress: Progress, asked_kind: str | None) -> None:
        self._progress, self._asked_kind = progress, asked_kind
        self._gazetteer = Gazetteer(progress)
        self.no_towns: ServiceError | None = None

    def meanings(self, query: Query) -> list[Place]:
        """The distinct places that a query fits, those of its first kind first."""
        first, *rest = query.kinds
        found = self._fits(query, first)
        if found and first == "county":
            return found
        has_towns = not query.states or query.states[0].code in STATES_WITH_TOWNS
        if "town" in rest and has_towns:
            towns = self._towns(query)
            found += [town for town in towns if town.states[0].code in STATES_WITH_TOWNS]
        # A city often gives its name to its county, and is still what the name means.
        contested = not any(
            place.incorporated or name_key(place.legal_name) == name_key(query.name)
            for place in found
        )
        for kind in rest:
            if kind != "town" and (not found or (kind == "county" and contested)):
                found += self._fits(query, kind)
        if "town" in rest and not found:
            found = self._towns(query)
        return _distinct(found)

    def prevails(self, place: Place, others: list[Place]) -> bool:
        """Whether a city has more residents than each town of its name in its state."""
        if not place.incorporated or any(other.kind != "town" for other in others):
            return False
        if not (towns := [other for other in others if other.states == place.states]):
            return True
        tracts, _ = census.state_tracts(place.states[0], self._progress)
        return residents_in(place, tracts) > max(residents_in(town, tracts) for town in towns)

    def labels(self, places: list[Place]) -> tuple[list[str], str]:
        """What to type for the first few places, and the same as one text."""
        labels = [self._label(place) for place in places[:_MOST_CANDIDATES]]
        if more := len(places) - len(labels):
            narrower = "county" if len({place.states for place in places}) == 1 else "state"
            return labels, f"{'; '.join(labels)}; or one of {more} more, with its {narrower}"
        return labels, "; ".join(labels)

    def unknown(self, query: Query) -> PlaceError:
        by_key: dict[str, list[Place]] = defaultdict(list)
        for kind in query.kinds:
            if not (kind == "town" and self.no_towns):
                for key, places in self._gazetteer.index(kind, query.states).items():
                    by_key[key] += sorted(_join_consolidated(places), key=lambda p: -p.land_m2)
        keys = difflib.get_close_matches(name_key(query.name), by_key, _MOST_CANDIDATES, 0.8)
        similar = list({p.geoid: p for key in keys for p in by_key[key]}.values())
        labels, listed = self.labels(_distinct(similar[: 2 * _MOST_CANDIDATES]))
        cure = (
            f"Did you mean: {listed}?"
            if labels
            else "Write it like 'Madison, WI', or name its county or metro area. "
            "Outside the US, add the country."
        )
        kinds = " or ".join(kind for kind in query.kinds if kind != "town") or "town"
        where = "-".join(state.name for state in query.states) or "the US"
        cause = f"The 2020 census has no {kinds} called {query.name!r} in {where}."
        if self.no_towns:
            cause = f"{self.no_towns} {cause}"
        elif "town" in query.kinds[1:]:
            cause = f"{cause[:-1]}, nor any town."
        return UnknownPlaceError(f"{cause} {cure}", labels)

    def _label(self, place: Place) -> str:
        """The plainest way to write a place that has been tried, and finds it alone."""
        name, states = place.legal_name, place.state_codes
        forms = [f"{name}, {states}", *[f"{name}, {place.county}, {states}"] * bool(place.county)]
        for form in forms:
            found = self.meanings(parse_place(form, self._asked_kind))
            if [each.geoid for each in found] == [place.geoid]:
                return form
        return f"{name} {place.geoid}, {states}"

    def _towns(self, query: Query) -> list[Place]:
        """The towns that fit. A failure to list them must not put every city out of reach."""
        try:
            return [] if self.no_towns else self._fits(query, "town")
        except ServiceError as error:
            self.no_towns = error
            return []

    def _fits(self, query: Query, kind: str) -> list[Place]:
        """The best fits in each state: Ventura, IA, must not hide California's."""
        key, words = name_key(query.name), name_words(query.name)
        by_state: dict[str, dict[tuple[int, bool], list[Place]]] = defaultdict(dict)
        for place in self._gazetteer.index(kind, query.states).get(key, ()):
            if query.code in ("", place.geoid):
                rank = min(
                    (exactness, name_words(name) != words)
                    for exactness, names in enumerate(place.names)
                    for name in names
                    if name_key(name) == key
                )
                ranked = by_state["" if query.states else place.state_codes]
                ranked.setdefault(rank, []).append(place)
        return [p for ranked in by_state.values() for p in _join_consolidated(ranked[min(ranked)])]


def _distinct(places: list[Place]) -> list[Place]:
    """Without those that cover the same area as an earlier one of another kind."""
    kept: list[Place] = []
    for place in places:
        if not any(other.kind != place.kind and _same_area(place, other) for other in kept):
            kept.append(place)
    return kept


def _same_area(first: Place, second: Place) -> bool:
    if first.states != second.states:
        return False
    shared: float = (first.outline & second.outline).area
    return bool(shared >= _SAME_AREA * max(first.outline.area, second.outline.area))


def _join_consolidated(matches: list[Place]) -> list[Place]:
    """Louisville is listed in two parts: the old city, and the "balance" that merged with it."""
    if len(matches) == 2:
        first, second = matches
        has_balance = any(place.legal_name.endswith("(balance)") for place in matches)
        if has_balance and first.title == second.title:
            whole = first.outline | second.outline
            return [replace(first, legal_name=first.title.rpartition(",")[0], outline=whole)]
    return matches
