"""The check that turns any prices into a true bound. docs/proof.md derives each step.

With G(s) = E (price − |x − s|)₊, no p sites can average less than E price − p · max G.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms
from pmcd_core.solvers.bounds.continuous.range_search import Reach, find_reaching, reach_of
from pmcd_core.solvers.progress_events import map_with_progress

# Rows of the table of atoms near a tile.
_MASS, _X, _Y, _PRICE, _RADIUS, _VARIANCE, _LEAST_VARIANCE = range(7)
# A tile that has cost this many squares, or visits to atoms, is split no further.
_MOST_SQUARES, _MOST_VISITS = 3000, 30_000_000
_STACK = 128
_TINY = 1e-100


class Scratch(NamedTuple):
    """One thread's working memory."""

    found: Ints
    near: Floats
    stack: Floats


class Check:
    """A ceiling on G over each of the tiles, which cover the demand's bounding square.

    Prices can only be lowered, which lowers G, so a ceiling stays true once it is found.
    """

    def __init__(self, atoms: Atoms, tiles: Floats, prices: Floats, threads: int):
        self.atoms, self.tiles, self.threads = atoms, tiles, threads
        self.prices = np.where(np.isfinite(prices), np.maximum(prices, 0.0), 0.0)
        self.ceilings = np.full(len(tiles), np.inf)
        # Hints for the optimiser: where in each tile the ceiling was met.
        self.peaks = tiles[:, :2].copy()

    def lower(self, prices: Floats) -> None:
        """Take those of the prices that are lower."""
        self.prices = np.maximum(np.fmin(self.prices, prices), 0.0)

    def tighten(self, level: float, slack: float) -> Iterator[object]:
        """Bring each ceiling down to `level`, or to about `slack` above the highest G there."""
        reach, count = reach_of(self.atoms, self.prices), len(self.prices) + 1
        scratch = [
            Scratch(np.empty(count, np.int64), np.empty((7, count)), np.empty((_STACK, 5)))
            for _ in range(self.threads)
        ]

        def work(thread: int, chosen: Ints) -> None:
            _search_tiles(
                self.atoms, self.prices, reach, self.tiles, chosen, level, slack,
                scratch[thread], self.ceilings, self.peaks,
            )  # fmt: skip

        high, step = np.flatnonzero(self.ceilings > level), min(1 + len(self.tiles) // 200, 24)
        jobs = [high[start : start + step] for start in range(0, len(high), step)]
        yield from map_with_progress(work, jobs, self.threads, 0.0)


@subkernel
def most_gain(a: float, variance: float, radius: float) -> float:
    """φ(a): the most that E (a − Y)₊ can be, if Y has mean 0, this variance and this range."""
    size, squared = abs(a), radius * radius
    middle = (math.sqrt(a * a + variance) - size) / 2
    tail = variance / (squared + variance) * max(radius - size, 0.0)
    return max(a, 0.0) + (middle if 2 * radius * size <= squared - variance else tail)


@kernel
def _search_tiles(
    atoms: Atoms,
    prices: Floats,
    reach: Reach,
    tiles: Floats,
    chosen: Ints,
    level: float,
    slack: float,
    scratch: Scratch,
    ceilings: Floats,
    peaks: Floats,
) -> None:
    near, stack = scratch.near, scratch.stack
    for tile in chosen:
        x, y, half = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2]
        count = find_reaching(reach, x, y, math.sqrt(2) * half, scratch.found)
        for place in range(count):
            atom = scratch.found[place]
            near[_MASS, place], near[_PRICE, place] = atoms.mass[atom], prices[atom]
            near[_X, place], near[_Y, place] = atoms.x[atom], atoms.y[atom]
            near[_RADIUS, place], near[_VARIANCE, place] = atoms.radius[atom], atoms.variance[atom]
            near[_LEAST_VARIANCE, place] = atoms.least_variance[atom]
        stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3], stack[0, 4] = x, y, half, 0, count
        waiting, highest, budget = 1, 0.0, min(_MOST_SQUARES, _MOST_VISITS // (count + 1))
        while waiting:
            waiting, budget = waiting - 1, budget - 1
            x, y, half = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2]
            inner, outer = int(stack[waiting, 3]), int(stack[waiting, 4])
            ceiling, east, north, excess = _ceiling(near, inner, outer, x, y, half)
            spent = budget < 0 or waiting + 4 > len(stack)
            if ceiling > max(level, highest) and excess > slack and not spent:
                inner, outer = _sort_atoms(near, inner, outer, x, y, half)
                # The quarter at the highest corner goes on top: it may spare the others.
                for quarter in range(4):
                    stack[waiting, 0] = x + half / 2 * (east if quarter & 1 else -east)
                    stack[waiting, 1] = y + half / 2 * (north if quarter & 2 else -north)
                    stack[waiting, 2], stack[waiting, 3], stack[waiting, 4] = half / 2, inner, outer
                    waiting += 1
            elif not ceiling <= highest:
                highest = ceiling if ceiling == ceiling else np.inf
                peaks[tile, 0], peaks[tile, 1] = x + east * half / 2, y + north * half / 2
        ceilings[tile] = min(ceilings[tile], highest)


