"""What the two sources of OpenStreetMap's data, Overpass and extracts, have in common."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import shapely

from pmcd_core.arrays import Floats
from pmcd_core.io.osm.elements import Feature
from pmcd_core.io.streets.extent import wanted_area
from pmcd_core.region.region import Region


class Found(NamedTuple):
    """Features, where and when they are from, and the share of residents that the source lacks."""

    features: list[Feature]
    origin: str
    unmapped_share: float = 0.0


class OsmSource(Protocol):
    """OpenStreetMap's data for one region."""

    @property
    def name(self) -> str:
        """What a message calls the source."""

    @property
    def advice_on_nothing(self) -> str:
        """What to check if the source has nothing for the region."""

    def facilities(self, types: Sequence[str]) -> dict[str, Found]:
        """Return the features of each type, in the region and at least 5 km around it."""

    def streets(self) -> Found:
        """Return the streets and their barriers in the `street_area`."""


def street_area(region: Region) -> shapely.Polygon:
    """Return the area of the streets, without remote islets where nobody lives."""
    inhabited = region.tracts[region.tracts["population"] > 0]
    return wanted_area(Region(region.name, inhabited, region.facilities[:0]))


def residents_of(region: Region) -> tuple[Floats, Floats]:
    """Return a point in each inhabited tract, in degrees, and the tract's population."""
    inhabited = region.tracts[region.tracts["population"] > 0]
    points = shapely.point_on_surface(inhabited.geometry.to_numpy())
    lonlat, rows = shapely.get_coordinates(points, return_index=True)
    return lonlat, inhabited["population"].to_numpy()[rows]
