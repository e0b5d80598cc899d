"""One site's Voronoi cell, and the pieces of the mesh that fall in it.

A cell is an intersection of half-planes, and polygons are clipped to it by the algorithm of
Sutherland and Hodgman (1974). All coordinates here are relative to the site.
"""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import build_tree, set_leaf, skip, squared_gap
from pmcd_core.geometry.jit import long_subkernel, subkernel
from pmcd_core.geometry.mesh import Mesh

# Columns of a cell's corners. The last three describe the side that starts at the corner: the
# offset to the site beyond it, and that site's number (-1 on the frame around the mesh).
X, Y, TO_X, TO_Y, BEYOND = range(5)
# Returned in place of a count if the scratch memory is too small.
NO_ROOM = -1


class Sites(NamedTuple):
    """Sites in a box tree. A row of NaN is a site that is absent."""

    xy: Floats
    nodes: Floats
    site_in_leaf: Ints
    leaf_of_site: Ints


class Scratch(NamedTuple):
    """One thread's working memory.

    The pieces of a cell follow one another in x and y. Edge k joins points k and k + 1. It has the
    density of its piece, or 0 if it only leads to the next ring. The second halves of `corners`, x
    and y are buffers for clipping.
    """

    corners: Floats
    cutting_sides: Ints
    x: Floats
    y: Floats
    density: Floats
    piece_start: Ints
    piece_part: Ints


def index_sites(xy: Floats) -> Sites:
    """Copy sites into a box tree."""
    xy = np.array(xy, dtype=float, order="C")
    nodes, site_in_leaf = build_tree(np.hstack([xy, xy]))
    leaf_of_site = np.empty_like(site_in_leaf)
    leaf_of_site[site_in_leaf] = len(nodes) // 2 + np.arange(len(xy))
    return Sites(xy, nodes, site_in_leaf, leaf_of_site)


def make_scratch(mesh: Mesh, site_count: int) -> Scratch:
    """Allocate enough memory for any cell. Pages that are never touched cost nothing."""
    sides, points, parts = site_count + 8, 6 * len(mesh.x) + 16 * site_count + 256, len(mesh.area)
    return Scratch(
        np.empty((2 * sides, 5)),
        np.empty(sides, np.int64),
        np.empty(2 * points),
        np.empty(2 * points),
        np.empty(points),
        np.empty(parts + 1, np.int64),
        np.empty(parts, np.int64),
    )


@subkernel
def check_room(count: int) -> None:
    """Raise an error if a count is NO_ROOM."""
    if count == NO_ROOM:
        raise MemoryError("a cell has too many edges")


@subkernel
def put_site(sites: Sites, site: int, x: float, y: float) -> None:
    """Move a site, or remove it if the position is NaN."""
    sites.xy[site, 0], sites.xy[site, 1] = x, y
    set_leaf(sites.nodes, sites.leaf_of_site[site], x, y)


@long_subkernel
def find_cell(frame: Floats, sites: Sites, site: int, corners: Floats) -> int:
    """Write the corners of a site's cell within the root box of `frame`, and count them.

    If several sites are at one point, the first gets the cell and the others get none.
    """
    x, y = sites.xy[site, 0], sites.xy[site, 1]
    nodes, first_leaf = sites.nodes, len(sites.nodes) // 2
    # The box is widened to hold every site, since one with no cell would be nobody's neighbour.
    west, south = min(frame[1, 0], nodes[1, 0]), min(frame[1, 1], nodes[1, 1])
    east, north = max(frame[1, 2], nodes[1, 2]), max(frame[1, 3], nodes[1, 3])
    for corner in range(4):
        corners[corner, X] = (east if 0 < corner < 3 else west) - x
        corners[corner, Y] = (north if corner > 1 else south) - y
        corners[corner, TO_X], corners[corner, TO_Y], corners[corner, BEYOND] = 0.0, 0.0, -1.0
    count = 4 if x == x else 0
    # Climbing from the site's own leaf finds near sites first, which then rule out far ones.
    ancestor = sites.leaf_of_site[site]
    while ancestor > 1 and count > 0:
        top = node = ancestor ^ 1
        while node and count > 0:
            matters = False
            for corner in range(count):
                u, v = corners[corner, X], corners[corner, Y]
                if squared_gap(nodes, node, x + u, y + v) <= (u * u + v * v) * (1 + 1e-9):
                    matters = True
                    break
            if matters and node < first_leaf:
                node *= 2
                continue
            if matters:
                other = sites.site_in_leaf[node - first_leaf]
                dx, dy = nodes[node, 0] - x, nodes[node, 1] - y
                if dx != 0 or dy != 0:
                    count = _cut_cell(corners, count, dx, dy, other)
                elif other < site:
                    count = 0
            node = skip(node, top)
        ancestor >>= 1
    return count


