"""Between degrees and a metric plane centred on a region."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.region.longitudes import near_longitude

# An edge that is straight in degrees bends in the plane: by under 0.2 m at this length.
_LONGEST_EDGE_DEGREES = 0.02


@dataclass(frozen=True)
class Projection:
    """A stereographic plane in metres, true to scale at its centre."""

    lon: float
    lat: float

    @classmethod
    def centred_on(cls, lonlat: Floats) -> "Projection":
        """Centre on the middle of the points' extent, also across the 180th meridian."""
        lon = (lonlat[:, 0] - lonlat[0, 0] + 180) % 360 - 180 + lonlat[0, 0]
        middle = (lon.min() + lon.max()) / 2
        lat = (lonlat[:, 1].min() + lonlat[:, 1].max()) / 2
        return cls(float((middle + 180) % 360 - 180), float(lat))

    @cached_property
    def _proj(self) -> pyproj.Proj:
        return pyproj.Proj(proj="stere", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def to_metres(self, lonlat: Floats) -> Floats:
        """Rows of (lon, lat) to rows of (x, y)."""
        return np.column_stack(self._proj(*np.reshape(lonlat, (-1, 2)).T.astype(float)))

    def to_degrees(self, xy: Floats) -> Floats:
        """Rows of (x, y) to rows of (lon, lat)."""
        x, y = np.reshape(xy, (-1, 2)).T
        return np.column_stack(self._proj(x, y, inverse=True))

    def shapes_to_metres(self, shapes: Geometries) -> Geometries:
        """Project shapely geometries."""
        return shapely.transform(shapely.segmentize(shapes, _LONGEST_EDGE_DEGREES), self.to_metres)

    def shapes_to_degrees(self, shapes: Geometries) -> Geometries:
        """Unproject shapely geometries. Longitudes run on past ±180 if the region does."""
        return shapely.transform(
            shapely.segmentize(shapes, 2500.0),
            lambda xy: near_longitude(self.to_degrees(xy), self.lon),
        )
