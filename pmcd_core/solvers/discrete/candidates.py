"""The places that a search may choose, and how it picks some to look at."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.solvers.discrete.aggregation import evenly
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem

# A short list of places is looked at whole.
_WHOLE_LIST = 1000
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


class Spots:
    """Today's sites that may close or move, then the distinct places where no site stands yet.

    A site is a row of `xy`. The first `old` rows are today's, and `place` has the problem's row for
    each of the others.
    """

    def __init__(self, problem: DiscreteProblem, fixed: Floats, today: Floats, places: Floats):
        self.problem, self.fixed, self.old = problem, fixed, len(today)
        # Adding zero turns -0.0 into 0.0.
        keys = np.ascontiguousarray(np.vstack([fixed, today, places]) + 0.0).view(np.complex128)
        self.place = np.flatnonzero(~pd.Index(keys.ravel()).duplicated()[len(fixed) + self.old :])
        self.xy = np.vstack([today, places[self.place]])

    @property
    def free(self) -> int:
        """How many places there are."""
        return len(self.place)

    @cached_property
    def tree(self) -> KDTree:
        """The places, numbered from 0 rather than from `old`."""
        return KDTree(self.xy[self.old :], balanced_tree=False, compact_nodes=False)

    @cached_property
    def _extent(self) -> float:
        return float(self.problem.crowd.xy.std(axis=0).sum())

    def require(self, count: int) -> None:
        """Refuse to look for more sites than there are places."""
        if count > self.free:
            raise RequestError(
                f"{count:,} sites are asked for, but there are only {self.free:,} different free "
                "places to put them. Ask for fewer sites, or give more candidates."
            )

    def nearest(self, xy: Floats, count: int = 1) -> Ints:
        """For each point a row of the places nearest to it, or of all if there are too few."""
        if not self.free:
            return np.empty((len(xy), 0), np.int64)
        return self.tree.query(xy, np.arange(1, min(count, self.free) + 1))[1] + self.old

    def snap(self, xy: Floats) -> Ints:
        """A different place for each point, as near as can be. One on a place keeps that."""
        gaps, sites = self.tree.query(xy)
        order = np.argsort(gaps, kind="stable")
        waiting, taken = order[pd.Index(sites[order]).duplicated()], np.zeros(self.free, bool)
        taken[sites] = True
        for row in waiting:
            for count in (16, 256):
                near = self.nearest(xy[row : row + 1], count)[0] - self.old
                if not taken[near].all():
                    break
            sites[row] = near[taken[near].argmin()] if not taken[near].all() else taken.argmin()
            taken[sites[row]] = True
        return sites + self.old

    def scattered(self, xy: Floats, shares: Floats, count: int, rng: np.random.Generator) -> Ints:
        """About so many places, spread like the shares of some homes, in no order."""
        if self.free <= max(count, _WHOLE_LIST):
            return rng.permutation(self.free) + self.old
        demand_points = xy[evenly(shares, count, rng)]
        # Homes far from every place would all pick the same few, so the rest are drawn blindly.
        picked = np.unique(self.nearest(demand_points))
        blind = rng.integers(self.free, size=count - len(picked)) + self.old
        return pd.unique(np.append(rng.permutation(picked), blind))

    def radii(self, sites: Ints) -> Floats:
        """Roughly how far each site's people live, in straight metres."""
        everyone = np.vstack([self.xy[sites], self.fixed])
        gaps = KDTree(everyone).query(self.xy[sites], [2, 3, 4])[0]
        return np.minimum(gaps / 2, self._extent).mean(axis=1)

    def around(
        self, sites: Ints, rows: Ints, count: int, share: float, rng: np.random.Generator
    ) -> Ints:
        """Places for each of those rows: the nearest, and others within a share of its radius."""
        xy, drawn = self.xy[sites[rows]], 2 * count // 3
        turns = _GOLDEN_ANGLE * np.arange(drawn) + rng.uniform(0, 2 * np.pi, (len(xy), 1))
        lengths = share * self.radii(sites)[rows, None] * ((np.arange(drawn) + 1) / drawn) ** 0.7
        offsets = lengths[..., None] * np.stack([np.cos(turns), np.sin(turns)], axis=-1)
        farther = self.nearest((xy[:, None] + offsets).reshape(-1, 2))
        farther = farther.reshape(len(xy), drawn * farther.shape[1])
        return np.hstack([self.nearest(xy, count - drawn), farther])
