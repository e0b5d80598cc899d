"""Cost columns for any travel mode, cut from blocks of its dense impedance matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from copy import copy
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from pmcd_core.arrays import Floats, Ints
from pmcd_core.travel.aggregation import OrderedPoints, order_points, systematic_sample
from pmcd_core.travel.columns import Columns, ColumnSource, concatenate
from pmcd_core.travel.planar_sites import PlanarSites

# A list of candidates as short as this is never sampled.
_SHORT_LIST = 1000
_PAIRS_PER_BLOCK = 1_000_000
_POINTS_FOR_PACE, _SITES_FOR_PACE = 200, 20
# A dense block is computed faster, pair for pair, than a column's entries are used.
_PAIRS_PER_UNIT_OF_WORK = 2


class PlanarColumns(ABC):
    """The part of `columns.CostColumns` that needs only coordinates. A subclass adds the travel.

    `pace` is the impedance that a straight metre tends to take.
    """

    # Whether trips can be measured from any place, and not only from the points that were given.
    aggregates_to_centroids: ClassVar[bool] = False

    def __init__(self, points: OrderedPoints, sites: PlanarSites, no_route: float, pace: float):
        self.points, self.sites, self.no_route, self._pace = points, sites, no_route, pace

    @abstractmethod
    def nearest(self, sites: Ints) -> Floats: ...

    @abstractmethod
    def within(self, limits: Floats) -> ColumnSource: ...

    @property
    def weights(self) -> Floats:
        return self.points.weight

    @property
    def widths(self) -> Floats:
        return self.points.width * self._pace

    def take(self, points: Ints) -> Self:
        return self._with(self.points.take(points))

    def aggregated(self, count: int) -> tuple[Self, Ints]:
        if count >= len(self.weights):
            return self, np.arange(len(self.weights))
        clusters, cluster = self.points.aggregated(count, at_centroids=self.aggregates_to_centroids)
        return self._with(clusters), cluster

    def spread_sites(self, count: int, rng: np.random.Generator) -> Ints:
        drawn = systematic_sample(self.points.site_share, count, rng)
        return self.sites.snap(self.points.xy[drawn])

    def sample_sites(self, shares: Floats, count: int, rng: np.random.Generator) -> Ints:
        candidates = self.sites.candidates
        if len(candidates) <= max(count, _SHORT_LIST):
            return rng.permutation(candidates)
        near = np.unique(self.sites.nearest(self.points.xy[systematic_sample(shares, count, rng)]))
        # Points far from every candidate all pick the same few, so the rest are drawn at random.
        others = rng.choice(candidates, count - len(near))
        return pd.unique(np.append(rng.permutation(near), others))

    def _with(self, points: OrderedPoints) -> Self:
        other = copy(self)
        other.points = points
        return other


class DenseColumns(PlanarColumns):
    """The columns of a mode that offers only `impedances(points, sites)`, as `Trips` describes it.

    >>> xy = np.array([[0.0, 0.0], [3.0, 4.0]])
    >>> columns = DenseColumns(xy, np.ones(2), PlanarSites(xy), cdist, no_route=99.0)
    >>> columns.nearest(np.array([1]))
    array([5., 0.])
    """

    def __init__(
        self,
        xy: Floats,
        weights: Floats,
        sites: PlanarSites,
        impedances: Callable[[Floats, Floats], Floats],
        no_route: float,
    ):
        points, self._impedances = order_points(xy, weights), impedances
        some_points = points.xy[:: len(points.xy) // _POINTS_FOR_PACE + 1]
        some_sites = sites.xy[:: len(sites) // _SITES_FOR_PACE + 1]
        sample, metres = impedances(some_points, some_sites), cdist(some_points, some_sites)
        has_route = np.isfinite(sample)
        pace = sample[has_route].sum() / (metres[has_route].sum() or 1.0)
        if no_route == np.inf:
            # Every pair has a route, so any impedance far beyond the longest trip will do.
            no_route = 100 * float(sample.max()) + 1
        super().__init__(points, sites, no_route, float(pace))

    def nearest(self, sites: Ints) -> Floats:
        least = np.full(len(self.weights), np.inf)
        for block in self._blocks(sites):
            np.minimum(least, block.min(axis=0), out=least)
        return least

    def within(self, limits: Floats) -> ColumnSource:
        finite_limits = np.minimum(limits, np.finfo(float).max)

        def truncated(block: Floats) -> Columns:
            is_kept = block <= finite_limits
            start = np.append(0, np.cumsum(is_kept.sum(axis=1)))
            point = np.nonzero(is_kept)[1].astype(np.int32)
            work = len(point) + block.size // _PAIRS_PER_UNIT_OF_WORK
            return Columns(start, point, block[is_kept], work)

        return lambda sites: concatenate([truncated(block) for block in self._blocks(sites)])

    def _blocks(self, sites: Ints) -> Iterator[Floats]:
        """The impedances of a few sites at a time, with a row for each site."""
        size = _PAIRS_PER_BLOCK // len(self.weights) + 1
        for first in range(0, len(sites), size):
            xy = self.sites.xy[sites[first : first + size]]
            yield np.ascontiguousarray(self._impedances(self.points.xy, xy).T, float)
