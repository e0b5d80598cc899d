"""The projected study area: a region's tracts in metres, and the people in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.geometry.feasible_region import FeasibleRegion, build_feasible_region
from pmcd_core.geometry.mesh import Mesh, build_mesh
from pmcd_core.region.projection import Projection

# A site this far from the border stays inside when it is converted to degrees and rounded.
SITE_MARGIN_M = 0.6


@dataclass(frozen=True, eq=False)
class People:
    """A count of people for each tract, spread evenly over the tract."""

    shapes: Geometries
    counts: Floats

    @cached_property
    def total(self) -> float:
        """The number of people."""
        return float(self.counts.sum())

    @cached_property
    def mesh(self) -> Mesh:
        """The tracts in which any of them live."""
        return build_mesh(self.shapes, self.counts)


@dataclass(frozen=True, eq=False)
class StudyArea:
    """The projected tracts of a region, with everything that is derived from them alone."""

    projection: Projection
    shapes: Geometries
    population: Floats

    @cached_property
    def everyone(self) -> People:
        """The whole population."""
        return People(self.shapes, self.population)

    @property
    def mesh(self) -> Mesh:
        """The mesh of the inhabited tracts."""
        return self.everyone.mesh

    @cached_property
    def feasible_region(self) -> FeasibleRegion:
        """The feasible region that consists of all tracts."""
        return build_feasible_region(self.shapes, SITE_MARGIN_M)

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
        """Return the tracts that contain a point. There are none outside the region."""
        x, y = self.projection.to_metres(np.array([lon, lat]))[0]
        return np.flatnonzero(shapely.intersects(self.shapes, shapely.Point(x, y)))

    def tract_of(self, xy: Floats) -> Ints:
        """Return a tract at each position, allowing for slivers, or -1 outside the region."""
        tract = np.full(len(xy), -1)
        found = shapely.STRtree(shapely.points(xy)).query(self.shapes, "dwithin", SITE_MARGIN_M)
        tract[found[1]] = found[0]
        return tract

    def locate(self, facilities: pd.DataFrame) -> Floats:
        """Project a table's lon and lat columns to metres."""
        return self.projection.to_metres(facilities[["lon", "lat"]].to_numpy())
