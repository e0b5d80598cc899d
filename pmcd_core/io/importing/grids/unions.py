"""Merging the cells of a table, if they are too many."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.io.formats.limits import LIMITS
from pmcd_core.io.formats.reading import Reading, Source
from pmcd_core.io.importing.grids.merging import TEST_PEOPLE, Blocks, mention_merging
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.projection import Projection
from pmcd_core.region.region import Region

MERGED = " and others"
"""Ends the id of a merged cell."""


def within_limit(region: Region, reading: Reading[Source]) -> Region:
    """The grid, with neighbouring cells merged if it has more than the limit."""
    tracts = region.tracts
    if len(tracts) <= LIMITS["polygons"]:
        return region
    shapes, people = tracts.geometry.to_numpy(), tracts["population"].to_numpy()
    lonlat = shapely.get_coordinates(shapely.centroid(shapes))
    plane = Projection.centred_on(lonlat)
    xy = plane.to_metres(lonlat)
    side = np.sqrt(np.median(shapely.area(plane.shapes_to_metres(shapes[:: len(xy) // 999 + 1]))))
    places = ((xy - xy.min(axis=0)) / side + 0.5).astype(int)
    block = _block_of_each(places, people, reading)
    order, sizes = np.argsort(block, kind="stable"), np.bincount(block)
    starts = np.cumsum(sizes) - sizes
    merged = np.full(len(sizes), None)
    for size in np.unique(sizes):
        merged[sizes == size] = unions_of(
            shapes[order[starts[sizes == size, None] + np.arange(size)]]
        )
    random = np.random.default_rng(0)
    drawn = random.choice(len(people), TEST_PEOPLE, p=people / people.sum())
    moved = order[starts[block[drawn]] + random.integers(sizes[block[drawn]])]
    within = (random.random((TEST_PEOPLE, 2)) - 0.5) * side
    mention_merging(reading, len(tracts), len(sizes), xy[drawn] + within, xy[moved] + within)
    first = order[starts]
    geoids = tracts["geoid"].to_numpy(object)[first]
    geoids[sizes > 1] += MERGED
    columns = {"geoid": geoids, "population": np.bincount(block, people)}
    return replace(
        region,
        tracts=gpd.GeoDataFrame(columns, geometry=merged, crs=4326),
        groups=tuple(
            replace(group, counts=pd.Series(group.counts).groupby(block).sum(min_count=1))
            for group in region.groups
        ),
        districts=tuple(region.districts[row] for row in first) if region.districts else (),
    )


def _block_of_each(places: Ints, people: Floats, reading: Reading[Source]) -> Ints:
    rows, columns = places.T
    shape = places.max(axis=0) + 1
    reading.check_limit("cells in a grid", int(shape.prod()))
    sums, cells = np.zeros(shape, np.float32), np.zeros(shape, np.int32)
    np.add.at(sums, (rows, columns), people)
    np.add.at(cells, (rows, columns), 1)
    sides = Blocks.of_unions(sums, cells, LIMITS["polygons"] - 1).sides_at(rows, columns)
    corners = rows // sides * sides * shape[1] + columns // sides * sides
    return np.unique(corners, return_inverse=True)[1]


def unions_of(rows: Geometries) -> Geometries:
    """Each row's cells as one shape. The quick way needs neighbours to share their corners."""
    if rows.shape[1] == 1:
        return rows[:, 0]
    try:
        unions = shapely.coverage_union_all(rows, axis=1)
    except shapely.errors.GEOSException:
        return shapely.union_all(rows, axis=1)
    broken = ~shapely.is_valid(unions)
    unions[broken] = shapely.union_all(rows[broken], axis=1)
    return valid_polygons(unions)
