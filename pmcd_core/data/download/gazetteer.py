"""The Census Bureau's cities, counties and metro areas, with the names that they go by."""

import re
from dataclasses import dataclass
from typing import Any

import shapely

from pmcd_core.data.download import census
from pmcd_core.data.download.progress import Progress
from pmcd_core.data.download.states import STATE_BY_CODE, STATE_BY_FIPS, State

_CONSOLIDATED = re.compile(r"\(balance\)|government|county", re.IGNORECASE)
_EVERYDAY_NAMES = {"Urban Honolulu": "Honolulu", "Boise City": "Boise"}


@dataclass(frozen=True)
class Place:
    """A city, county or metro area. `names` holds groups of names, the most exact first."""

    kind: str
    geoid: str
    title: str
    legal_name: str
    states: tuple[State, ...]
    names: tuple[tuple[str, ...], ...]
    land_m2: float
    outline: shapely.Geometry

    @property
    def state_codes(self) -> str:
        return "-".join(state.code for state in self.states)


def list_places(kind: str, states: tuple[State, ...], progress: Progress) -> list[Place]:
    """The places of one kind that reach into all the given states."""
    if kind == "metro":
        places = [_metro(row) for row in census.metro_outlines(progress).itertuples()]
    else:
        table = (
            census.county_outlines(progress)
            if kind == "county"
            else census.city_outlines(states[0] if states else None, progress)
        )
        # The national files include island territories, which have no population table.
        rows = table[table["GEOID"].str[:2].isin(STATE_BY_FIPS)].itertuples()
        places = [_city_or_county(kind, row) for row in rows]
    return [place for place in places if set(states) <= set(place.states)]


def _city_or_county(kind: str, row: Any) -> Place:
    state = STATE_BY_FIPS[row.GEOID[:2]]
    short = _everyday_name(row.NAME, row.NAMELSAD) if kind == "city" else row.NAMELSAD
    legal_names = (row.NAMELSAD, f"{row.NAMELSAD} {row.GEOID}")
    names = ((row.NAME, short), legal_names, _nicknames(row.NAME))
    title = f"{short}, {state.code}"
    return Place(kind, row.GEOID, title, row.NAMELSAD, (state,), names, row.ALAND, row.geometry)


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
