"""Speed limits, as OpenStreetMap's `maxspeed` tag and other files' columns write them."""

import re
from statistics import harmonic_mean
from typing import Any

import numpy as np

from pmcd_core.io.osm.tag_values import words
from pmcd_core.units import MILE_M

KMH_PER_UNIT = {"kmh": 1.0, "mph": MILE_M / 1000}

_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?) ?(mph|mi/h|km/?h|kph)?")
_ZONE = re.compile(r"([a-z]{2}(?:-[a-z]+)?):(?:zone:?)?(\w+)")
_FASTEST_KMH = 200
_WALKING_KMH = 6.0
# The limit that the law implies for a type of road, such as "RO:urban": the usual one, and those
# of the countries that differ. See https://wiki.openstreetmap.org/wiki/Key:maxspeed.
_IMPLIED_KMH: dict[str, tuple[float, dict[str, float]]] = {
    "living_street": (20, {"at": _WALKING_KMH, "de": 7}),
    "bicycle_road": (30, {}),
    "urban": (50, {"ar": 40, "be-bru": 30, "by": 60, "ph": 40, "ru": 60, "uz": 60, "za": 60}),
    "rural": (
        90,
        {"ar": 110, "at": 100, "be-bru": 70, "be-vlg": 70, "de": 100, "se": 70, "za": 100}
        | dict.fromkeys(["ca-on", "ch", "dk", "fi", "fr", "nl", "no", "ph"], 80),
    ),
    "trunk": (110, {"at": 100, "ch": 100, "es": 90, "nl": 100, "ro": 100}),
    "expressway": (120, {}),
    "motorway": (
        130,
        {"bg": 140, "by": 110, "gb": 112.65, "no": 110, "ph": 100, "pl": 140, "ru": 110}
        | dict.fromkeys(["be", "ch", "es", "fi", "pt", "za"], 120),
    ),
    "nsl_restricted": (48.28, {}),
    "nsl_single": (96.56, {}),
    "nsl_dual": (112.65, {}),
}


def speed_of(cell: Any, unit: str | None = "kmh") -> float:
    """Return a speed limit in km/h, or NaN. `unit` is that of a bare number.

    The limits of ways that OSMnx has merged are averaged as if the ways were equally long.

    >>> speed_of("25 mph"), speed_of("50"), speed_of("signals"), speed_of(0), speed_of("50", None)
    (40.2336, 50.0, nan, nan, nan)
    >>> speed_of("RO:urban"), speed_of("DE:zone:20"), speed_of("['30', '60']")
    (50.0, 20.0, 40.0)
    """
    speeds = [_kmh(text, unit) for text in words(cell)]
    speeds = [speed for speed in speeds if 1 <= speed <= _FASTEST_KMH]
    return float(harmonic_mean(speeds)) if speeds else np.nan


def _kmh(text: str, unit: str | None) -> float:
    if number := _NUMBER.fullmatch(text):
        if number[2]:
            unit = "mph" if number[2].startswith("m") else "kmh"
        return float(number[1].replace(",", ".")) * KMH_PER_UNIT[unit] if unit else np.nan
    if zone := _ZONE.fullmatch(text):
        country, road = zone[1].replace("uk", "gb"), zone[2]
        if road in _IMPLIED_KMH:
            usual, exceptions = _IMPLIED_KMH[road]
            return exceptions.get(country, exceptions.get(country[:2], usual))
        return _kmh(road, "mph" if country[:2] in ("gb", "us") else "kmh")
    return _WALKING_KMH if text == "walk" else np.nan
