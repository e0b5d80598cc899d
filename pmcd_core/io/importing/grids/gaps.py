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
from pmcd_core.region.region import Region, plane_of

# In such a grid, more than this share of the cells' sides face a gap.
_PATCHY = 0.1
# Gaps up to twice the reach are taken for land, and so is a margin around each settlement.
_REACH_M, _MARGIN_M = 2500.0, 250.0
_MOST_BLOCKS_ACROSS = 2000


def is_patchy(known: Bools) -> bool:
    """Whether a raster's cells with data are scattered, and not just cut by a coast or border."""
    sides = np.count_nonzero(known[1:] != known[:-1])
    sides += np.count_nonzero(known[:, 1:] != known[:, :-1])
    # One compact patch has about as many sides as its box.
    box = 2 * (known.any(axis=0).sum() + known.any(axis=1).sum())
    return bool(sides - box > _PATCHY * 4 * np.count_nonzero(known))


def with_gaps_closed(known: Bools, side_m: float, reading: Reading[Any]) -> Bools:
    """Return a raster's cells with data, together with those between them."""
    step = int(max(_MARGIN_M / side_m, max(known.shape) / _MOST_BLOCKS_ACROSS, 1))
    blocks = known
    for axis in (0, 1):
        blocks = np.logical_or.reduceat(blocks, np.arange(0, known.shape[axis], step), axis)
    closed = _closed(blocks, step * side_m, reading).repeat(step, axis=0).repeat(step, axis=1)
    return closed[: known.shape[0], : known.shape[1]]


def with_land_between(
    region: Region, cells: Geometries, boundary: shapely.Geometry | None, reading: Reading[Any]
) -> Region:
    """If the cells are scattered, return the region with the land between as one empty cell."""
    settled = unions_of(cells[None])[0]
    if settled.length - 1.5 * settled.convex_hull.length <= _PATCHY * shapely.length(cells).sum():
        return region
    if boundary is None:
        boundary = _outline(region, reading)
    else:
        reading.note("counted the boundary's land between its cells as empty.", lasting=True)
    if (between := boundary - settled).is_empty:
        return region
    land = {"geoid": ["between cells"], "population": [0.0], "geometry": [between]}
    return replace(
        region,
        tracts=pd.concat([region.tracts, gpd.GeoDataFrame(land, crs=4326)], ignore_index=True),
        groups=tuple(replace(group, counts=np.append(group.counts, 0)) for group in region.groups),
        districts=(*region.districts, "") if region.districts else (),
    )


def _outline(region: Region, reading: Reading[Any]) -> shapely.Geometry:
    """Return the area that the cells and the gaps between them cover, in degrees."""
    from rasterio import Affine, features

    cells = region.tracts.geometry.to_numpy()
    side_m = np.sqrt(np.median(shapely.area(plane_of(region)[1])))
    low, high = shapely.total_bounds(cells).reshape(2, 2)
    metres = 111_320 * np.array([np.cos(np.radians((low[1] + high[1]) / 2)), 1])
    block_m = max(side_m, _MARGIN_M, *((high - low) * metres / _MOST_BLOCKS_ACROSS))
    sizes = np.ceil((high - low) * metres / block_m).astype(int)
    steps = (high - low) / sizes
    columns, rows = ((shapely.get_coordinates(shapely.centroid(cells)) - low) // steps).T
    blocks = np.zeros(sizes[::-1], bool)
    blocks[rows.astype(int), columns.astype(int)] = True
    closed = _closed(blocks, block_m, reading)
    transform = Affine(steps[0], 0, low[0], 0, steps[1], low[1])
    parts = features.shapes(closed.astype(np.uint8), closed, transform=transform)
    return shapely.union_all([shapely.geometry.shape(part) for part, _ in parts])


def _closed(blocks: Bools, side_m: float, reading: Reading[Any]) -> Bools:
    """Apply a morphological closing with holes filled (Serra, 1982), which leaves a margin."""
    from scipy import ndimage

    reach = max(round(_REACH_M / side_m), 2)
    shrink = reach - round(_MARGIN_M / side_m)
    grown = ndimage.maximum_filter(np.pad(blocks, 2 * reach), 2 * reach + 1)
    closed = ndimage.minimum_filter(ndimage.binary_fill_holes(grown), 2 * shrink + 1)
    reading.note(
        "lists only its settled cells, so the land between them counts as empty and as part of "
        "the region. Give a boundary to set that land exactly.",
        lasting=True,
    )
    return closed[2 * reach : -2 * reach, 2 * reach : -2 * reach]
