"""The check that makes any Lagrange multipliers λ give a true bound. docs/proof.md derives it.

With the gain G(s) = E (λ(x) − |x − s|)₊, no p sites can average less than E λ − p · max G. The
maximum is bounded by branch and bound over squares, as in the "big square, small square" method
(Hansen, Peeters, Richard and Thisse 1985).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.solvers.bounds.continuous.quadtree import QuadtreeCells
from pmcd_core.solvers.bounds.continuous.range_search import Discs, discs_of, find_near
from pmcd_core.solvers.progress_events import map_with_progress

# Rows of the table of cells near a tile.
_MASS, _X, _Y, _MULTIPLIER, _RADIUS, _VARIANCE, _LEAST_VARIANCE = range(7)
# A tile that has cost this many squares, or visits to cells, is split no further.
_MOST_SQUARES, _MOST_VISITS = 3000, 30_000_000
_STACK = 128
_TINY = 1e-100


class Scratch(NamedTuple):
    """One thread's working memory."""

    found: Ints
    near: Floats
    stack: Floats


class Check:
    """An upper bound on G over each tile. The tiles cover the demand's bounding square.

    The multipliers can only be lowered, which lowers G, so an upper bound stays true once it is
    found.
    """

    def __init__(self, cells: QuadtreeCells, tiles: Floats, multipliers: Floats, threads: int):
        self.cells, self.tiles, self.threads = cells, tiles, threads
        self.multipliers = np.where(np.isfinite(multipliers), np.maximum(multipliers, 0.0), 0.0)
        self.upper_bounds = np.full(len(tiles), np.inf)
        # Hints for the optimiser: where in each tile the upper bound was met.
        self.peaks = tiles[:, :2].copy()

    def lower(self, multipliers: Floats) -> None:
        """Take each of these multipliers that is lower than the present one."""
        self.multipliers = np.maximum(np.fmin(self.multipliers, multipliers), 0.0)

    def tighten(self, level: float, slack: float) -> Iterator[object]:
        """Bring each upper bound down to `level`, or to about `slack` above the highest G there."""
        discs, count = discs_of(self.cells, self.multipliers), len(self.multipliers) + 1
        scratch = [
            Scratch(np.empty(count, np.int64), np.empty((7, count)), np.empty((_STACK, 5)))
            for _ in range(self.threads)
        ]

        def work(thread: int, chosen: Ints) -> None:
            _search_tiles(
                self.cells, self.multipliers, discs, self.tiles, chosen, level, slack,
                scratch[thread], self.upper_bounds, self.peaks,
            )  # fmt: skip

        high, step = np.flatnonzero(self.upper_bounds > level), min(1 + len(self.tiles) // 200, 24)
        jobs = [high[start : start + step] for start in range(0, len(high), step)]
        yield from map_with_progress(work, jobs, self.threads, 0.0)


@subkernel
def most_gain(a: float, variance: float, radius: float) -> float:
    """Return φ(a), the most that E (a − Y)₊ can be if Y has mean 0, this variance and range.

    The middle case is the bound of Scarf (1958).
    """
    size, squared = abs(a), radius * radius
    middle = (math.sqrt(a * a + variance) - size) / 2
    tail = variance / (squared + variance) * max(radius - size, 0.0)
    return max(a, 0.0) + (middle if 2 * radius * size <= squared - variance else tail)


@kernel
def _search_tiles(
    cells: QuadtreeCells,
    multipliers: Floats,
    discs: Discs,
    tiles: Floats,
    chosen: Ints,
    level: float,
    slack: float,
    scratch: Scratch,
    upper_bounds: Floats,
    peaks: Floats,
) -> None:
    near, stack = scratch.near, scratch.stack
    for tile in chosen:
        x, y, half = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2]
        count = find_near(discs, x, y, math.sqrt(2) * half, scratch.found)
        for slot in range(count):
            cell = scratch.found[slot]
            near[_MASS, slot], near[_MULTIPLIER, slot] = cells.mass[cell], multipliers[cell]
            near[_X, slot], near[_Y, slot] = cells.x[cell], cells.y[cell]
            near[_RADIUS, slot], near[_VARIANCE, slot] = cells.radius[cell], cells.variance[cell]
            near[_LEAST_VARIANCE, slot] = cells.least_variance[cell]
        stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3], stack[0, 4] = x, y, half, 0, count
        waiting, highest, budget = 1, 0.0, min(_MOST_SQUARES, _MOST_VISITS // (count + 1))
        while waiting:
            waiting, budget = waiting - 1, budget - 1
            x, y, half = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2]
            inner, outer = int(stack[waiting, 3]), int(stack[waiting, 4])
            upper, east, north, excess = _upper_bound(near, inner, outer, x, y, half)
            spent = budget < 0 or waiting + 4 > len(stack)
            if upper > max(level, highest) and excess > slack and not spent:
                inner, outer = _partition_cells(near, inner, outer, x, y, half)
                # The quarter at the highest corner goes on top: it may spare the others.
                for quarter in range(4):
                    stack[waiting, 0] = x + half / 2 * (east if quarter & 1 else -east)
                    stack[waiting, 1] = y + half / 2 * (north if quarter & 2 else -north)
                    stack[waiting, 2], stack[waiting, 3], stack[waiting, 4] = half / 2, inner, outer
                    waiting += 1
            elif not upper <= highest:
                highest = upper if upper == upper else np.inf
                peaks[tile, 0], peaks[tile, 1] = x + east * half / 2, y + north * half / 2
        upper_bounds[tile] = min(upper_bounds[tile], highest)


