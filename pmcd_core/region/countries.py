"""Rough outlines of the countries that measure roads in miles, for guessing a unit.

They follow land borders closely enough to tell most cities apart, and run far out to sea.
"""

import numpy as np
import shapely

_CONTIGUOUS_STATES = [
    *[(-126, 48.5), (-123.2, 48.2), (-123.1, 49), (-95, 49), (-89.5, 48), (-84, 46.4)],
    *[(-82.4, 43), (-83.1, 42.3), (-83.1, 41.9), (-79, 42.8), (-79.1, 43.5), (-76.5, 43.7)],
    *[(-74.8, 45), (-71.5, 45), (-69.2, 47.5), (-67.8, 47.1), (-66.9, 44.5), (-69, 40)],
    *[(-79.5, 30), (-80, 24.3), (-97.5, 25.87), (-99.1, 26.4), (-99.52, 27.5), (-101.4, 29.7)],
    *[(-103.2, 29), (-106.45, 31.75), (-108.2, 31.78), (-108.2, 31.33), (-111.1, 31.33)],
    *[(-114.8, 32.5), (-114.7, 32.72), (-117.1, 32.53), (-126, 32)],
]
# The boxes hold Alaska, Hawaii, and Puerto Rico with the Virgin Islands.
UNITED_STATES = shapely.MultiPolygon(
    [
        shapely.Polygon(_CONTIGUOUS_STATES),
        *shapely.box(*np.transpose([(-180, 51, -141, 72), (-161, 18, -154, 23)])),
        shapely.box(-67.5, 17.5, -64.5, 18.7),
    ]
)
UNITED_KINGDOM = shapely.Polygon(
    [
        *[(-6.6, 49.8), (0, 50.4), (1.9, 51.3), (1.9, 61), (-8, 61), (-6.9, 55.3), (-8.1, 54.45)],
        *[(-6.2, 54.05), (-5.5, 53.5)],
    ]
)
