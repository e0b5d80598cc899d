"""A fast, smooth approximation of the gain G at the candidates, for the master problem alone.

φ is replaced by a parabola between two straight lines (a Huber function), in single precision. A
cell's multiplier is measured in widths of that parabola, and so is its distance to each candidate
that it is linked to.
"""

import math
from collections.abc import Generator, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Floats, Ints, Singles
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.geometry.threads import parallel_map
from pmcd_core.solvers.bounds.continuous.gain_check import most_gain
from pmcd_core.solvers.bounds.continuous.quadtree import QuadtreeCells
from pmcd_core.solvers.bounds.continuous.range_search import Discs, discs_of, find_near
from pmcd_core.solvers.progress_events import map_with_progress

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
# At 12 bytes each.
_MOST_LINKS = 64_000_000
_LINKS_FOR_MORE_BATCHES = (1e5, 2e6, 1e7)


class Links(NamedTuple):
    """Sparse rows that give each candidate's cells, and the check's G less the surrogate's."""

    start: Ints
    offset: Floats
    cell: NDArray[np.uint32]
    distance: Singles
    weight: Singles
    scratch: Singles


class Surrogate:
    """G at some candidates, in multiples of `unit`, for multipliers near those given."""

    def __init__(self, cells: QuadtreeCells, multipliers: Floats, unit: float, threads: int):
        self._cells, self._multipliers, self._unit, self._threads = (
            cells,
            multipliers,
            unit,
            threads,
        )
        # The range of multipliers over which a cell's people come to gain from a site.
        self.width = np.maximum(4.8 * np.sqrt(cells.variance), 0.02 * multipliers)

    def link(self, candidates: Floats, headroom: Floats, p: int) -> Iterator[object]:
        """Find each candidate's cells, allowing for the multipliers to rise by the headroom."""
        cells, size = self._cells, len(self._multipliers)
        discs = discs_of(cells, self._multipliers + headroom)
        # The batches depend on the problem alone, so that threads change no sum.
        count = 2 ** int(np.searchsorted(_LINKS_FOR_MORE_BATCHES, len(candidates) * size / p))
        self._batches = [
            slice(*ends) for ends in pairwise(len(candidates) * np.arange(count + 1) // count)
        ]
        self._links = [
            _make_links(_MOST_LINKS // count, len(candidates[b]), size) for b in self._batches
        ]
        self._gains, self._served = np.empty(len(candidates)), np.empty((count, size), np.float32)

        def work(_: int, batch: int) -> None:
            found, links = np.empty(size + 1, np.int64), self._links[batch]
            chosen = candidates[self._batches[batch]]
            _link(cells, self._multipliers, self.width, discs, chosen, self._unit, found, links)

        yield from map_with_progress(work, range(count), self._threads, 0.0)

    def evaluate(
        self, multipliers: Floats, openings: Floats, level: float, penalty: float
    ) -> tuple[Floats, Singles]:
        """Return the openings, raised by G's excess over the level, and each cell's service."""
        widths, level, penalty = self._in_widths(multipliers), float(level), float(penalty)

        def work(_: int, batch: int) -> None:
            candidates, links, served = (
                self._batches[batch],
                self._links[batch],
                self._served[batch],
            )
            _evaluate(
                links, widths, level, penalty, openings[candidates], self._gains[candidates], served
            )

        parallel_map(work, range(len(self._batches)), self._threads)
        return np.maximum(openings + penalty * (self._gains - level), 0), self._served.sum(axis=0)

    def gains(self, multipliers: Floats) -> Floats:
        """Return G at each candidate."""
        self.evaluate(multipliers, np.zeros(len(self._gains)), 0, 0)
        return self._gains.copy()

    def lowered(self, excess: Floats) -> Generator[None, None, Floats]:
        """Lower the multipliers around each candidate in turn, until G falls by its excess."""
        targets, before = self.gains(self._multipliers) - excess, self._in_widths(self._multipliers)
        after = before.copy()
        for links, candidates in zip(self._links, self._batches, strict=True):
            _lower(links, targets[candidates], self.width, after)
            yield
        return self._multipliers - (before - after) * self.width

    def _in_widths(self, multipliers: Floats) -> Singles:
        return (multipliers / self.width).astype(np.float32)


def _make_links(room: int, candidates: int, cells: int) -> Links:
    """Allocate `room` links. Pages that are never touched cost nothing."""
    room = min(room, candidates * cells)
    singles = (np.empty(size, np.float32) for size in (room, room, cells))
    return Links(
        np.zeros(candidates + 1, np.int64),
        np.zeros(candidates),
        np.empty(room, np.uint32),
        *singles,
    )


@kernel
def _link(
    cells: QuadtreeCells,
    multipliers: Floats,
    width: Floats,
    discs: Discs,
    candidates: Floats,
    unit: float,
    found: Ints,
    links: Links,
) -> None:
    """Fill the links, with G in multiples of `unit`. A candidate that does not fit gets none."""
    end = 0
    for candidate in range(len(candidates)):
        x, y, offset = candidates[candidate, 0], candidates[candidate, 1], 0.0
        count = find_near(discs, x, y, 0.0, found)
        for slot in range(count if end + count <= len(links.cell) else 0):
            cell = np.uint64(found[slot])
            dx, dy, radius = cells.x[cell] - x, cells.y[cell] - y, cells.radius[cell]
            distance, multiplier = math.sqrt(dx * dx + dy * dy), multipliers[cell]
            correction = cells.least_variance[cell] / (2 * (distance + radius))
            gain = most_gain(multiplier - distance, cells.variance[cell], radius)
            gain -= correction * (distance + radius <= multiplier)
            depth = (multiplier - distance) / width[cell] + 0.5
            share = min(max(depth, 0.0), 1.0)
            offset += cells.mass[cell] * (gain - width[cell] * share * (depth - share / 2))
            links.cell[end], links.distance[end] = cell, distance / width[cell] - 0.5
            links.weight[end] = cells.mass[cell] * width[cell] / unit
            end += 1
        links.start[candidate + 1], links.offset[candidate] = end, offset / unit


@subkernel
def _gain(links: Links, candidate: int, multipliers: Singles) -> float:
    """Return G at a candidate, and leave in `scratch` the share of each cell that gains."""
    start, offset, cell, distance, weight, shares = links
    first, count, total = (
        np.uint64(start[candidate]),
        start[candidate + 1] - start[candidate],
        _ZERO,
    )
    for index in range(count):
        shares[index] = multipliers[cell[first + np.uint64(index)]]
    for index in range(count):
        link = first + np.uint64(index)
        depth = shares[index] - distance[link]
        share = depth if depth > _ZERO else _ZERO
        share = share if share < _ONE else _ONE
        total += weight[link] * share * (depth - _HALF * share)
        shares[index] = share
    return float(total) + offset[candidate]


@kernel
def _evaluate(
    links: Links,
    multipliers: Singles,
    level: float,
    penalty: float,
    openings: Floats,
    gains: Floats,
    served: Singles,
) -> None:
    for cell in range(len(served)):
        served[cell] = 0
    for candidate in range(len(openings)):
        gains[candidate] = _gain(links, candidate, multipliers)
        opening = np.float32(openings[candidate] + penalty * (gains[candidate] - level))
        if opening > 0:
            first = links.start[candidate]
            for index in range(links.start[candidate + 1] - first):
                served[links.cell[np.uint64(first + index)]] += opening * links.scratch[index]


@kernel
def _lower(links: Links, targets: Floats, width: Floats, multipliers: Singles) -> None:
    for candidate in range(len(targets)):
        first, end = links.start[candidate], links.start[candidate + 1]
        for _ in range(2):
            over, mass = _gain(links, candidate, multipliers) - targets[candidate], 0.0
            if not over > 0:
                break
            for index in range(end - first):
                share = links.scratch[index]
                mass += links.weight[first + index] / width[links.cell[first + index]] * share**2
            for index in range(end - first if mass > 0 else 0):
                cell = links.cell[first + index]
                multipliers[cell] -= over / mass * links.scratch[index] / width[cell]
