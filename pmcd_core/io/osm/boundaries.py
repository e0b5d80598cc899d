"""OpenStreetMap's administrative outlines, and the districts that they give a region."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import shapely

from pmcd_core.io.formats.source_table import tidy
from pmcd_core.io.osm.elements import Feature, Selection
from pmcd_core.region.region import Region

_MOST_DISTRICTS = 150


class Outline(NamedTuple):
    """An administrative area in degrees. A country has level 2, and its parts higher levels."""

    name: str
    english_name: str
    level: int
    area: shapely.Geometry


def _is_outline(element_type: str, tags: Any) -> bool:
    return (
        element_type != "node"
        and tags.get("boundary") == "administrative"
        and tags.get("admin_level", "").isdecimal()
        and "name" in tags
    )


OUTLINES = Selection(("admin_level",), _is_outline)


def outlines_among(features: Iterable[Feature]) -> list[Outline]:
    """Return the outlines that are closed. An extract holds only parts of its neighbours'."""
    return [
        Outline(tidy(tags["name"]), tidy(tags.get("name:en")), int(tags["admin_level"]), area)
        for _, tags, lines in features
        if lines is not None and not (area := shapely.build_area(lines)).is_empty
    ]


def districts_of(region: Region, outlines: list[Outline]) -> tuple[tuple[str, ...], int]:
    """Return each tract's district, and the level that they come from; or none and 0.

    The level must divide the region, and hold half of its people. Among those, one that holds
    nearly everyone comes first, and then the one with the most districts.
    """
    tree = shapely.STRtree(shapely.centroid(region.tracts.geometry.to_numpy()))
    people = region.tracts["population"].to_numpy()
    choices = []
    for level in {outline.level for outline in outlines}:
        names, uses = np.full(len(people), "", dtype=object), Counter[str]()
        for outline in (outline for outline in outlines if outline.level == level):
            inside = tree.query(outline.area, "intersects")
            if len(inside := inside[names[inside] == ""]):
                name = outline.name
                uses[name] += 1
                names[inside] = name if uses[name] == 1 else f"{name} ({uses[name]})"
        share = people[names != ""].sum() / people.sum()
        if 2 <= uses.total() <= _MOST_DISTRICTS and share >= 0.5:
            choices.append((share >= 0.9, uses.total(), level, tuple(names)))
    if not choices:
        return (), 0
    *_, level, districts = max(choices)
    return districts, level
