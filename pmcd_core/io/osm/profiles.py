"""Who may use a street, which way and how fast, by OpenStreetMap's tags.

The rules follow the car and foot profiles of OSRM (Luxen and Vetter, 2011), except that cars keep
off service roads and that people may walk along trunk roads and cycleways.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.osm.tag_values import by_value, is_filled, texts, words

DEFAULT_SPEED_KMH = 30.0
SPEEDS_KMH = {
    "motorway": 100.0,
    "trunk": 80.0,
    "primary": 60.0,
    "secondary": 50.0,
    "tertiary": 40.0,
    "motorway_link": 60.0,
    "trunk_link": 50.0,
    "primary_link": 40.0,
    "secondary_link": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "residential": 30.0,
    "road": 30.0,
    "living_street": 10.0,
}
MOTORWAYS = {"motorway", "motorway_link"}
NOT_STREETS = {
    *("abandoned", "construction", "demolished", "destroyed", "dismantled", "disused", "no"),
    *("planned", "proposed", "raceway", "razed", "removed", "rest_area", "services", "other_line"),
    *("standard_gauge", "narrow_gauge", "light_rail", "subway", "tram", "monorail", "funicular"),
}
_BUSWAYS = {"bus_guideway", "busway"}
_NOT_FOR_CARS = {
    *("bridleway", "bus_stop", "corridor", "crossing", "cycleway", "elevator", "escalator"),
    *("escape", "footway", "ladder", "path", "pedestrian", "platform", "service", "sidewalk"),
    *("steps", "track", "via_ferrata", *_BUSWAYS),
}
KINDS = {*SPEEDS_KMH, *NOT_STREETS, *_NOT_FOR_CARS}
# These ways have no `highway` tag, but people walk along them.
WALKWAYS = {"railway": "platform", "public_transport": "platform", "man_made": "pier"}

# The access tags run from the most general to the most particular, which has the last word.
_WALK_ACCESS = ("access", "foot")
_DRIVE_ACCESS = ("access", "vehicle", "motor_vehicle", "motorcar")
_ALLOWED = {"yes", "designated", "permissive", "destination", "official"}
_BARRED_ON_FOOT = {"no", "private", "agricultural", "forestry", "military", "delivery"}
_BARRED_BY_CAR = {*_BARRED_ON_FOOT, "psv", "bus", "taxi", "emergency"}
_GONE = ("impassable", "abandoned", "demolished", "destroyed", "dismantled", "razed", "removed")
_HEADINGS = {"forward": -1, "backward": 1}
SPEED_TAGS = ("maxspeed:forward", "maxspeed:backward")
TAGS = (
    *("highway", "name", "oneway", "maxspeed", "junction", "area", "foot", *_DRIVE_ACCESS),
    *("tunnel", "bridge", "motorroad", "status", "smoothness", *_GONE, *WALKWAYS, *SPEED_TAGS),
    *(f"{tag}:{heading}" for tag in _DRIVE_ACCESS for heading in _HEADINGS),
)
# These values of `tunnel` and `bridge` leave a street at ground level. Geofabrik writes F for no.
_AT_GRADE = {"", "no", "n", "f", "false", "0", "nan", "none", "building_passage", "boardwalk"}

BARRIER_TAGS = ("barrier", "bollard", "kerb")
# Any other barrier stops a car.
_OPEN_TO_CARS = {
    *("arch", "border_control", "cattle_grid", "entrance", "gate", "height_restrictor"),
    *("lift_gate", "no", "sally_port", "sliding_gate", "swing_gate", "toll_booth"),
}
_CLOSED_ON_FOOT = {"yes", "wall", "fence"}

# These say which way in any column. They are Esri's, INSPIRE's, and those of France and Canada.
PLAINLY_ALONG = {
    *("ft", "forward", "indirection", "in direction", "sens direct", "same direction"),
    *("from-to", "from to", "with"),
}
PLAINLY_AGAINST = {
    *("tf", "backward", "inoppositedirection", "in opposite direction", "sens inverse"),
    *("opposite direction", "to-from", "to from", "against"),
}
# A reversible road changes its direction during the day, so no trip can count on it.
NO_VEHICLES = {
    *("reversible", "nv", "non-vehicular", "non vehicular", "sans objet", "closed"),
    *("no vehicles", "no traffic", "pedestrian", "pedestrian only"),
}
_ALONG = {"yes", "y", "true", "1", "ja", "oui", "si", "sí", "sim", *PLAINLY_ALONG}
_AGAINST = {"-1", "reverse", *PLAINLY_AGAINST}
_BOTH_WAYS = {
    *("no", "n", "false", "0", "b", "both", "alternating", "nein", "non", "não", "unknown"),
    *("tw", "two way", "two-way", "twoway", "bothdirections", "both directions", "double sens"),
}

_CENSUS_RAMP = "s1630"
_CENSUS_KINDS = {
    "s1100": "motorway",
    "s1200": "primary",
    "s1400": "residential",
    "s1500": "track",
    _CENSUS_RAMP: "primary_link",
    "s1640": "unclassified",
    "s1710": "footway",
    "s1720": "steps",
    "s1730": "service",
    "s1740": "service",
    "s1750": "service",
    "s1780": "service",
    "s1820": "cycleway",
    "s1830": "bridleway",
}


def kinds_of(cell: Any) -> list[str]:
    """Return a cell's values of `highway`, also from Geofabrik's and the Census Bureau's forms."""
    kinds = [re.sub(r"_grade\d$", "", kind.replace(" ", "_")) for kind in words(cell)]
    # The Census Bureau's edges are also streams, railways, power lines and borders.
    return [
        "other_line" if re.fullmatch(r"[chklpr][0-4]\d{3}", kind) else _CENSUS_KINDS.get(kind, kind)
        for kind in kinds
    ]