@subkernel
def _sort_atoms(
    near: Floats, inner: int, outer: int, x: float, y: float, half: float
) -> tuple[int, int]:
    """Of the people before `inner` all gain from any site in the square; from `outer` on, none.

    What holds for a square holds for its quarters, so only those between need sorting.
    """
    place = inner
    while place < outer:
        atom = np.uint64(place)
        dx, dy = near[_X, atom] - x, near[_Y, atom] - y
        blur = near[_RADIUS, atom] + math.sqrt(2) * half
        least, most = max(near[_PRICE, atom] - blur, 0.0), near[_PRICE, atom] + blur
        if dx * dx + dy * dy < least * least:
            other, inner, place = np.uint64(inner), inner + 1, place + 1
        elif dx * dx + dy * dy >= most * most:
            other, outer = np.uint64(outer - 1), outer - 1
        else:
            place += 1
            continue
        for row in range(7):
            near[row, atom], near[row, other] = near[row, other], near[row, atom]
    return inner, outer


@subkernel
def _ceiling(
    near: Floats, inner: int, outer: int, x: float, y: float, half: float
) -> tuple[float, float, float, float]:
    """A ceiling on G over a square, the corner that sets it, and a guess at its excess.

    Each distance gives way to its tangent at the square's middle, which is never longer. That
    makes the sum convex in the site's place, and so highest at a corner.
    """
    flat = tilt_x = tilt_y = bend = 0.0
    for index in range(inner):
        atom = np.uint64(index)
        mass, dx, dy = near[_MASS, atom], near[_X, atom] - x, near[_Y, atom] - y
        distance = math.sqrt(dx * dx + dy * dy) + _TINY
        farthest = distance + math.sqrt(2) * half + near[_RADIUS, atom]
        detour = near[_LEAST_VARIANCE, atom] / (2 * farthest)
        flat += mass * (near[_PRICE, atom] - distance - detour)
        step = half / distance
        tilt_x, tilt_y = tilt_x + mass * dx * step, tilt_y + mass * dy * step
        bend += mass * min(step, 2.0)
    ne, nw, se, sw = tilt_x + tilt_y, tilt_y - tilt_x, tilt_x - tilt_y, -tilt_x - tilt_y
    for index in range(outer - inner):
        atom = np.uint64(inner) + np.uint64(index)
        mass, dx, dy = near[_MASS, atom], near[_X, atom] - x, near[_Y, atom] - y
        variance, radius = near[_VARIANCE, atom], near[_RADIUS, atom]
        distance = math.sqrt(dx * dx + dy * dy) + _TINY
        a, step = near[_PRICE, atom] - distance, half / distance
        farthest = distance + math.sqrt(2) * half + radius
        detour = near[_LEAST_VARIANCE, atom] / (2 * farthest)
        flat -= mass * (detour if farthest <= near[_PRICE, atom] else 0.0)
        ne += mass * most_gain(a + (dx + dy) * step, variance, radius)
        nw += mass * most_gain(a - (dx - dy) * step, variance, radius)
        se += mass * most_gain(a + (dx - dy) * step, variance, radius)
        sw += mass * most_gain(a - (dx + dy) * step, variance, radius)
        bend += mass * min(step, 2.0)
    east = 1.0 if max(ne, se) > max(nw, sw) else -1.0
    north = 1.0 if max(ne, nw) > max(se, sw) else -1.0
    return flat + max(max(ne, nw), max(se, sw)), east, north, bend * half / 2
