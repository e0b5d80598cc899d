"""A quick look for the highest G in each tile. It finds spots to watch, and proves nothing."""

import math
from collections.abc import Generator

import numpy as np

from pmcd_core.arrays import Floats, Ints, Singles
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms
from pmcd_core.solvers.bounds.continuous.range_search import Reach, find_reaching, reach_of
from pmcd_core.solvers.progress_events import map_with_progress

# Rows of the table of atoms near a tile, whose lengths are in halves of the tile's side.
_MASS, _X, _Y, _PRICE, _RADIUS, _VARIANCE, _DETOUR, _KNEE, _TAIL = range(9)
_GRID = 5
_HALVINGS = 3
_TILES_AT_ONCE = 32
_ZERO, _HALF = np.float32(0), np.float32(0.5)


def scout(
    atoms: Atoms, prices: Floats, tiles: Floats, threads: int
) -> Generator[object, None, tuple[Floats, Floats]]:
    """A high spot in or beside each tile, and G there as the check would find it."""
    reach, count = reach_of(atoms, prices), len(prices) + 1
    peaks, heights = np.empty((len(tiles), 2)), np.empty(len(tiles))
    scratch = [
        (np.empty(count, np.int64), np.empty((9, count), np.float32)) for _ in range(threads)
    ]

    def work(thread: int, first: int) -> None:
        some = slice(first, first + step)
        _scout(atoms, prices, reach, tiles[some], *scratch[thread], peaks[some], heights[some])

    step = min(1 + len(tiles) // 50, _TILES_AT_ONCE)
    yield from map_with_progress(work, range(0, len(tiles), step), threads, 0.0)
    return peaks, heights


@kernel
def _scout(
    atoms: Atoms,
    prices: Floats,
    reach: Reach,
    tiles: Floats,
    found: Ints,
    near: Singles,
    peaks: Floats,
    heights: Floats,
) -> None:
    for tile in range(len(tiles)):
        x, y, half = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2]
        count = find_reaching(reach, x, y, math.sqrt(2) * half, found)
        for place in range(count):
            atom = np.uint64(found[place])
            radius, variance = atoms.radius[atom] / half, atoms.variance[atom] / (half * half)
            near[_MASS, place], near[_PRICE, place] = atoms.mass[atom], prices[atom] / half
            near[_X, place], near[_Y, place] = (
                (atoms.x[atom] - x) / half,
                (atoms.y[atom] - y) / half,
            )
            near[_RADIUS, place], near[_VARIANCE, place] = radius, variance
            near[_DETOUR, place] = atoms.least_variance[atom] / (2 * half * half)
            near[_KNEE, place] = (radius - variance / radius) / 2
            near[_TAIL, place] = variance / (radius * radius + variance)
        # A grid over the tile, then ever smaller crosses about the best spot so far.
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
    for atom in range(count):
        dx, dy, radius = near[_X, atom] - x, near[_Y, atom] - y, near[_RADIUS, atom]
        distance = np.sqrt(dx * dx + dy * dy)
        a = near[_PRICE, atom] - distance
        middle = _HALF * (a + np.sqrt(a * a + near[_VARIANCE, atom]))
        tail = (a if a > _ZERO else _ZERO) + near[_TAIL, atom] * (radius - abs(a))
        whole = a - near[_DETOUR, atom] / (distance + radius)
        gain = middle if abs(a) < near[_KNEE, atom] else tail
        gain = whole if a > radius else gain
        total += near[_MASS, atom] * (gain if a > -radius else _ZERO)
    return float(total)
