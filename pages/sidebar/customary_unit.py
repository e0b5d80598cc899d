"""The unit of length that a region's readers probably use."""

import numpy as np
import shapely

from pmcd_core.region.region import Region

# Rough outlines of the contiguous states, Alaska, Hawaii, and Puerto Rico with the Virgin Islands.
# They part the large cities along the borders, but a small border town may fall on the wrong side.
_UNITED_STATES = shapely.from_wkt(
    """MULTIPOLYGON (
    ((-125 48.4, -123.2 48.25, -123.2 49, -95.15 49, -89.5 48, -88.4 48.3, -84.6 46.5, -84.1 46.51,
      -82.5 45.3, -82.1 43.6, -82.42 43, -82.55 42.55, -82.95 42.34, -83.08 42.31, -83.15 42.05,
      -82.6 41.7, -78.92 42.87, -79.06 43.1, -79.2 43.45, -76.8 43.63, -76.4 44.15, -74.8 45,
      -71.5 45, -69.2 47.45, -67.8 47.1, -67.8 45.7, -66.9 44.8, -69 40, -75 34, -79.7 27,
      -79.7 24.4, -83 24.3, -97.1 25.95, -97.5 25.88, -99.1 26.4, -99.52 27.5, -101.4 29.8,
      -103.2 29, -106.48 31.75, -108.2 31.78, -108.2 31.33, -111.07 31.33, -114.8 32.5,
      -114.7 32.72, -117.13 32.53, -121 33, -125 40, -125 48.4)),
    ((-180 51, -169 66, -169 72, -141 72, -141 60.3, -135.5 59.8, -130 56, -130.6 54.7, -180 51)),
    ((-161 18, -161 23, -154 23, -154 18, -161 18)),
    ((-68 17.6, -68 18.6, -64.5 18.6, -64.5 17.6, -68 17.6)))"""
)


def customary_unit(region: Region) -> str:
    """Return the region's own unit, or else "mi" in the United States and "km" elsewhere."""
    if region.length_unit:
        return region.length_unit
    west, south, east, north = np.nanmedian(shapely.bounds(region.tracts.geometry.array), axis=0)
    middle = shapely.Point((west + east) / 2, (south + north) / 2)
    return "mi" if _UNITED_STATES.contains(middle) else "km"
