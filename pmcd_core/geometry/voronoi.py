"""One site's Voronoi cell, and the pieces of the mesh that fall in it.

Coordinates here are relative to the site.
"""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import build_tree, set_leaf, skip, squared_gap
from pmcd_core.geometry.jit import any_int, long_subkernel, subkernel
from pmcd_core.geometry.mesh import Mesh

# Columns of a cell's corners. The last three describe the side that starts at the corner: the
# offset to the site beyond it, and that site's number (-1 on the frame around the mesh).
X, Y, TO_X, TO_Y, BEYOND = range(5)


class Sites(NamedTuple):
    """Sites in a box tree. A row of NaN is a site that is absent."""

    xy: Floats
    nodes: Floats
    site_in_leaf: Ints
    leaf_of_site: Ints


class Scratch(NamedTuple):
    """One thread's working memory.

    The pieces of a cell are strung together in x and y. Edge k joins points k and k + 1 and has
    the density of its piece, or 0 where it only leads to the next ring.
    """

    corners: Floats
    spare_corners: Floats
    cutting_sides: Ints
    x: Floats
    y: Floats
    density: Floats
    spare_x: Floats
    spare_y: Floats
    piece_start: Ints
    piece_part: Ints


def index_sites(xy: Floats) -> Sites:
    """Copy sites into a tree."""
    xy = np.array(xy, dtype=float, order="C")
    nodes, site_in_leaf = build_tree(np.hstack([xy, xy]))
    leaf_of_site = np.empty_like(site_in_leaf)
    leaf_of_site[site_in_leaf] = len(nodes) // 2 + np.arange(len(xy))
    return Sites(xy, nodes, site_in_leaf, leaf_of_site)


def make_scratch(mesh: Mesh, site_count: int) -> Scratch:
    """Room for any cell. Memory that is never touched costs nothing."""
    sides, points, parts = site_count + 8, 6 * len(mesh.x) + 16 * site_count + 256, len(mesh.area)
    return Scratch(
        np.empty((sides, 5)),
        np.empty((sides, 5)),
        np.empty(sides, np.int64),
        np.empty(points),
        np.empty(points),
        np.empty(points),
        np.empty(points),
        np.empty(points),
        np.empty(parts + 1, np.int64),
        np.empty(parts, np.int64),
    )


@subkernel
def put_site(sites: Sites, site: int, x: float, y: float) -> None:
    """Move a site, or take it away with NaN."""
    sites.xy[site, 0], sites.xy[site, 1] = x, y
    set_leaf(sites.nodes, sites.leaf_of_site[site], x, y)


@long_subkernel
def find_cell(frame: Floats, sites: Sites, site: int, corners: Floats, spare: Floats) -> int:
    """Write the corners of a site's cell within the root box of `frame`, and count them.

    Of sites that share a spot, the first gets the cell and the others get none.
    """
    x, y = sites.xy[site, 0], sites.xy[site, 1]
    if x != x:
        return 0
    nodes, first_leaf = sites.nodes, len(sites.nodes) // 2
    # The box is widened to hold every site: one without a cell would be nobody's neighbour.
    west, south = min(frame[1, 0], nodes[1, 0]), min(frame[1, 1], nodes[1, 1])
    east, north = max(frame[1, 2], nodes[1, 2]), max(frame[1, 3], nodes[1, 3])
    for corner in range(4):
        corners[corner, X] = (east if 0 < corner < 3 else west) - x
        corners[corner, Y] = (north if corner > 1 else south) - y
        corners[corner, TO_X], corners[corner, TO_Y], corners[corner, BEYOND] = 0.0, 0.0, -1.0
    count = any_int(4)
    # Climbing from the site's own leaf meets near sites first, which then rule out far ones.
    ancestor = sites.leaf_of_site[site]
    while ancestor > 1:
        top = node = ancestor ^ 1
        while node:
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
                    count = _cut_cell(corners, spare, count, dx, dy, other)
                elif other < site:
                    return 0
            node = skip(node, top)
        ancestor >>= 1
    return count


