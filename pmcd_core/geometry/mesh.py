"""Polygons with densities, as the flat arrays that kernels read."""

from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.geometry.boxtree import build_tree


class Mesh(NamedTuple):
    """Polygons in Shapely's ragged layout, with a box tree over them.

    Each part is one polygon: a closed anticlockwise ring, followed by its holes, which run
    clockwise. `owner` is the index of the shape that a part came from.
    """

    x: Floats
    y: Floats
    ring_start: Ints
    part_start: Ints
    density: Floats
    area: Floats
    owner: Ints
    nodes: Floats
    part_in_leaf: Ints


def build_mesh(shapes: Geometries, weights: Floats) -> Mesh:
    """Spread each weight evenly over its shape. Shapes without weight are left out."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    area = shapely.area(parts)
    kept = (area > 0) & (weights[owner] > 0)
    parts, owner, area = shapely.orient_polygons(parts[kept]), owner[kept], area[kept]
    _, xy, (ring_start, part_start) = shapely.to_ragged_array(parts)
    return Mesh(
        np.ascontiguousarray(xy[:, 0]),
        np.ascontiguousarray(xy[:, 1]),
        ring_start.astype(np.int64),
        part_start.astype(np.int64),
        weights[owner] / np.bincount(owner, area)[owner],
        area,
        owner.astype(np.int64),
        *build_tree(shapely.bounds(parts)),
    )


def polygons_in(mesh: Mesh) -> Geometries:
    """Return the parts as Shapely polygons."""
    xy, offsets = np.column_stack([mesh.x, mesh.y]), (mesh.ring_start, mesh.part_start)
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets)