@subkernel
def _partition_cells(
    near: Floats, inner: int, outer: int, x: float, y: float, half: float
) -> tuple[int, int]:
    """Reorder the cells by how they gain from a site in the square, and return the new limits.

    Everyone in the cells before `inner` gains, and nobody from `outer` on. What holds for a square
    holds for its quarters, so only the cells in between need testing.
    """
    slot = inner
    while slot < outer:
        cell = np.uint64(slot)
        dx, dy = near[_X, cell] - x, near[_Y, cell] - y
        margin = near[_RADIUS, cell] + math.sqrt(2) * half
        least, most = max(near[_MULTIPLIER, cell] - margin, 0.0), near[_MULTIPLIER, cell] + margin
        if dx * dx + dy * dy < least * least:
            other, inner, slot = np.uint64(inner), inner + 1, slot + 1
        elif dx * dx + dy * dy >= most * most:
            other, outer = np.uint64(outer - 1), outer - 1
        else:
            slot += 1
            continue
        for row in range(7):
            near[row, cell], near[row, other] = near[row, other], near[row, cell]
    return inner, outer


@subkernel
def _upper_bound(
    near: Floats, inner: int, outer: int, x: float, y: float, half: float
) -> tuple[float, float, float, float]:
    """Return an upper bound on G over a square, the corner that sets it, and its likely excess.

    Each distance is replaced by its tangent at the square's centre, which is never longer. That
    makes the sum convex in the site's position, and so it is highest at a corner.
    """
    constant = slope_x = slope_y = curvature = 0.0
    for index in range(inner):
        cell = np.uint64(index)
        mass, dx, dy = near[_MASS, cell], near[_X, cell] - x, near[_Y, cell] - y
        distance = math.sqrt(dx * dx + dy * dy) + _TINY
        farthest = distance + math.sqrt(2) * half + near[_RADIUS, cell]
        correction = near[_LEAST_VARIANCE, cell] / (2 * farthest)
        constant += mass * (near[_MULTIPLIER, cell] - distance - correction)
        step = half / distance
        slope_x, slope_y = slope_x + mass * dx * step, slope_y + mass * dy * step
        curvature += mass * min(step, 2.0)
    ne, nw, se, sw = slope_x + slope_y, slope_y - slope_x, slope_x - slope_y, -slope_x - slope_y
    for index in range(outer - inner):
        cell = np.uint64(inner) + np.uint64(index)
        mass, dx, dy = near[_MASS, cell], near[_X, cell] - x, near[_Y, cell] - y
        variance, radius = near[_VARIANCE, cell], near[_RADIUS, cell]
        distance = math.sqrt(dx * dx + dy * dy) + _TINY
        a, step = near[_MULTIPLIER, cell] - distance, half / distance
        farthest = distance + math.sqrt(2) * half + radius
        correction = near[_LEAST_VARIANCE, cell] / (2 * farthest)
        constant -= mass * (correction if farthest <= near[_MULTIPLIER, cell] else 0.0)
        ne += mass * most_gain(a + (dx + dy) * step, variance, radius)
        nw += mass * most_gain(a - (dx - dy) * step, variance, radius)
        se += mass * most_gain(a + (dx - dy) * step, variance, radius)
        sw += mass * most_gain(a - (dx + dy) * step, variance, radius)
        curvature += mass * min(step, 2.0)
    east = 1.0 if max(ne, se) > max(nw, sw) else -1.0
    north = 1.0 if max(ne, nw) > max(se, sw) else -1.0
    return constant + max(max(ne, nw), max(se, sw)), east, north, curvature * half / 2
