"""Heuristic pricing: a quick search for the highest gain G in each tile, which proves nothing."""

import math
from collections.abc import Generator

import numpy as np

from pmcd_core.arrays import Floats, Ints, Singles
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.solvers.bounds.continuous.quadtree import QuadtreeCells
from pmcd_core.solvers.bounds.continuous.range_search import Discs, discs_of, find_near
from pmcd_core.solvers.progress_events import map_with_progress

# Rows of the table of cells near a tile, whose lengths are in halves of the tile's side.
_MASS, _X, _Y, _MULTIPLIER, _RADIUS, _VARIANCE, _CORRECTION, _KNEE, _TAIL = range(9)
_GRID = 5
_HALVINGS = 3
_TILES_AT_ONCE = 32
_ZERO, _HALF = np.float32(0), np.float32(0.5)


def price_heuristically(
    cells: QuadtreeCells, multipliers: Floats, tiles: Floats, threads: int
) -> Generator[object, None, tuple[Floats, Floats]]:
    """Return a point of high gain in or beside each tile, and G there as the check finds it."""
    discs, count = discs_of(cells, multipliers), len(multipliers) + 1
    peaks, heights = np.empty((len(tiles), 2)), np.empty(len(tiles))
    scratch = [
        (np.empty(count, np.int64), np.empty((9, count), np.float32)) for _ in range(threads)
    ]

    def work(thread: int, first: int) -> None:
        some = slice(first, first + step)
        _scan_tiles(
            cells, multipliers, discs, tiles[some], *scratch[thread], peaks[some], heights[some]
        )

    step = min(1 + len(tiles) // 50, _TILES_AT_ONCE)
    yield from map_with_progress(work, range(0, len(tiles), step), threads, 0.0)
    return peaks, heights


@kernel
def _scan_tiles(
    cells: QuadtreeCells,
    multipliers: Floats,
    discs: Discs,
    tiles: Floats,
    found: Ints,
    near: Singles,
    peaks: Floats,
    heights: Floats,
) -> None:
    for tile in range(len(tiles)):
        x, y, half = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2]
        count = find_near(discs, x, y, math.sqrt(2) * half, found)
        for slot in range(count):
            cell = np.uint64(found[slot])
            radius, variance = cells.radius[cell] / half, cells.variance[cell] / (half * half)
            near[_MASS, slot], near[_MULTIPLIER, slot] = cells.mass[cell], multipliers[cell] / half
            near[_X, slot], near[_Y, slot] = (
                (cells.x[cell] - x) / half,
                (cells.y[cell] - y) / half,
            )
            near[_RADIUS, slot], near[_VARIANCE, slot] = radius, variance
            near[_CORRECTION, slot] = cells.least_variance[cell] / (2 * half * half)
            near[_KNEE, slot] = (radius - variance / radius) / 2
            near[_TAIL, slot] = variance / (radius * radius + variance)
        # Try a grid over the tile, and then a compass search from the best point.
        best, best_x, best_y, from_x, from_y, step = -1.0, 0.0, 0.0, 0.0, 0.0, 2 / _GRID
        for trial in range(-_GRID * _GRID, 4 * _HALVINGS):
            if trial < 0:
                u, v = (trial % _GRID + 0.5) * step - 1, 1 + (trial // _GRID + 0.5) * step
            else:
                if trial % 4 == 0:
                    step /= 2
                if trial % 2 == 0:
                    from_x, from_y = best_x, best_y
                shift = step if trial & 1 else -step
                u, v = (from_x, from_y + shift) if trial & 2 else (from_x + shift, from_y)
            gain = _gain(near, count, np.float32(u), np.float32(v))
            if gain > best:
                best, best_x, best_y = gain, u, v
        peaks[tile, 0], peaks[tile, 1] = x + half * best_x, y + half * best_y
        heights[tile] = half * best


@subkernel
def _gain(near: Singles, count: int, x: np.float32, y: np.float32) -> float:
    total = _ZERO
    for cell in range(count):
        dx, dy, radius = near[_X, cell] - x, near[_Y, cell] - y, near[_RADIUS, cell]
        distance = np.sqrt(dx * dx + dy * dy)
        a = near[_MULTIPLIER, cell] - distance
        middle = _HALF * (a + np.sqrt(a * a + near[_VARIANCE, cell]))
        tail = (a if a > _ZERO else _ZERO) + near[_TAIL, cell] * (radius - abs(a))
        whole = a - near[_CORRECTION, cell] / (distance + radius)
        gain = middle if abs(a) < near[_KNEE, cell] else tail
        gain = whole if a > radius else gain
        total += near[_MASS, cell] * (gain if a > -radius else _ZERO)
    return float(total)
