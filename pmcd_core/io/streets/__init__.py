"""Street files, extracts and Overpass replies, to a region's layer of streets."""

from pmcd_core.io.streets.extent import MOST_SEGMENTS, wanted_area
from pmcd_core.io.streets.street_file import StreetFile
from pmcd_core.io.streets.street_layer import streets_from_overpass, with_osm_streets, with_streets

__all__ = [
    "MOST_SEGMENTS",
    "StreetFile",
    "streets_from_overpass",
    "wanted_area",
    "with_osm_streets",
    "with_streets",
]
