"""Numbered sites on the plane, and the neighbourhoods in which a search looks for better ones."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import hilbert_order

_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
_NONE = np.empty((0, 2))


class PlanarSites:
    """Implements `columns.Sites` for rows of (x, y) in metres."""

    def __init__(self, candidates: Floats, existing: Floats = _NONE, fixed: Floats = _NONE):
        # Adding zero turns -0.0 into 0.0.
        places = np.ascontiguousarray(np.vstack([fixed, existing, candidates]) + 0.0)
        is_repeat = pd.Index(places.view(np.complex128).ravel()).duplicated()
        candidates = candidates[~is_repeat[len(fixed) + len(existing) :]]
        self.xy = np.vstack([existing, candidates, fixed])
        ends = np.cumsum([len(existing), len(candidates)])
        self.existing, self.candidates, self.fixed = np.split(np.arange(len(self.xy)), ends)

    def __len__(self) -> int:
        return len(self.xy)

    def locate(self, sites: Ints) -> Floats:
        return self.xy[sites]

    def radii(self, open_sites: Ints) -> Floats:
        xy = self.xy[open_sites]
        gaps = KDTree(xy).query(xy, [2, 3, 4])[0]
        return np.minimum(gaps / 2, self._extent).mean(axis=1)

    def separation(self, first: Ints, second: Ints) -> Floats:
        return np.linalg.norm(self.xy[first] - self.xy[second], axis=-1)

    def around(self, sites: Ints, radii: Floats, count: int, rng: np.random.Generator) -> Ints:
        # Vogel's (1979) spiral covers a disc evenly; this one is a little denser at its centre.
        xy, drawn = self.xy[sites], 2 * count // 3
        turns = _GOLDEN_ANGLE * np.arange(drawn) + rng.uniform(0, 2 * np.pi, (len(xy), 1))
        lengths = radii[:, None] * ((np.arange(drawn) + 1) / drawn) ** 0.7
        offsets = lengths[..., None] * np.stack([np.cos(turns), np.sin(turns)], axis=-1)
        farther = self.nearest((xy[:, None] + offsets).reshape(-1, 2))
        farther = farther.reshape(len(xy), drawn * farther.shape[1])
        return np.hstack([self.nearest(xy, count - drawn), farther])

    def groups(self, sites: Ints, count: int) -> list[Ints]:
        along_curve = sites[hilbert_order(self.xy[sites])]
        return [along_curve[group::count] for group in range(count)]

    def nearest(self, xy: Floats, count: int = 1) -> Ints:
        """For each place a row of its nearest candidates, or of all if there are too few."""
        if not len(self.candidates):
            return np.empty((len(xy), 0), np.int64)
        ranks = np.arange(1, min(count, len(self.candidates)) + 1)
        return self.candidates[self._tree.query(xy, ranks)[1]]

    def snap(self, xy: Floats) -> Ints:
        """A different candidate for each place, as near as can be. One on a candidate keeps it."""
        gaps, rows = self._tree.query(xy)
        order, taken = np.argsort(gaps, kind="stable"), np.zeros(len(self.candidates), bool)
        taken[rows] = True
        for place in order[pd.Index(rows[order]).duplicated()]:
            for count in (16, 256):
                near = self.nearest(xy[place : place + 1], count)[0] - len(self.existing)
                if not taken[near].all():
                    break
            rows[place] = taken.argmin() if taken[near].all() else near[taken[near].argmin()]
            taken[rows[place]] = True
        return self.candidates[rows]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.xy[self.candidates], balanced_tree=False, compact_nodes=False)

    @cached_property
    def _extent(self) -> float:
        return float(self.xy[: len(self) - len(self.fixed)].std(axis=0).sum())
