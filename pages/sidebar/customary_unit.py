"""The unit of length that a region's readers probably use."""

import numpy as np
import shapely

from pmcd_core.region.countries import UNITED_STATES
from pmcd_core.region.region import Region


def customary_unit(region: Region) -> str:
    """Return the region's own unit, or else "mi" in the United States and "km" elsewhere."""
    if region.length_unit:
        return region.length_unit
    west, south, east, north = np.nanmedian(shapely.bounds(region.tracts.geometry.array), axis=0)
    middle = shapely.Point((west + east) / 2, (south + north) / 2)
    return "mi" if UNITED_STATES.contains(middle) else "km"
