"""The facility types that can be downloaded, and their OpenStreetMap tags."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType

from pmcd_core.errors import RequestError

# A facility must have all the tags of its type. Queries are built from this table alone.
FACILITY_TYPES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "supermarket": ("shop=supermarket",),
        "hospital": ("amenity=hospital",),
        "fire_station": ("amenity=fire_station",),
        "emergency_hospital": ("amenity=hospital", "emergency=yes"),
        "clinic": ("amenity=clinic",),
        "pharmacy": ("amenity=pharmacy",),
        "library": ("amenity=library",),
        "school": ("amenity=school",),
        "police_station": ("amenity=police",),
        "post_office": ("amenity=post_office",),
    }
)
PAPER_TYPES = ("supermarket", "hospital", "fire_station")


def is_of_type(tags: Mapping[str, str], facility_type: str) -> bool:
    """Whether a feature has all the tags of a type, alone or in a list such as "school;library"."""
    pairs = (tag.split("=") for tag in FACILITY_TYPES[facility_type])
    return all(value in tags.get(key, "").replace(" ", "").split(";") for key, value in pairs)


def checked_types(types: Iterable[str]) -> list[str]:
    """Return the given types, each once, or raise an error that lists the known ones."""
    wanted = [types] if isinstance(types, str) else list(dict.fromkeys(types))
    for facility_type in wanted:
        if facility_type not in FACILITY_TYPES:
            raise RequestError(
                f"Facilities of type {facility_type!r} cannot be downloaded. "
                f"Choose from: {', '.join(FACILITY_TYPES)}."
            )
    return wanted
