"""Measures taken on fixed random samples: the random baseline, and coverage."""

from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats
from pmcd_core.geometry.ground import Ground
from pmcd_core.geometry.jit import stream
from pmcd_core.geometry.sampling import draw_points, random_allocation_distances

_HOMES = 60_000
_HOMES_FOR_BASELINE = 20_000


@lru_cache(maxsize=8)
def _homes(ground: Ground) -> Floats:
    mesh = ground.mesh
    return draw_points(mesh, mesh.density * mesh.area, _HOMES, np.random.default_rng(0))[0]


def random_mean_distance(ground: Ground, p: int, fixed: Floats) -> float:
    """The mean distance of p sites thrown uniformly over the region, beside any fixed ones.

    It averages a thousand allocations, or more when p is small and each varies more.
    """
    rng, land = np.random.default_rng(1), ground.territory.mesh
    places, _ = draw_points(land, land.area, max(20_000, 50 * p), rng)
    homes = _homes(ground)[:: _HOMES // _HOMES_FOR_BASELINE].copy()
    x, y = np.vstack([np.empty((p, 2)), fixed]).T.copy()
    means = np.empty(100 * max(10, 400 // p))
    random_allocation_distances(places, homes, p, stream(rng), x, y, means)
    return float(means.mean())


def shares_gaining_and_losing(ground: Ground, before: Floats, after: Floats) -> tuple[float, float]:
    """The shares of residents who come closer to a site, and go farther, by over a metre."""
    change = KDTree(after).query(_homes(ground))[0] - KDTree(before).query(_homes(ground))[0]
    return float((change < -1).mean()), float((change > 1).mean())


class Coverage:
    """How distance to the nearest site is spread over the residents."""

    def __init__(self, ground: Ground, xy: Floats):
        self._distances = np.sort(KDTree(xy).query(_homes(ground))[0])

    def share_within(self, distances: Floats | float) -> Floats:
        """The share of residents at most so many metres from a site."""
        return np.asarray(np.searchsorted(self._distances, distances, "right") / _HOMES)

    def percentile(self, percent: float) -> float:
        """The distance within which so many per cent of residents live."""
        return float(np.percentile(self._distances, percent))
