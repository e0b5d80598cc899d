"""Tracts laid flat, and the people on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.geometry.feasible_region import FeasibleRegion, build_feasible_region
from pmcd_core.geometry.mesh import Mesh, build_mesh
from pmcd_core.region.projection import Projection

# Far enough from the border to stay inside when coordinates are turned to degrees and rounded.
SITE_MARGIN_M = 0.6


@dataclass(frozen=True, eq=False)
class People:
    """A count for each tract, spread evenly over it."""

    shapes: Geometries
    counts: Floats

    @cached_property
    def total(self) -> float:
        """How many there are."""
        return float(self.counts.sum())

    @cached_property
    def mesh(self) -> Mesh:
        """The tracts in which any of them live."""
        return build_mesh(self.shapes, self.counts)


@dataclass(frozen=True, eq=False)
class StudyArea:
    """The tracts of a region in its plane, with everything derived from them alone."""

    projection: Projection
    shapes: Geometries
    population: Floats

    @cached_property
    def everyone(self) -> People:
        """The whole population."""
        return People(self.shapes, self.population)

    @property
    def mesh(self) -> Mesh:
        """The inhabited tracts."""
        return self.everyone.mesh

    @cached_property
    def feasible_region(self) -> FeasibleRegion:
        """All tracts."""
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
        """The tracts that hold a place: none if it is outside the region."""
        x, y = self.projection.to_metres(np.array([lon, lat]))[0]
        return np.flatnonzero(shapely.intersects(self.shapes, shapely.Point(x, y)))

    def tract_of(self, xy: Floats) -> Ints:
        """A tract at each position, give or take a hairline gap; -1 outside the region."""
        tract = np.full(len(xy), -1)
        found = shapely.STRtree(shapely.points(xy)).query(self.shapes, "dwithin", SITE_MARGIN_M)
        tract[found[1]] = found[0]
        return tract

    def locate(self, facilities: pd.DataFrame) -> Floats:
        """The positions of a table's lon and lat."""
        return self.projection.to_metres(facilities[["lon", "lat"]].to_numpy())
