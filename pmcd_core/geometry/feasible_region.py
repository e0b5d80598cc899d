"""The region in which sites may stand, and the projection of any point onto it."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.geometry.boxtree import skip, squared_gap
from pmcd_core.geometry.jit import kernel, long_subkernel
from pmcd_core.geometry.mesh import Mesh, build_mesh


class FeasibleRegion(NamedTuple):
    """Polygons of density 1, and the distance that sites keep from their edges."""

    mesh: Mesh
    margin: float


def build_feasible_region(shapes: Geometries, margin: float) -> FeasibleRegion:
    """Return the feasible region that the shapes cover."""
    return FeasibleRegion(build_mesh(shapes, shapely.area(shapes)), float(margin))


def move_inside(feasible_region: FeasibleRegion, xy: Floats) -> Floats:
    """Return the nearest feasible points, or NaN where the nearest polygon is too thin."""
    xy = np.array(xy, dtype=float, order="C")
    _move_all_inside(feasible_region, xy)
    return xy


@kernel
def _move_all_inside(feasible_region: FeasibleRegion, xy: Floats) -> None:
    for row in range(len(xy)):
        xy[row, 0], xy[row, 1] = nearest_allowed(feasible_region, xy[row, 0], xy[row, 1])


@long_subkernel
def nearest_allowed(feasible_region: FeasibleRegion, x: float, y: float) -> tuple[float, float]:
    """Return the point itself if it is feasible, or else a point just inside the nearest edge."""
    mesh, margin = feasible_region
    first_leaf = len(mesh.nodes) // 2
    best, best_edge, best_part = np.inf, -1, -1
    # Nearly every point is inside a polygon, so the first pass opens only boxes that hold it.
    for reach in (0.0, np.inf):
        node = 1
        while node:
            gap = squared_gap(mesh.nodes, node, x, y)
            near = gap <= reach and gap < best
            if near and node < first_leaf:
                node *= 2
                continue
            if near:
                part = mesh.part_in_leaf[node - first_leaf]
                inside, gap, edge = _locate(mesh, part, x, y)
                if inside and gap >= (margin / 2) ** 2:
                    return x, y
                if gap < best:
                    best, best_edge, best_part = gap, edge, part
            node = skip(node, 1)
    if best_part < 0:
        return np.nan, np.nan
    ax, ay = mesh.x[best_edge], mesh.y[best_edge]
    dx, dy = mesh.x[best_edge + 1] - ax, mesh.y[best_edge + 1] - ay
    length = math.sqrt(dx * dx + dy * dy)
    ux, uy = dx / length, dy / length
    # In a sharp corner there is room only some way along the edge.
    for corner_room in (margin, 8 * margin, 64 * margin):
        room = min(corner_room, length / 2)
        along = min(max((x - ax) * ux + (y - ay) * uy, room), length - room)
        new_x, new_y = ax + along * ux - margin * uy, ay + along * uy + margin * ux
        inside, gap, _ = _locate(mesh, best_part, new_x, new_y)
        if inside and gap >= (margin / 2) ** 2:
            return new_x, new_y
    return np.nan, np.nan


@long_subkernel
def _locate(mesh: Mesh, part: int, x: float, y: float) -> tuple[bool, float, int]:
    """Return whether a point is in a part, its squared gap to the nearest edge, and that edge."""
    inside, best, best_edge = False, np.inf, -1
    for ring in range(mesh.part_start[part], mesh.part_start[part + 1]):
        first = mesh.ring_start[ring]
        ring_x, ring_y = mesh.x[first:], mesh.y[first:]
        for edge in range(mesh.ring_start[ring + 1] - first - 1):
            ax, ay = ring_x[edge] - x, ring_y[edge] - y
            bx, by = ring_x[edge + 1] - x, ring_y[edge + 1] - y
            dx, dy = bx - ax, by - ay
            inside ^= ((ay > 0) != (by > 0)) & ((ax * by > ay * bx) == (dy > 0))
            squared_length = dx * dx + dy * dy
            share = min(max(-(ax * dx + ay * dy) / squared_length, 0.0), 1.0)
            gap = (ax + share * dx) ** 2 + (ay + share * dy) ** 2
            if gap < best and squared_length > 0:
                best, best_edge = gap, first + edge
    return inside, best, best_edge