@subkernel
def _cut_cell(corners: Floats, spare: Floats, count: int, dx: float, dy: float, other: int) -> int:
    for a in range(count):
        # Of neighbours that share a spot, the one beyond the side is the one with the cell.
        if corners[a, TO_X] == dx and corners[a, TO_Y] == dy:
            corners[a, BEYOND] = min(corners[a, BEYOND], other)
            return count
    limit, kept = (dx * dx + dy * dy) / 2, 0
    for a in range(count):
        b = a + 1 if a + 1 < count else 0
        past_a = corners[a, X] * dx + corners[a, Y] * dy - limit
        past_b = corners[b, X] * dx + corners[b, Y] * dy - limit
        if kept + 2 > len(spare):
            raise MemoryError("a cell has too many sides")
        if past_a <= 0:
            for column in range(5):
                spare[kept, column] = corners[a, column]
            kept += 1
        if (past_a <= 0) != (past_b <= 0):
            share, leaving = past_a / (past_a - past_b), past_a <= 0
            spare[kept, X] = corners[a, X] + share * (corners[b, X] - corners[a, X])
            spare[kept, Y] = corners[a, Y] + share * (corners[b, Y] - corners[a, Y])
            spare[kept, TO_X] = dx if leaving else corners[a, TO_X]
            spare[kept, TO_Y] = dy if leaving else corners[a, TO_Y]
            spare[kept, BEYOND] = other if leaving else corners[a, BEYOND]
            kept += 1
    for a in range(kept):
        for column in range(5):
            corners[a, column] = spare[a, column]
    return kept


@long_subkernel
def cut_pieces(mesh: Mesh, x: float, y: float, sides: int, scratch: Scratch) -> int:
    """Clip the mesh to the cell in `scratch` of the site at (x, y), and count the pieces."""
    corners, nodes, first_leaf = scratch.corners, mesh.nodes, len(mesh.nodes) // 2
    west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
    for corner in range(sides):
        west, east = min(west, corners[corner, X] + x), max(east, corners[corner, X] + x)
        south, north = min(south, corners[corner, Y] + y), max(north, corners[corner, Y] + y)
    pieces, end, root = 0, any_int(0), any_int(1)
    scratch.piece_start[0] = 0
    node = root
    while node:
        x0, y0, x1, y1 = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
        overlaps = (x0 < east) & (x1 > west) & (y0 < north) & (y1 > south)
        if overlaps and node < first_leaf:
            node *= 2
            continue
        if overlaps:
            mid_x, mid_y = (x0 + x1) / 2 - x, (y0 + y1) / 2 - y
            cuts = any_int(0)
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
        node = skip(node, root)
    return pieces


@subkernel
def append_part(
    mesh: Mesh, part: int, x: float, y: float, cuts: int, scratch: Scratch, end: int
) -> int:
    """Add a part's rings, clipped by the first `cuts` cutting sides, and return the new end.

    Clipping side by side is right for concave rings too: the edges it doubles cancel.
    """
    for ring in range(mesh.part_start[part], mesh.part_start[part + 1]):
        first, count = mesh.ring_start[ring], mesh.ring_start[ring + 1] - mesh.ring_start[ring]
        from_x, from_y, origin = mesh.x[first:], mesh.y[first:], (x, y)
        for cuts_left in range(max(cuts, 1), 0, -1):
            # The ring goes to and fro between two buffers, and must end in the main one.
            to_x = (scratch.x if cuts_left & 1 else scratch.spare_x)[end:]
            to_y = (scratch.y if cuts_left & 1 else scratch.spare_y)[end:]
            if 2 * count > len(to_x):
                raise MemoryError("a cell has too many edges")
            if cuts:
                side = scratch.cutting_sides[cuts - cuts_left]
                dx, dy = scratch.corners[side, TO_X], scratch.corners[side, TO_Y]
                count = _cut_ring(from_x, from_y, origin, count, dx, dy, to_x, to_y)
            else:
                for point in range(count):
                    to_x[point], to_y[point] = from_x[point] - x, from_y[point] - y
            if not count:
                break
            from_x, from_y, origin = to_x, to_y, (0.0, 0.0)
        if count:
            density, part_density = scratch.density[end:], mesh.density[part]
            for point in range(count):
                density[point] = part_density
            density[count - 1] = 0.0
            end += count
    return end


@subkernel
def _cut_ring(
    x: Floats,
    y: Floats,
    origin: tuple[float, float],
    count: int,
    dx: float,
    dy: float,
    out_x: Floats,
    out_y: Floats,
) -> int:
    limit, kept = (dx * dx + dy * dy) / 2, np.uint64(0)
    ax, ay = x[0] - origin[0], y[0] - origin[1]
    past_a = ax * dx + ay * dy - limit
    for point in range(1, count):
        bx, by = x[point] - origin[0], y[point] - origin[1]
        past_b = bx * dx + by * dy - limit
        out_x[kept], out_y[kept] = ax, ay
        kept += np.uint64(past_a <= 0)
        if (past_a <= 0) != (past_b <= 0):
            share = past_a / (past_a - past_b)
            out_x[kept], out_y[kept] = ax + share * (bx - ax), ay + share * (by - ay)
            kept += np.uint64(1)
        ax, ay, past_a = bx, by, past_b
    out_x[kept], out_y[kept] = out_x[0], out_y[0]
    return int(np.int64(kept)) + 1 if kept else 0
