"""A quick model of G at a list of spots, in single precision, for the optimiser alone.

φ gives way to a parabola of the same bulk between two straight lines. An atom's price is measured
in widths of that parabola, and so is its distance to each spot that it is linked to.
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
from pmcd_core.solvers.bounds.continuous.check import most_gain
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms
from pmcd_core.solvers.bounds.continuous.range_search import Reach, find_reaching, reach_of
from pmcd_core.solvers.progress_events import map_with_progress

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
# At 12 bytes each.
_MOST_LINKS = 64_000_000
_LINKS_FOR_MORE_BATCHES = (1e5, 2e6, 1e7)


class Links(NamedTuple):
    """For each of some spots, its atoms, and by how much the check's G exceeds the model's."""

    start: Ints
    offset: Floats
    atom: NDArray[np.uint32]
    distance: Singles
    weight: Singles
    scratch: Singles


class Model:
    """G at some spots, in `unit`s, for prices near those given."""

    def __init__(self, atoms: Atoms, prices: Floats, unit: float, threads: int):
        self._atoms, self._prices, self._unit, self._threads = atoms, prices, unit, threads
        # The range of prices over which an atom's people come to gain from a site.
        self.width = np.maximum(4.8 * np.sqrt(atoms.variance), 0.02 * prices)

    def link(self, spots: Floats, headroom: Floats, p: int) -> Iterator[object]:
        """Find each spot's atoms, allowing for prices to rise by the headroom."""
        atoms, size = self._atoms, len(self._prices)
        reach = reach_of(atoms, self._prices + headroom)
        # The batches depend on the problem alone, so that threads change no sum.
        count = 2 ** int(np.searchsorted(_LINKS_FOR_MORE_BATCHES, len(spots) * size / p))
        self._batches = [
            slice(*ends) for ends in pairwise(len(spots) * np.arange(count + 1) // count)
        ]
        self._links = [
            _make_links(_MOST_LINKS // count, len(spots[b]), size) for b in self._batches
        ]
        self._gains, self._served = np.empty(len(spots)), np.empty((count, size), np.float32)

        def work(_: int, batch: int) -> None:
            found, links = np.empty(size + 1, np.int64), self._links[batch]
            chosen = spots[self._batches[batch]]
            _link(atoms, self._prices, self.width, reach, chosen, self._unit, found, links)

        yield from map_with_progress(work, range(count), self._threads, 0.0)

    def respond(
        self, prices: Floats, openings: Floats, level: float, stiffness: float
    ) -> tuple[Floats, Singles]:
        """Open each spot further as its G exceeds the level; and how far each atom is served."""
        widths, level, stiffness = self._in_widths(prices), float(level), float(stiffness)

        def work(_: int, batch: int) -> None:
            spots, links, served = self._batches[batch], self._links[batch], self._served[batch]
            _respond(links, widths, level, stiffness, openings[spots], self._gains[spots], served)

        parallel_map(work, range(len(self._batches)), self._threads)
        return np.maximum(openings + stiffness * (self._gains - level), 0), self._served.sum(axis=0)

    def gains(self, prices: Floats) -> Floats:
        """G at each spot."""
        self.respond(prices, np.zeros(len(self._gains)), 0, 0)
        return self._gains.copy()

    def relieved(self, excess: Floats) -> Generator[None, None, Floats]:
        """The prices, lowered around each spot in turn until its G has fallen by its excess."""
        targets, before = self.gains(self._prices) - excess, self._in_widths(self._prices)
        after = before.copy()
        for links, spots in zip(self._links, self._batches, strict=True):
            _relieve(links, targets[spots], self.width, after)
            yield
        return self._prices - (before - after) * self.width

    def _in_widths(self, prices: Floats) -> Singles:
        return (prices / self.width).astype(np.float32)


def _make_links(room: int, spots: int, atoms: int) -> Links:
    """Room for so many links. Memory that is never touched costs nothing."""
    room = min(room, spots * atoms)
    singles = (np.empty(size, np.float32) for size in (room, room, atoms))
    return Links(
        np.zeros(spots + 1, np.int64), np.zeros(spots), np.empty(room, np.uint32), *singles
    )


@kernel
def _link(
    atoms: Atoms,
    prices: Floats,
    width: Floats,
    reach: Reach,
    spots: Floats,
    unit: float,
    found: Ints,
    links: Links,
) -> None:
    """Fill the links, with G in `unit`s. A spot for which there is no room gets none."""
    end = 0
    for spot in range(len(spots)):
        x, y, offset = spots[spot, 0], spots[spot, 1], 0.0
        count = find_reaching(reach, x, y, 0.0, found)
        for place in range(count if end + count <= len(links.atom) else 0):
            atom = np.uint64(found[place])
            dx, dy, radius = atoms.x[atom] - x, atoms.y[atom] - y, atoms.radius[atom]
            distance, price = math.sqrt(dx * dx + dy * dy), prices[atom]
            detour = atoms.least_variance[atom] / (2 * (distance + radius))
            gain = most_gain(price - distance, atoms.variance[atom], radius)
            gain -= detour * (distance + radius <= price)
            depth = (price - distance) / width[atom] + 0.5
            share = min(max(depth, 0.0), 1.0)
            offset += atoms.mass[atom] * (gain - width[atom] * share * (depth - share / 2))
            links.atom[end], links.distance[end] = atom, distance / width[atom] - 0.5
            links.weight[end] = atoms.mass[atom] * width[atom] / unit
            end += 1
        links.start[spot + 1], links.offset[spot] = end, offset / unit


@subkernel
def _gain(links: Links, spot: int, prices: Singles) -> float:
    """G at a spot. Leaves in `scratch` the share of each of its atoms that gains."""
    first, end = links.start[spot], links.start[spot + 1]
    atom, distance, weight = links.atom[first:end], links.distance[first:], links.weight[first:]
    shares, total = links.scratch, _ZERO
    for index in range(len(atom)):
        shares[index] = prices[atom[index]]
    for index in range(len(atom)):
        depth = shares[index] - distance[index]
        share = depth if depth > _ZERO else _ZERO
        share = share if share < _ONE else _ONE
        total += weight[index] * share * (depth - _HALF * share)
        shares[index] = share
    return float(total) + links.offset[spot]


@kernel
def _respond(
    links: Links,
    prices: Singles,
    level: float,
    stiffness: float,
    openings: Floats,
    gains: Floats,
    served: Singles,
) -> None:
    for atom in range(len(served)):
        served[atom] = 0
    for spot in range(len(openings)):
        gains[spot] = _gain(links, spot, prices)
        opening = np.float32(openings[spot] + stiffness * (gains[spot] - level))
        if opening > 0:
            atoms = links.atom[links.start[spot] : links.start[spot + 1]]
            for index in range(len(atoms)):
                served[atoms[index]] += opening * links.scratch[index]


@kernel
def _relieve(links: Links, targets: Floats, width: Floats, prices: Singles) -> None:
    for spot in range(len(targets)):
        first, end = links.start[spot], links.start[spot + 1]
        for _ in range(2):
            over, mass = _gain(links, spot, prices) - targets[spot], 0.0
            if not over > 0:
                break
            for index in range(end - first):
                share = links.scratch[index]
                mass += links.weight[first + index] / width[links.atom[first + index]] * share**2
            for index in range(end - first if mass > 0 else 0):
                atom = links.atom[first + index]
                prices[atom] -= over / mass * links.scratch[index] / width[atom]
