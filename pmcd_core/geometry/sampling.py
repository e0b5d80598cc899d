"""Random points, drawn in proportion to density."""

import math
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.coarse import site_shares
from pmcd_core.geometry.costs import DISTANCE
from pmcd_core.geometry.jit import kernel, long_subkernel, stream, subkernel, uniform
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.voronoi import (
    Scratch,
    append_part,
    make_scratch,
)

# A piece so thin that this many draws all miss it is represented by one of its corners.
_MOST_DRAWS_PER_POINT = 2000
_BATCH = 64
_SUBSAMPLES = 100


def draw_points(
    mesh: Mesh, weights: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Return random points, and the part that each lies in.

    The points are shared among the parts by systematic sampling along the Hilbert curve, in
    proportion to the weights, and are uniform within each part.
    """
    running = np.cumsum(weights[mesh.part_in_leaf])
    marks = (np.arange(count) + rng.random()) * (running[-1] / count)
    counts = np.diff(np.searchsorted(marks, running[:-1]), prepend=0, append=count)
    points = np.empty((2, count))
    _draw_in_parts(mesh, counts, stream(rng), make_scratch(mesh, 0), points[0], points[1])
    return points.T.copy(), np.repeat(mesh.part_in_leaf, counts)


def spread_sites(mesh: Mesh, count: int) -> Floats:
    """Return sites spread as a p-median optimum tends to be, and the same ones every time."""
    return draw_points(mesh, site_shares(mesh, DISTANCE), count, np.random.default_rng(0))[0]


class CellSample(NamedTuple):
    """Memory for the points that Procedure 2 draws in one cell, relative to its site."""

    x: Floats
    y: Floats
    piece_mass: Floats


def make_cell_sample(mesh: Mesh, count: int) -> CellSample:
    """Allocate a sample of `count` points."""
    return CellSample(np.empty(count), np.empty(count), np.empty(len(mesh.area)))


@kernel
def random_allocation_distances(
    candidates: Floats,
    demand_points: Floats,
    p: int,
    counter: int,
    x: Floats,
    y: Floats,
    out: Floats,
) -> None:
    """Estimate the mean distance of len(out) random choices of p sites from the candidates.

    Each estimate uses one subsample of the demand points. Sites after the first p in x and y are
    fixed.
    """
    visits = len(demand_points) // _SUBSAMPLES
    for allocation in range(len(out)):
        for site in range(p):
            counter += 1
            candidate = int(uniform(counter) * len(candidates))
            x[site], y[site] = candidates[candidate, 0], candidates[candidate, 1]
        total = 0.0
        for visit in range(visits):
            point = visit * _SUBSAMPLES + allocation % _SUBSAMPLES
            point_x, point_y = demand_points[point, 0], demand_points[point, 1]
            nearest = np.inf
            for site in range(len(x)):
                nearest = min(nearest, (x[site] - point_x) ** 2 + (y[site] - point_y) ** 2)
            total += math.sqrt(nearest)
        out[allocation] = total / visits


@kernel
def _draw_in_parts(
    mesh: Mesh, counts: Ints, counter: int, scratch: Scratch, x: Floats, y: Floats
) -> None:
    done = 0
    for leaf in range(len(counts)):
        if counts[leaf]:
            end = append_part(mesh, mesh.part_in_leaf[leaf], 0.0, 0.0, 0, scratch, 0)
            last = done + counts[leaf]
            counter = _rejection_sample(scratch, 0, end, counter, x[done:last], y[done:last])
            done = last


@subkernel
def draw_in_cell(scratch: Scratch, pieces: int, counter: int, sample: CellSample) -> bool:
    """Share the points among a cell's pieces by demand, or return False if it has none."""
    x, y, total = scratch.x, scratch.y, 0.0
    for piece in range(pieces):
        mass = 0.0
        for edge in range(scratch.piece_start[piece], scratch.piece_start[piece + 1] - 1):
            mass += scratch.density[edge] * (x[edge] * y[edge + 1] - y[edge] * x[edge + 1])
        total += max(mass, 0.0)
        sample.piece_mass[piece] = total
    if total <= 0:
        return False
    done, offset, count = 0, uniform(counter), len(sample.x)
    for piece in range(pieces):
        share = sample.piece_mass[piece] / total
        last = count if piece == pieces - 1 else min(int(share * count + offset), count)
        start, end = scratch.piece_start[piece], scratch.piece_start[piece + 1]
        counter = _rejection_sample(
            scratch, start, end, counter, sample.x[done:last], sample.y[done:last]
        )
        done = last
    return True


@long_subkernel
def _rejection_sample(
    scratch: Scratch, start: int, end: int, counter: int, out_x: Floats, out_y: Floats
) -> int:
    """Fill the output with points that are uniform in one piece, and return the new counter."""
    x, y, density = scratch.x[start:end], scratch.y[start:end], scratch.density[start:end]
    west, south, east, north = x[0], y[0], x[0], y[0]
    for point in range(len(x)):
        west, east = min(west, x[point]), max(east, x[point])
        south, north = min(south, y[point]), max(north, y[point])
    # Points are drawn in batches, which vectorises. The buffers' second halves are free by now.
    draw_x, draw_y = scratch.x[-_BATCH:], scratch.y[-_BATCH:]
    side = scratch.x[-2 * _BATCH : -_BATCH]
    hits = 0
    for _ in range(_MOST_DRAWS_PER_POINT * len(out_x) // _BATCH):
        if hits == len(out_x):
            break
        for draw in range(len(side)):
            draw_x[draw] = west + (east - west) * uniform(counter + 2 * draw + 1)
            draw_y[draw] = south + (north - south) * uniform(counter + 2 * draw + 2)
            side[draw] = 1.0
        counter += 2 * _BATCH
        for edge in range(len(x) - 1):
            ax, ay, by = x[edge], y[edge], y[edge + 1]
            if density[edge] > 0 and ay != by:
                slope = (x[edge + 1] - ax) / (by - ay)
                for draw in range(len(side)):
                    level = (ay > draw_y[draw]) != (by > draw_y[draw])
                    crosses = level & (draw_x[draw] < ax + slope * (draw_y[draw] - ay))
                    side[draw] *= -1.0 if crosses else 1.0
        for draw in range(len(side)):
            if hits < len(out_x):
                out_x[hits], out_y[hits] = draw_x[draw], draw_y[draw]
                hits += side[draw] < 0
    for point in range(hits, len(out_x)):
        out_x[point], out_y[point] = x[0], y[0]
    return counter
