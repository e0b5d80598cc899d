"""Sparse grids, which leave out the land where nobody lives, though facilities may stand on it."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Bools, Floats, Geometries
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.importing.grids.unions import unions_of
from pmcd_core.region.region import Region

# A grid is sparse if more than this share of its cells' sides face a gap, or if it is in pieces and
# the gaps between them add this much to its area.
_PATCHY, _WIDE_GAPS = 0.1, 0.3
# Gaps up to twice the reach are taken for land, and so is a margin around each settlement.
_REACH_M, _MARGIN_M = 2500.0, 250.0
_MOST_BLOCKS_ACROSS = 2000
_SPARSE = (
    "lists only its settled cells. Facilities between them count, and with a boundary new sites "
    "can stand there too."
)
# A facility between the cells gets an empty one of about 10 m.
_PLOT_DEGREES = 5e-5


def is_sparse_raster(known: Bools, side_m: float) -> bool:
    """Whether a raster's cells with data are scattered, and not just cut by a coast or border."""
    sides = np.count_nonzero(known[1:] != known[:-1])
    sides += np.count_nonzero(known[:, 1:] != known[:, :-1])
    # One compact patch has about as many sides as its box.
    box = 2 * (known.any(axis=0).sum() + known.any(axis=1).sum())
    if sides - box > _PATCHY * 4 * np.count_nonzero(known):
        return True
    step = int(max(_MARGIN_M / side_m, max(known.shape) / _MOST_BLOCKS_ACROSS, 1))
    for axis in (0, 1):
        known = np.logical_or.reduceat(known, np.arange(0, known.shape[axis], step), axis)
    return _has_wide_gaps(known, step * side_m)


def mention_sparse(reading: Reading[Any]) -> None:
    """Note that a grid is sparse. The region keeps the note, by which `settled_area` knows it."""
    reading.note(_SPARSE, lasting=True)


def with_gaps_handled(
    region: Region, cells: Geometries, boundary: shapely.Geometry | None, reading: Reading[Any]
) -> Region:
    """If a table's cells are sparse, note that, or add a boundary's other land as an empty cell."""
    settled = unions_of(cells[None])[0]
    ragged = settled.length - 1.5 * settled.convex_hull.length
    is_sparse = ragged > _PATCHY * shapely.length(cells).sum() or (
        shapely.get_num_geometries(settled) > 1 and _has_wide_gaps(*_blocks(cells)[:2])
    )
    if not is_sparse:
        return region
    if boundary is None:
        mention_sparse(reading)
        return region
    reading.note("counted the boundary's land between its cells as empty.", lasting=True)
    return with_empty_cell(region, boundary - settled)


def settled_area(region: Region) -> shapely.Geometry | None:
    """Return the cells of a sparse grid with the gaps between them, or None for another region."""
    from rasterio import Affine, features

    # A matrix has a row for each cell, so no cell can be added.
    if region.matrix is not None or not any(note.endswith(_SPARSE) for note in region.notes):
        return None
    blocks, side_m, low, steps = _blocks(region.tracts.geometry.to_numpy())
    closed = _closed(blocks, side_m, _MARGIN_M)
    transform = Affine(steps[0], 0, low[0], 0, steps[1], low[1])
    parts = features.shapes(closed.astype(np.uint8), closed, transform=transform)
    return shapely.union_all([shapely.geometry.shape(part) for part, _ in parts])


def with_plots(region: Region, area: shapely.Geometry, lonlat: Floats) -> Region:
    """Return the region with a little land around those points in an area that no cell holds."""
    cells = region.tracts.geometry.to_numpy()
    tree, points = shapely.STRtree(cells), shapely.points(lonlat)
    is_between = shapely.intersects_xy(area, lonlat)
    is_between[tree.query(points, "intersects")[0]] = False
    plots = shapely.buffer(points[is_between], _PLOT_DEGREES, cap_style="square")
    neighbours = shapely.union_all(cells[tree.query(plots, "intersects")[1]])
    return with_empty_cell(region, shapely.union_all(plots) - neighbours)


def with_empty_cell(region: Region, shape: shapely.Geometry) -> Region:
    """Return the region with one more cell, in which nobody lives, unless the shape is empty."""
    if shape.is_empty:
        return region
    land = {"geoid": [f"between cells {len(region.tracts)}"], "population": [0.0]}
    cell = gpd.GeoDataFrame(land, geometry=[shape], crs=4326)
    return replace(
        region,
        tracts=pd.concat([region.tracts, cell], ignore_index=True),
        groups=tuple(replace(group, counts=np.append(group.counts, 0)) for group in region.groups),
        districts=(*region.districts, "") if region.districts else (),
    )


def _blocks(cells: Geometries) -> tuple[Bools, float, Floats, Floats]:
    """Which blocks of a coarse raster hold a cell; their side; its corner and steps in degrees."""
    low, high = shapely.total_bounds(cells).reshape(2, 2)
    metres = 111_320 * np.array([np.cos(np.radians((low[1] + high[1]) / 2)), 1])
    cell_m = np.sqrt(np.median(shapely.area(cells)) * metres.prod())
    side_m = max(cell_m, _MARGIN_M, *((high - low) * metres / _MOST_BLOCKS_ACROSS))
    sizes = np.ceil((high - low) * metres / side_m).astype(int)
    steps = (high - low) / sizes
    columns, rows = ((shapely.get_coordinates(shapely.centroid(cells)) - low) // steps).T
    blocks = np.zeros(sizes[::-1], bool)
    blocks[rows.astype(int), columns.astype(int)] = True
    return blocks, side_m, low, steps


def _has_wide_gaps(blocks: Bools, side_m: float) -> bool:
    from scipy import ndimage

    in_pieces = ndimage.label(blocks, np.ones((3, 3)))[1] > 1
    return bool(in_pieces and _closed(blocks, side_m, 0).sum() > (1 + _WIDE_GAPS) * blocks.sum())


def _closed(blocks: Bools, side_m: float, margin_m: float) -> Bools:
    """Apply a morphological closing with holes filled (Serra, 1982), and leave a margin."""
    from scipy import ndimage

    reach = max(round(_REACH_M / side_m), 2)
    shrink = reach - round(margin_m / side_m)
    grown = ndimage.maximum_filter(np.pad(blocks, 2 * reach), 2 * reach + 1)
    closed = ndimage.minimum_filter(ndimage.binary_fill_holes(grown), 2 * shrink + 1)
    return closed[2 * reach : -2 * reach, 2 * reach : -2 * reach]