def direction_of(cell: Any) -> float:
    """Return 1 along the line, -1 against it, 0 both ways, and NaN if the cell does not say."""
    values = set(words(cell))
    if values & _ALONG:
        return 1.0
    if values & _AGAINST:
        return -1.0
    return 0.0 if values & (_BOTH_WAYS | NO_VEHICLES) else np.nan


def barrier_stops(tags: Mapping[str, str]) -> tuple[bool, bool]:
    """Return whether a barrier on a street stops people on foot, and whether it stops cars."""
    barrier = tags.get("barrier", "no")
    lowered = tags.get("bollard") == "rising" or (
        barrier == "kerb"
        and (tags.get("kerb") in ("lowered", "flush") or tags.get("highway") == "crossing")
    )

    def stops(access: tuple[str, ...], barred: set[str], otherwise: bool) -> bool:
        said = [words(tags[tag])[0] for tag in access if tag in tags]
        return said[-1] in barred if said else otherwise

    return (
        stops(_WALK_ACCESS, _BARRED_ON_FOOT, barrier in _CLOSED_ON_FOOT),
        stops(_DRIVE_ACCESS, _BARRED_BY_CAR, barrier not in _OPEN_TO_CARS and not lowered),
    )


def street_kinds(tags: pd.DataFrame) -> pd.Series:
    """Return the `highway` tags of OpenStreetMap's own lines, with every line given a known kind.

    A platform or a pier becomes a footway. Rivers, fences and misspelt kinds are not streets.
    """
    known = by_value(tags["highway"], lambda cell: not KINDS.isdisjoint(kinds_of(cell)))
    walkway = np.any([_says(tags, tag, {value}) for tag, value in WALKWAYS.items()], axis=0)
    vague = _says(tags, "highway", {"yes", "unknown"})
    others = np.select([vague, walkway & ~is_filled(tags["highway"])], ["road", "footway"], "no")
    return tags["highway"].astype(object).where(known, others)