@subkernel
def _cut_cell(corners: Floats, count: int, dx: float, dy: float, other: int) -> int:
    """Clip a cell by the bisector towards another site, and return its new number of corners."""
    limit, spare = (dx * dx + dy * dy) / 2, len(corners) // 2
    kept = spare
    for a in range(count):
        # Of neighbours at one point, the one beyond the side is the one that has the cell.
        if corners[a, TO_X] == dx and corners[a, TO_Y] == dy:
            corners[a, BEYOND] = min(corners[a, BEYOND], other)
            limit = np.inf
    for a in range(count):
        b = a + 1 if a + 1 < count else 0
        past_a = corners[a, X] * dx + corners[a, Y] * dy - limit
        past_b = corners[b, X] * dx + corners[b, Y] * dy - limit
        kept = min(kept, len(corners) - 2)
        if past_a <= 0:
            for column in range(5):
                corners[kept, column] = corners[a, column]
            kept += 1
        if (past_a <= 0) != (past_b <= 0):
            share, leaving = past_a / (past_a - past_b), past_a <= 0
            corners[kept, X] = corners[a, X] + share * (corners[b, X] - corners[a, X])
            corners[kept, Y] = corners[a, Y] + share * (corners[b, Y] - corners[a, Y])
            corners[kept, TO_X] = dx if leaving else corners[a, TO_X]
            corners[kept, TO_Y] = dy if leaving else corners[a, TO_Y]
            corners[kept, BEYOND] = other if leaving else corners[a, BEYOND]
            kept += 1
    for a in range(kept - spare):
        for column in range(5):
            corners[a, column] = corners[spare + a, column]
    return kept - spare if kept < len(corners) - 2 else NO_ROOM


@long_subkernel
def cut_pieces(mesh: Mesh, x: float, y: float, sides: int, scratch: Scratch) -> int:
    """Clip the mesh to the cell in `scratch` of the site at (x, y), and count the pieces."""
    corners, nodes, first_leaf = scratch.corners, mesh.nodes, len(mesh.nodes) // 2
    west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
    for corner in range(sides):
        west, east = min(west, corners[corner, X] + x), max(east, corners[corner, X] + x)
        south, north = min(south, corners[corner, Y] + y), max(north, corners[corner, Y] + y)
    pieces, end, node = 0, 0, 1
    scratch.piece_start[0] = 0
    while node and end != NO_ROOM:
        x0, y0, x1, y1 = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
        overlaps = (x0 < east) & (x1 > west) & (y0 < north) & (y1 > south)
        if overlaps and node < first_leaf:
            node *= 2
            continue
        if overlaps:
            mid_x, mid_y = (x0 + x1) / 2 - x, (y0 + y1) / 2 - y
            cuts = 0
            for side in range(sides):
                dx, dy = corners[side, TO_X], corners[side, TO_Y]
                past = (mid_x - dx / 2) * dx + (mid_y - dy / 2) * dy
                reach = ((x1 - x0) * abs(dx) + (y1 - y0) * abs(dy)) / 2
                overlaps &= past <= reach
                scratch.cutting_sides[cuts] = side
                cuts += past > -reach
            if overlaps:
                part = mesh.part_in_leaf[node - first_leaf]
                end = append_part(mesh, part, x, y, cuts, scratch, end)
                scratch.piece_part[pieces] = part
                pieces += end > scratch.piece_start[pieces]
                scratch.piece_start[pieces] = end
        node = skip(node, 1)
    return NO_ROOM if NO_ROOM in (sides, end) else pieces


@subkernel
def append_part(
    mesh: Mesh, part: int, x: float, y: float, cuts: int, scratch: Scratch, end: int
) -> int:
    """Append a part's rings, clipped by the first `cuts` cutting sides, and return the new end.

    Clipping by one side at a time is right for concave rings too, because the edges that it doubles
    cancel in every integral.
    """
    all_x, all_y, half = scratch.x, scratch.y, len(scratch.density)
    for ring in range(mesh.part_start[part], mesh.part_start[part + 1]):
        first, count = mesh.ring_start[ring], mesh.ring_start[ring + 1] - mesh.ring_start[ring]
        if end + count > half:
            return NO_ROOM
        # The ring goes to and fro between the halves of the buffers, and must end in the first.
        at = end + half * (cuts & 1)
        for point in range(count):
            # Unsigned indices spare numba its test for negative ones, so the loop vectorises.
            source, target = np.uint64(first + point), np.uint64(at + point)
            all_x[target], all_y[target] = mesh.x[source] - x, mesh.y[source] - y
        for cut in range(cuts):
            if end + 2 * count > half:
                return NO_ROOM
            side, to = scratch.cutting_sides[cut], 2 * end + half - at
            dx, dy = scratch.corners[side, TO_X], scratch.corners[side, TO_Y]
            count, at = _cut_ring(all_x, all_y, at, count, dx, dy, to), to
            if not count:
                break
        if count:
            density = mesh.density[part]
            for point in range(count):
                scratch.density[np.uint64(end + point)] = density
            end += count
            scratch.density[end - 1] = 0.0
    return end


@subkernel
def _cut_ring(x: Floats, y: Floats, at: int, count: int, dx: float, dy: float, to: int) -> int:
    """Clip the ring that starts at `at` by one bisector, write it from `to` on, and count it."""
    limit, kept = (dx * dx + dy * dy) / 2, np.uint64(to)
    ax, ay = x[at], y[at]
    past_a = ax * dx + ay * dy - limit
    for point in range(at + 1, at + count):
        bx, by = x[np.uint64(point)], y[np.uint64(point)]
        past_b = bx * dx + by * dy - limit
        x[kept], y[kept] = ax, ay
        kept += np.uint64(past_a <= 0)
        if (past_a <= 0) != (past_b <= 0):
            share = past_a / (past_a - past_b)
            x[kept], y[kept] = ax + share * (bx - ax), ay + share * (by - ay)
            kept += np.uint64(1)
        ax, ay, past_a = bx, by, past_b
    x[kept], y[kept] = x[to], y[to]
    count = int(np.int64(kept)) - to
    return count + 1 if count else 0
