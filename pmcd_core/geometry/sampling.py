"""Random points in proportion to density."""

import math
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.coarse import site_shares
from pmcd_core.geometry.costs import DISTANCE
from pmcd_core.geometry.jit import any_int, kernel, long_subkernel, stream, subkernel, uniform
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.voronoi import (
    Scratch,
    append_part,
    make_scratch,
)

# A piece so thin that this many darts miss it is represented by one of its corners.
_MOST_DARTS_PER_POINT = 2000
_VOLLEY = 64
_HOME_SHARES = 100


def draw_points(
    mesh: Mesh, weights: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Points shared among the parts by weight, evenly along the Hilbert curve; and their parts."""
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
    """Room for the points that Procedure 2 draws in one cell, relative to its site."""

    x: Floats
    y: Floats
    piece_mass: Floats


def make_cell_sample(mesh: Mesh, count: int) -> CellSample:
    """Room for `count` points."""
    return CellSample(np.empty(count), np.empty(count), np.empty(len(mesh.area)))


@kernel
def random_allocation_distances(
    places: Floats, demand_points: Floats, p: int, counter: int, x: Floats, y: Floats, out: Floats
) -> None:
    """Score len(out) allocations of p sites drawn from `places`, each on a share of the homes.

    Sites beyond the first p in x and y are fixed.
    """
    visits = len(demand_points) // _HOME_SHARES
    for allocation in range(len(out)):
        for site in range(p):
            counter += 1
            place = int(uniform(counter) * len(places))
            x[site], y[site] = places[place, 0], places[place, 1]
        total = 0.0
        for visit in range(visits):
            home = visit * _HOME_SHARES + allocation % _HOME_SHARES
            home_x, home_y = demand_points[home, 0], demand_points[home, 1]
            nearest = np.inf
            for site in range(len(x)):
                nearest = min(nearest, (x[site] - home_x) ** 2 + (y[site] - home_y) ** 2)
            total += math.sqrt(nearest)
        out[allocation] = total / visits


@kernel
def _draw_in_parts(
    mesh: Mesh, counts: Ints, counter: int, scratch: Scratch, x: Floats, y: Floats
) -> None:
    zero, done = any_int(0), 0
    for leaf in range(len(counts)):
        if counts[leaf]:
            end = append_part(mesh, mesh.part_in_leaf[leaf], 0.0, 0.0, zero, scratch, zero)
            last = done + counts[leaf]
            counter = _throw_darts(scratch, zero, end, counter, x[done:last], y[done:last])
            done = last


@subkernel
def draw_in_cell(scratch: Scratch, pieces: int, counter: int, sample: CellSample) -> bool:
    """Share the points among the tract–cell pieces by population; False if there is none."""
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
        counter = _throw_darts(
            scratch, start, end, counter, sample.x[done:last], sample.y[done:last]
        )
        done = last
    return True


@long_subkernel
def _throw_darts(
    scratch: Scratch, start: int, end: int, counter: int, out_x: Floats, out_y: Floats
) -> int:
    """Fill the output with points uniform in one piece, and return the advanced counter."""
    x, y, density = scratch.x[start:end], scratch.y[start:end], scratch.density[start:end]
    west, south, east, north = x[0], y[0], x[0], y[0]
    for point in range(len(x)):
        west, east = min(west, x[point]), max(east, x[point])
        south, north = min(south, y[point]), max(north, y[point])
    # Darts are thrown in volleys, which vectorises; the spare buffers are free by now.
    dart_x, dart_y = scratch.spare_x[:_VOLLEY], scratch.spare_y[:_VOLLEY]
    side = scratch.spare_x[_VOLLEY : 2 * _VOLLEY]
    hits = 0
    for _ in range(_MOST_DARTS_PER_POINT * len(out_x) // _VOLLEY):
        if hits == len(out_x):
            break
        for dart in range(len(side)):
            dart_x[dart] = west + (east - west) * uniform(counter + 2 * dart + 1)
            dart_y[dart] = south + (north - south) * uniform(counter + 2 * dart + 2)
            side[dart] = 1.0
        counter += 2 * _VOLLEY
        for edge in range(len(x) - 1):
            ax, ay, by = x[edge], y[edge], y[edge + 1]
            if density[edge] > 0 and ay != by:
                slope = (x[edge + 1] - ax) / (by - ay)
                for dart in range(len(side)):
                    level = (ay > dart_y[dart]) != (by > dart_y[dart])
                    crosses = level & (dart_x[dart] < ax + slope * (dart_y[dart] - ay))
                    side[dart] *= -1.0 if crosses else 1.0
        for dart in range(len(side)):
            if hits < len(out_x):
                out_x[hits], out_y[hits] = dart_x[dart], dart_y[dart]
                hits += side[dart] < 0
    for point in range(hits, len(out_x)):
        out_x[point], out_y[point] = x[0], y[0]
    return counter
