"""The Census Bureau's cities, towns, counties and metro areas, with the names that they go by."""

import re
from dataclasses import dataclass
from typing import Any

import shapely

from pmcd_core.io.download import census
from pmcd_core.io.download.download_progress import Progress
from pmcd_core.io.download.place_names import name_key
from pmcd_core.io.download.states import STATE_BY_CODE, STATE_BY_FIPS, State

_CONSOLIDATED = re.compile(r"\(balance\)|government|county", re.IGNORECASE)
# Subdivisions that are cities, or parts of them, are in the list of cities; water is nobody's.
_NO_TOWN = r" (?:city|village)$|\(balance\)$|not defined$"
_UNINCORPORATED = {"CDP", "comunidad", "zona urbana"}
_EVERYDAY_NAMES = {"Urban Honolulu": "Honolulu", "Boise City": "Boise"}


@dataclass(frozen=True)
class Place:
    """A city, town, county or metro area. `names` holds groups of names, the most exact first."""

    kind: str
    geoid: str
    title: str
    legal_name: str
    states: tuple[State, ...]
    names: tuple[tuple[str, ...], ...]
    land_m2: float
    outline: shapely.Geometry
    incorporated: bool = False
    county: str = ""
    notes: tuple[str, ...] = ()

    @property
    def state_codes(self) -> str:
        return "-".join(state.code for state in self.states)


class Gazetteer:
    """The lists of places, each downloaded and read when it is first needed."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._lists: dict[tuple[str, State | None], list[Place]] = {}
        self._indexes: dict[tuple[str, tuple[State, ...]], dict[str, list[Place]]] = {}

    def index(self, kind: str, states: tuple[State, ...]) -> dict[str, list[Place]]:
        """The places of one kind that reach into all the states, by the key of each name."""
        if (kind, states) not in self._indexes:
            index: dict[str, list[Place]] = {}
            for place in self._list(kind, states[0] if states else None):
                if all(state in place.states for state in states):
                    for key in {name_key(name) for name in set().union(*place.names)}:
                        index.setdefault(key, []).append(place)
            self._indexes[kind, states] = index
        return self._indexes[kind, states]

    def _list(self, kind: str, state: State | None) -> list[Place]:
        if kind in {"county", "metro"} or (kind, None) in self._lists:
            state = None
        if (kind, state) not in self._lists:
            self._lists[kind, state] = _list_places(kind, state, self._progress)
        return self._lists[kind, state]


def _list_places(kind: str, state: State | None, progress: Progress) -> list[Place]:
    if kind == "metro":
        return [_metro(row) for row in census.metro_outlines(progress).itertuples()]
    if kind == "county":
        table = census.county_outlines(progress)
    elif kind == "city":
        table = census.city_outlines(state, progress)
    else:
        table = census.town_outlines(state, progress)
        table = table[~table["NAMELSAD"].str.contains(_NO_TOWN)]
    # The national files include island territories, which have no population table.
    rows = table[table["GEOID"].str[:2].isin(STATE_BY_FIPS)].itertuples()
    return [_place(kind, row) for row in rows]


def _place(kind: str, row: Any) -> Place:
    state, name, legal = STATE_BY_FIPS[row.GEOID[:2]], row.NAME, row.NAMELSAD
    short = _everyday_name(name, legal) if kind == "city" else legal
    county = getattr(row, "NAMELSADCO", "") or ""
    status = legal.removeprefix(name).strip()
    formal = [legal, legal.replace(" charter ", " "), f"{status} of {name}"]
    formal += [f"{name} {county}", *(f"{each} {county}" for each in formal)] if county else []
    exact = (name, short) if kind == "city" else (name,)
    return Place(
        kind,
        row.GEOID,
        f"{short}, {state.code}",
        legal,
        (state,),
        (exact, tuple(formal), _nicknames(name)),
        row.ALAND,
        row.geometry,
        # Honolulu is a city to all but the census.
        incorporated=kind == "city" and (status not in _UNINCORPORATED or name in _EVERYDAY_NAMES),
        county=county,
    )


def _everyday_name(name: str, legal_name: str) -> str:
    """What a city is called: Nashville, not Nashville-Davidson metropolitan government."""
    if _CONSOLIDATED.search(legal_name):
        return re.split(r"[-/,]| [a-z(]", name)[0]
    return _EVERYDAY_NAMES.get(name, name)


def _nicknames(name: str) -> tuple[str, ...]:
    """The shorter names in "San Buenaventura (Ventura)" or "Weymouth Town"."""
    parts = re.split(r"[(),]| Town$| [a-z]+ government", name.removesuffix("(balance)"))
    return tuple(part.strip() for part in parts if part.strip())


def _metro(row: Any) -> Place:
    name, _, codes = row.NAME.rpartition(", ")
    states = tuple(STATE_BY_CODE[code] for code in codes.split("-"))
    cities = [_EVERYDAY_NAMES.get(city, city) for city in re.split(r"[-/]+", name)]
    runs = tuple(
        " ".join(cities[start:end]) for end in range(1, len(cities) + 1) for start in range(end)
    )
    legal_name = f"{name} {'micro' if row.LSAD == 'M2' else 'metro'} area"
    title = f"{legal_name}, {codes}"
    names = ((name,), runs)
    return Place("metro", row.GEOID, title, legal_name, states, names, row.ALAND, row.geometry)
