"""The demand cut by a quadtree (Finkel and Bentley 1974), and each cell's exact moments."""

import math
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.geometry.mesh import Mesh

# A mass this small beside the terms that sum to it, as inside a hole, has no moments to trust.
_CANCELLED = 1e-6
# Variances are widened by this share of the squared radius, for rounding.
_PAD = 1e-9


class Quadtree(NamedTuple):
    """Squares (x, y, half the side) that tile the demand's bounding square, with their rings.

    Rings are open, and those of holes run clockwise. The densities integrate to 1.
    """

    squares: Floats
    square_start: Ints
    ring_start: Ints
    density: Floats
    points: Floats


class QuadtreeCells(NamedTuple):
    """The moments of the demand in each square that has any.

    Its variance along any line lies between `least_variance` and `variance`, and all of it lies
    within `radius` of its centroid (x, y).
    """

    mass: Floats
    x: Floats
    y: Floats
    variance: Floats
    least_variance: Floats
    radius: Floats
    square: Ints


def middle_of(mesh: Mesh) -> Floats:
    """Return the point that is the quadtree's origin."""
    return np.array([mesh.x.min() + mesh.x.max(), mesh.y.min() + mesh.y.max()]) / 2


def root_quadtree(mesh: Mesh) -> Quadtree:
    """Return a quadtree of one square around all the demand."""
    points = np.column_stack([mesh.x, mesh.y]) - middle_of(mesh)
    density = np.repeat(mesh.density / (mesh.density * mesh.area).sum(), np.diff(mesh.part_start))
    # A power of two can be halved without rounding, so the squares leave no gaps.
    square = [0.0, 0.0, 2.0 ** math.ceil(math.log2(np.abs(points).max()))]
    rings = np.array([0, len(density)], np.int64)
    return Quadtree(np.array([square]), rings, mesh.ring_start.copy(), density, points)


def split(tree: Quadtree, chosen: Bools) -> tuple[Quadtree, Ints]:
    """Quarter the chosen squares, and also return the old square in which each new one lies."""
    parent = np.repeat(np.arange(len(chosen)), np.where(chosen, 4, 1))
    rings = np.diff(tree.square_start)[parent].sum()
    # Each of a quarter's two cuts adds at most one point for every two.
    sizes = np.diff(tree.ring_start[tree.square_start])
    new = Quadtree(
        tree.squares[parent],
        np.zeros(len(parent) + 1, np.int64),
        np.zeros(rings + 1, np.int64),
        np.empty(rings),
        np.empty((sizes.sum() + 8 * sizes[chosen].sum() + 1, 2)),
    )
    _split(tree, chosen, new, np.empty((2 * sizes.max(), 2)))
    rings = new.square_start[-1]
    return new._replace(points=new.points[: new.ring_start[rings]]), parent


@kernel
def _split(old: Quadtree, chosen: Bools, new: Quadtree, spare: Floats) -> None:
    made = rings = 0
    for square in range(len(chosen)):
        x, y, half = old.squares[square, 0], old.squares[square, 1], old.squares[square, 2] / 2
        for quarter in range(4 if chosen[square] else 1):
            east, north = 2.0 * (quarter & 1) - 1, (quarter & 2) - 1.0
            if chosen[square]:
                new.squares[made, 0], new.squares[made, 1] = x + east * half, y + north * half
                new.squares[made, 2] = half
            else:
                east = north = 0.0
            for ring in range(old.square_start[square], old.square_start[square + 1]):
                points = old.points[old.ring_start[ring] : old.ring_start[ring + 1]]
                count = _clip(points, 0, x, east, spare)
                end = new.ring_start[rings]
                count = _clip(spare[:count], 1, y, north, new.points[end:])
                if count > 2:
                    new.density[rings], new.ring_start[rings + 1] = old.density[ring], end + count
                    rings += 1
            made += 1
            new.square_start[made] = rings


@subkernel
def _clip(ring: Floats, axis: int, line: float, side: float, out: Floats) -> int:
    """Keep what lies on one side of a line, or all if `side` is 0. Doubled edges cancel."""
    count, a = 0, len(ring) - 1
    for b in range(len(ring)):
        from_a, from_b = side * (ring[a, axis] - line), side * (ring[b, axis] - line)
        if (from_a >= 0) != (from_b >= 0):
            start, end = ring[a, 1 - axis], ring[b, 1 - axis]
            out[count, axis] = line
            out[count, 1 - axis] = start + (end - start) * (from_a / (from_a - from_b))
            count += 1
        if from_b >= 0:
            out[count, 0], out[count, 1] = ring[b, 0], ring[b, 1]
            count += 1
        a = b
    return count


def cells_of(tree: Quadtree) -> QuadtreeCells:
    """Return the moments of the squares that hold demand."""
    moments = np.zeros((6, len(tree.squares)))
    _measure(tree, moments)
    square = np.flatnonzero(moments[0])
    mass, x, y, variance, least_variance, radius = (row[square] for row in moments)
    return QuadtreeCells(mass, x, y, variance, least_variance, radius, square)


@kernel
def _measure(tree: Quadtree, out: Floats) -> None:
    points = tree.points
    for square in range(len(tree.squares)):
        rings = range(tree.square_start[square], tree.square_start[square + 1])
        x, y = tree.squares[square, 0], tree.squares[square, 1]
        # The first pass finds the centre of mass, and the second measures about it.
        for _ in range(2):
            mass = gross = sum_x = sum_y = xx = xy = yy = farthest = 0.0
            for ring in rings:
                # Triangles fan out from the ring's first point, o.
                first, end = tree.ring_start[ring], tree.ring_start[ring + 1]
                ox, oy = points[first, 0] - x, points[first, 1] - y
                ax, ay = ox, oy
                for point in range(first, end):
                    bx, by = points[point, 0] - x, points[point, 1] - y
                    left, right = (ax - ox) * (by - ay), (ay - oy) * (bx - ax)
                    weight = tree.density[ring] * (left - right) / 2
                    gross += tree.density[ring] * (abs(left) + abs(right))
                    sx, sy = ox + ax + bx, oy + ay + by
                    mass, sum_x, sum_y = mass + weight, sum_x + weight * sx, sum_y + weight * sy
                    xx += weight * (ox * ox + ax * ax + bx * bx + sx * sx)
                    xy += weight * (ox * oy + ax * ay + bx * by + sx * sy)
                    yy += weight * (oy * oy + ay * ay + by * by + sy * sy)
                    farthest = max(farthest, bx * bx + by * by)
                    ax, ay = bx, by
            if not mass > _CANCELLED * gross:
                out[0, square] = 0.0
                break
            mean, swing = (xx + yy) / 2, math.sqrt((xx - yy) * (xx - yy) / 4 + xy * xy)
            out[0, square], out[1, square], out[2, square] = mass, x, y
            out[3, square] = min((mean + swing) / (12 * mass) + _PAD * farthest, farthest)
            out[4, square] = max((mean - swing) / (12 * mass) - _PAD * farthest, 0.0)
            out[5, square] = math.sqrt(farthest)
            x, y = x + sum_x / (3 * mass), y + sum_y / (3 * mass)
