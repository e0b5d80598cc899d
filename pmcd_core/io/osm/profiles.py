"""Who may use a street, which way and how fast, by OpenStreetMap's tags."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.units import MILE_M

KMH_PER_UNIT = {"kmh": 1.0, "mph": MILE_M / 1000}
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
_MOTORWAYS = {"motorway", "motorway_link"}
_NOT_STREETS = {
    *("abandoned", "construction", "disused", "no", "planned", "platform", "proposed"),
    *("raceway", "razed", "rest_area", "services", "other_line"),
    *("standard_gauge", "narrow_gauge", "light_rail", "subway", "tram", "monorail", "funicular"),
}
_NOT_FOR_CARS = {
    *("bridleway", "bus_guideway", "bus_stop", "busway", "corridor", "crossing", "cycleway"),
    *("elevator", "escalator", "escape", "footway", "ladder", "path", "pedestrian", "service"),
    *("sidewalk", "steps", "track", "via_ferrata"),
}
KINDS = {*SPEEDS_KMH, *_NOT_STREETS, *_NOT_FOR_CARS}

# From the most general to the most particular, which has the last word.
_WALK_ACCESS = ("access", "foot")
_DRIVE_ACCESS = ("access", "vehicle", "motor_vehicle", "motorcar")
_BARRED = {"no", "private", "agricultural", "forestry", "military"}
_ALLOWED = {"yes", "designated", "permissive", "destination", "official"}
TAGS = (
    *("highway", "name", "oneway", "maxspeed", "junction", "area", "foot", *_DRIVE_ACCESS),
    *("tunnel", "bridge", "motorroad"),
)
# Values of `tunnel` and `bridge` that leave a street at ground level. Geofabrik writes F for no.
_AT_GRADE = {"", "no", "n", "f", "false", "0", "nan", "none", "building_passage", "boardwalk"}

# These say which way in any column. They are Esri's, INSPIRE's, and those of France and Canada.
PLAINLY_ALONG = {"ft", "forward", "indirection", "in direction", "sens direct", "same direction"}
PLAINLY_AGAINST = {
    *("tf", "backward", "inoppositedirection", "in opposite direction", "sens inverse"),
    "opposite direction",
}
_ALONG = {"yes", "y", "true", "1", "ja", "oui", "si", "sí", "sim", *PLAINLY_ALONG}
_AGAINST = {"-1", "reverse", *PLAINLY_AGAINST}
_BOTH_WAYS = {
    *("no", "n", "false", "0", "b", "both", "reversible", "alternating", "nein", "non", "não"),
    *("tw", "two way", "two-way", "twoway", "bothdirections", "both directions", "double sens"),
    *("nv", "sans objet", "unknown"),
}

_CENSUS_KINDS = {
    "s1100": "motorway",
    "s1200": "primary",
    "s1400": "residential",
    "s1500": "track",
    "s1630": "primary_link",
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
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?) ?(mph|mi/h|km/?h|kph)?")
_FASTEST_KMH = 200


def by_value(cells: pd.Series, read: Callable[[Any], Any]) -> Any:
    """An array of `read` of each cell. A million streets have only a few different values."""
    try:
        codes, values = pd.factorize(cells)
    except TypeError:  # Lists, where a program has merged several ways.
        codes, values = pd.factorize(cells.map(tidy))
    return np.array([read(value) for value in [*values, None]])[codes]


def word(cell: Any) -> str:
    """A cell's first value, in lower case.

    >>> word("['Primary', 'trunk']"), word("50;30"), word(1.0), word(None)
    ('primary', '50', '1', '')
    """
    return re.split(r"[;|'\"\]]|, ", tidy(cell).casefold().lstrip("['\""))[0].strip()[:40]


def kind_of(cell: Any) -> str:
    """A value of `highway`, also from the forms that Geofabrik and the Census Bureau give it."""
    kind = re.sub(r"_grade\d$", "", word(cell).replace(" ", "_"))
    # The Census Bureau's edges are also streams, railways, power lines and borders.
    return (
        "other_line" if re.fullmatch(r"[chklpr][0-4]\d{3}", kind) else _CENSUS_KINDS.get(kind, kind)
    )


def speed_of(cell: Any, unit: str | None = "kmh") -> float:
    """A posted speed in km/h, or NaN. `unit` is that of a bare number.

    >>> speed_of("25 mph"), speed_of("50"), speed_of("signals"), speed_of(0), speed_of("50", None)
    (40.2336, 50.0, nan, nan, nan)
    """
    if not (match := _SPEED.fullmatch(word(cell))):
        return np.nan
    if match[2]:
        unit = "mph" if match[2].startswith("m") else "kmh"
    speed = float(match[1].replace(",", ".")) * KMH_PER_UNIT[unit] if unit else np.nan
    return speed if 1 <= speed <= _FASTEST_KMH else np.nan


def direction_of(cell: Any) -> float:
    """1 along the line, -1 against it, 0 both ways, and NaN if the cell does not say."""
    text = word(cell)
    if text in _BOTH_WAYS:
        return 0.0
    return 1.0 if text in _ALONG else -1.0 if text in _AGAINST else np.nan


def street_columns(
    tags: pd.DataFrame, directions: Floats, speeds: Floats, default_kmh: float = DEFAULT_SPEED_KMH
) -> pd.DataFrame:
    """The layer's columns. Any tag may be absent, and directions and speeds NaN where unsaid."""

    def kind_in(kinds: set[str]) -> Bools:
        return by_value(tags["highway"], lambda cell: kind_of(cell) in kinds)

    def says(tag: str, values: set[str]) -> Bools:
        return by_value(tags[tag], lambda cell: word(cell) in values)

    def open_to(access: tuple[str, ...]) -> Bools:
        allowed = ~kind_in(_NOT_STREETS) & ~says("area", {"yes"})
        barred = np.zeros(len(tags), dtype=bool)
        for tag in access:
            barred = (barred | says(tag, _BARRED)) & ~says(tag, _ALLOWED)
        return allowed & ~barred

    tags = tags.reindex(columns=TAGS)
    implied = says("junction", {"roundabout", "circular"})
    # Where a file says nothing of directions, its lines need not be drawn the way that cars go.
    if not np.isnan(directions).all():
        implied |= says("highway", {"motorway"})
    usual = by_value(tags["highway"], lambda cell: SPEEDS_KMH.get(kind_of(cell), default_kmh))
    return pd.DataFrame(
        {
            "walk": open_to(_WALK_ACCESS) & (~kind_in(_MOTORWAYS) | says("foot", _ALLOWED)),
            "drive": open_to(_DRIVE_ACCESS) & ~kind_in(_NOT_FOR_CARS),
            "oneway": np.where(np.isnan(directions), implied, directions).astype(np.int8),
            "speed_kmh": np.where(np.isnan(speeds), usual, speeds),
            "speed_posted": ~np.isnan(speeds),
            "name": by_value(tags["name"], _first_name),
            "kind": by_value(tags["highway"], lambda cell: _known(kind_of(cell))),
            "attachable": ~kind_in(_MOTORWAYS)
            & ~says("motorroad", {"yes"})
            & says("tunnel", _AT_GRADE)
            & says("bridge", _AT_GRADE),
        }
    )


def _first_name(cell: Any) -> str:
    name = tidy(cell)
    listed = re.match(r"""\[(['"])(.*?)\1""", name)
    return listed[2] if listed else name


def _known(kind: str) -> str:
    return kind if kind in KINDS else ""