def street_columns(
    tags: pd.DataFrame, directions: Floats, speeds: Floats, default_kmh: float = DEFAULT_SPEED_KMH
) -> pd.DataFrame:
    """Return the street layer's columns.

    Any tag but `highway` may be absent. `directions` and `speeds` are NaN where they are not given.
    Of ways that have been merged into one row, the most restrictive decides who may pass.
    """

    def kind_in(kinds: set[str]) -> Bools:
        return by_value(tags["highway"], lambda cell: not kinds.isdisjoint(kinds_of(cell)))

    def usual_speed(cell: Any) -> float:
        return min(SPEEDS_KMH.get(kind, default_kmh) for kind in kinds_of(cell))

    gone = kind_in(NOT_STREETS) | _says(tags, "status", {"impassable"})
    gone |= np.any([_says(tags, tag, {"yes"}) for tag in _GONE], axis=0)
    motorway = kind_in(MOTORWAYS) | _says(tags, "motorroad", {"yes"})
    walk = ~gone & ~_is_barred(tags, _WALK_ACCESS, _BARRED_ON_FOOT)
    walk &= ~(motorway | kind_in(_BUSWAYS)) | _says(tags, "foot", _ALLOWED)
    drive = ~gone & ~_is_barred(tags, _DRIVE_ACCESS, _BARRED_BY_CAR) & ~kind_in(_NOT_FOR_CARS)
    drive &= ~_says(tags, "area", {"yes"}) & ~_says(tags, "smoothness", {"impassable"})
    drive &= ~_says(tags, "oneway", NO_VEHICLES)

    implied = _says(tags, "junction", {"roundabout", "circular"})
    # Where a file says nothing of directions, its lines need not be drawn the way that cars go.
    if not np.isnan(directions).all():
        implied |= _says(tags, "highway", {"motorway"})
    oneway = np.where(np.isnan(directions), implied, directions).astype(np.int8)
    for heading, other_way in _HEADINGS.items():
        closed = _is_barred(tags, [f"{tag}:{heading}" for tag in _DRIVE_ACCESS], _BARRED_BY_CAR)
        drive &= ~(closed & (oneway == -other_way))
        oneway[closed] = other_way

    return pd.DataFrame(
        {
            "walk": walk,
            "drive": drive,
            "oneway": oneway,
            "speed_kmh": np.where(np.isnan(speeds), by_value(tags["highway"], usual_speed), speeds),
            "speed_posted": ~np.isnan(speeds),
            "name": by_value(tags["name"], _first_text).astype(object) if "name" in tags else "",
            "kind": by_value(tags["highway"], _known_kind).astype(object),
            "attachable": ~motorway & ~_says(tags, "highway", {_CENSUS_RAMP}) & is_at_grade(tags),
        }
    )


def is_at_grade(tags: pd.DataFrame) -> Bools:
    """Return which lines are neither a tunnel nor a bridge."""
    at_grade = np.ones(len(tags), dtype=bool)
    for tag in {"tunnel", "bridge"} & set(tags.columns):
        # A long street that OSMnx has merged with a short bridge has several ids.
        merged = by_value(tags["osmid"], lambda c: len(words(c)) > 1) if "osmid" in tags else False
        at_grade &= by_value(tags[tag], lambda cell: _AT_GRADE.issuperset(words(cell))) | merged
    return at_grade


def _says(tags: pd.DataFrame, tag: str, values: set[str]) -> Bools:
    if tag not in tags:
        return np.zeros(len(tags), dtype=bool)
    return by_value(tags[tag], lambda cell: not values.isdisjoint(words(cell)))


def _is_barred(tags: pd.DataFrame, access: Collection[str], barred: set[str]) -> Bools:
    closed = np.zeros(len(tags), dtype=bool)
    for tag in access:
        closed = (closed & ~_says(tags, tag, _ALLOWED)) | _says(tags, tag, barred)
    return closed


def _first_text(cell: Any) -> str:
    return texts(cell)[0][:80]


def _known_kind(cell: Any) -> str:
    return min((kind for kind in kinds_of(cell) if kind in KINDS), default="")
