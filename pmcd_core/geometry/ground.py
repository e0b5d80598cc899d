"""A region laid flat: its demand in metres."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.data.projection import Projection
from pmcd_core.data.region import Region, plane_of
from pmcd_core.geometry.mesh import Mesh, build_mesh
from pmcd_core.geometry.territory import Territory, build_territory

# Far enough from the border to stay inside when coordinates are turned to degrees and rounded.
SITE_MARGIN_M = 0.6


@dataclass(frozen=True, eq=False)
class Ground:
    """The tracts of a region in its plane, with everything derived from them alone."""

    projection: Projection
    shapes: Geometries
    population: Floats

    @cached_property
    def mesh(self) -> Mesh:
        """The inhabited tracts."""
        return build_mesh(self.shapes, self.population)

    @cached_property
    def territory(self) -> Territory:
        """All tracts."""
        return build_territory(self.shapes, SITE_MARGIN_M)

    @cached_property
    def area(self) -> Floats:
        """Each tract's area in square metres."""
        return shapely.area(self.shapes)

    @cached_property
    def outline(self) -> shapely.Geometry:
        """The union of the tracts, without the hairline gaps between them."""
        parts = []
        for part in shapely.get_parts(shapely.union_all(self.shapes)):
            holes = [
                ring for ring in part.interiors if shapely.Polygon(ring).area > ring.length / 4
            ]
            parts.append(shapely.Polygon(part.exterior, holes))
        return shapely.union_all(parts)

    def tracts_at(self, lon: float, lat: float) -> Ints:
        """The tracts that hold a place: none if it is outside the region."""
        x, y = self.projection.to_metres(np.array([lon, lat]))[0]
        return np.flatnonzero(shapely.intersects(self.shapes, shapely.Point(x, y)))

    def locate(self, facilities: pd.DataFrame) -> Floats:
        """The positions of a table's lon and lat."""
        return self.projection.to_metres(facilities[["lon", "lat"]].to_numpy())


_GROUNDS: WeakKeyDictionary[Region, Ground] = WeakKeyDictionary()


def ground_of(region: Region) -> Ground:
    """The region's ground, made once."""
    return _GROUNDS.setdefault(
        region, Ground(*plane_of(region), region.tracts["population"].to_numpy())
    )
