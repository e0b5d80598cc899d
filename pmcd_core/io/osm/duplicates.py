"""Merging the features of one place, such as a point and an outline, or a site's buildings."""

from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.io.download.place_names import name_key

# An entrance may be mapped just off its building.
_TOUCHING_M = 15.0
_SAME_NAME_M = 100.0
# A larger box holds scattered sites, and says nothing about what lies between them.
LARGEST_SITE_M = 3000.0


def spans(extents: Geometries) -> Floats:
    """Return the distance across each extent."""
    return 2 * shapely.minimum_bounding_radius(extents)


class Place(NamedTuple):
    """A place's name, and the positions of its features with the largest first."""

    name: str
    parts: list[int]


def distinct_places(names: list[str], extents: Geometries) -> list[Place]:
    """Group features into places, given their names and their extents in metres.

    The largest feature stands for its place. Neighbours with unlike names stay apart.
    """
    sizes = spans(extents)
    sites = np.where(sizes > LARGEST_SITE_M, shapely.centroid(extents), extents)
    tree = shapely.STRtree(sites)
    settled = np.zeros(len(names), dtype=bool)
    places = {}
    for index in np.argsort(-sizes, kind="stable").tolist():
        if settled[index]:
            continue
        settled[index] = True
        name, parts = names[index], [index]
        for other in np.sort(tree.query(sites[index], "dwithin", _SAME_NAME_M)).tolist():
            if not settled[other] and _is_part(names[other], sites[other], name, sites[index]):
                settled[other] = True
                name = name or names[other]
                parts.append(other)
        places[index] = Place(name, parts)
    return [places[index] for index in sorted(places)]


def _is_part(name: str, site: shapely.Geometry, host_name: str, host: shapely.Geometry) -> bool:
    key, host_key = name_key(name), name_key(host_name)
    if key and key == host_key:
        return True
    words, host_words = ({name_key(word) for word in text.split()} for text in (name, host_name))
    alike = words <= host_words or host_words <= words
    return alike and bool(host.distance(site.centroid) <= _TOUCHING_M)
