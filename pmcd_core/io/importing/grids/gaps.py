"""Grids that leave out the land where nobody lives, though facilities may stand on it."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Bools, Geometries
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.importing.grids.unions import unions_of
from pmcd_core.region.region import Region

# In such a grid, more than this share of the cells' sides face a gap.
_PATCHY = 0.1


def is_patchy(known: Bools) -> bool:
    """Whether a raster's cells with data are scattered, and not just cut by a coast or border."""
    sides = np.count_nonzero(known[1:] != known[:-1])
    sides += np.count_nonzero(known[:, 1:] != known[:, :-1])
    # One compact patch has about as many sides as its box.
    box = 2 * (known.any(axis=0).sum() + known.any(axis=1).sum())
    return bool(sides - box > _PATCHY * 4 * np.count_nonzero(known))


def mention_gaps(reading: Reading[Any]) -> None:
    reading.note(
        "has gaps between its cells, and facilities there count as outside the region. "
        "Give a boundary to include that land.",
        lasting=True,
    )


def with_land_between(
    region: Region, cells: Geometries, boundary: shapely.Geometry | None, reading: Reading[Any]
) -> Region:
    """If the cells are scattered, the region with the rest of the boundary as one empty cell."""
    ground = unions_of(cells[None])[0]
    if ground.length - 1.5 * ground.convex_hull.length <= _PATCHY * shapely.length(cells).sum():
        return region
    if boundary is None:
        mention_gaps(reading)
        return region
    reading.note("counted the boundary's land between its cells as empty.", lasting=True)
    land = {"geoid": ["between cells"], "population": [0.0], "geometry": [boundary - ground]}
    return replace(
        region,
        tracts=pd.concat([region.tracts, gpd.GeoDataFrame(land, crs=4326)], ignore_index=True),
        groups=tuple(replace(group, counts=np.append(group.counts, 0)) for group in region.groups),
        districts=(*region.districts, "") if region.districts else (),
    )
