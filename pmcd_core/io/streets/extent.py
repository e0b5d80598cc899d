"""Which streets a region keeps, and how many it may have."""

import numpy as np
import shapely

from pmcd_core.arrays import Bools, Geometries
from pmcd_core.errors import DataError
from pmcd_core.region.longitudes import near_longitude
from pmcd_core.region.region import Region, plane_of

# Trips near the border can pass outside it, as to the next bridge.
MARGIN_M = 5000.0
# The largest metro areas have about two million ways of ten segments each.
MOST_SEGMENTS = 30_000_000


def wanted_area(region: Region) -> shapely.Polygon:
    """Return the region's convex hull with a margin. Its degrees may run on past ±180."""
    projection, shapes = plane_of(region)
    hull = shapely.convex_hull(shapely.geometrycollections(shapes)).buffer(MARGIN_M, quad_segs=4)
    area = projection.shapes_to_degrees(hull)
    return shapely.transform(area, lambda xy: near_longitude(xy, _middle(region)))


def beside(lines: Geometries, region: Region) -> Geometries:
    """Shift lines by 360° where that puts them beside a region on the 180th meridian."""
    middle = _middle(region)
    if (np.abs(shapely.total_bounds(lines)[::2] - middle) < 180).all():
        return lines
    # Lines on the far side of the world would be stretched round it.
    near = np.abs((shapely.bounds(lines)[:, 0] - middle + 180) % 360 - 180) < 90
    return np.where(near, shapely.transform(lines, lambda xy: near_longitude(xy, middle)), lines)


def touching(lines: Geometries, area: shapely.Polygon) -> Bools:
    """Return which lines reach into the area. They are kept whole, so that no vertex is made up."""
    shapely.prepare(area)
    return shapely.intersects(area, lines)


def check_segments(lines: Geometries, name: str) -> None:
    """Refuse more streets than a region may have."""
    if segments_in(lines) > MOST_SEGMENTS:
        raise DataError(
            f"{name}: is over the limit of {MOST_SEGMENTS:,} street segments in and around the "
            "region. Use a smaller region, or a file of the larger streets only."
        )


def segments_in(lines: Geometries) -> int:
    """Count the straight segments of some lines."""
    return int(shapely.get_num_coordinates(lines).sum()) - len(lines)


def _middle(region: Region) -> float:
    # The middle of the bounds is half a world away if there are tracts on both sides of 180°.
    centre = np.array([[plane_of(region)[0].lon, 0.0]])
    return float(near_longitude(centre, region.tracts.total_bounds[::2].mean())[0, 0])
