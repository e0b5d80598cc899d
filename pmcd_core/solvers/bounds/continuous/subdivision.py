"""Choosing which squares to quarter."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms, Quadtree, atoms_of, split

# Splitting stops when the rings have about this many points.
_MOST_POINTS = 12_000_000
_MOST_PASSES = 80
# As a share of the first square: far above rounding error.
_LEAST_SQUARE = 2.0**-36


class Refined(NamedTuple):
    """A finer quadtree, its atoms, and the former atom in which each of them lies."""

    tree: Quadtree
    atoms: Atoms
    parent: Ints


def refine(
    tree: Quadtree, atoms: Atoms, count: float, urgency: Floats | None = None
) -> Generator[None, None, Refined]:
    """Quarter the squares with the most mass × variance × urgency, up to about `count` atoms.

    Without urgencies it goes by mass × spread, which gives each site's cell about as many.
    """
    parent, power = np.arange(len(atoms.mass)), 3 if urgency is None else 4
    least = _LEAST_SQUARE * np.abs(tree.squares).max()
    for _ in range(_MOST_PASSES):
        if len(parent) > 0.95 * count:
            break
        weight = np.sqrt(atoms.variance) if urgency is None else atoms.variance * urgency[parent]
        need = atoms.mass * weight * (tree.squares[atoms.square, 2] > least)
        # Need goes as a power of a square's side, which tells how much `count` atoms would leave.
        limit = 2.4 * ((need ** (2 / power)).sum() / count) ** (power / 2)
        wanted = np.flatnonzero(need > min(limit, need.max() / 2))
        wanted = wanted[np.argsort(-need[wanted], kind="stable")][: int(count - len(need)) // 3 + 1]
        sizes = np.diff(tree.ring_start[tree.square_start])[atoms.square[wanted]]
        wanted = wanted[np.cumsum(sizes) < _MOST_POINTS - len(tree.points)]
        if not len(wanted):
            break
        chosen, former = np.zeros(len(tree.squares), bool), np.zeros(len(tree.squares), np.int64)
        chosen[atoms.square[wanted]], former[atoms.square] = True, parent
        finer, within = split(tree, chosen)
        yield
        finer_atoms = atoms_of(finer)
        if not len(finer_atoms.mass):
            break
        tree, atoms, parent = finer, finer_atoms, former[within[finer_atoms.square]]
        yield
    return Refined(tree, atoms, parent)
