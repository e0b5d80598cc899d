"""Demand point aggregation: fewer points that stand for many (Francis et al. 2009).

A cluster is a run of neighbours along a Hilbert curve.
"""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.geometry.boxtree import hilbert_order

_POINTS_PER_DENSITY_ESTIMATE = 24


class OrderedPoints(NamedTuple):
    """Weighted demand points, component by component along a Hilbert curve.

    `row` is the point's row among those that were given. `site_share` is in proportion to the sites
    that an optimum tends to give it, and `width` is the metres across the cluster it stands for.
    No route leads from one `component` to another, so no cluster spans two.
    """

    xy: Floats
    row: Ints
    weight: Floats
    site_share: Floats
    width: Floats
    component: Ints

    def take(self, points: Ints) -> "OrderedPoints":
        """Some of the points."""
        return OrderedPoints(
            self.xy[points],
            self.row[points],
            self.weight[points],
            self.site_share[points],
            self.width[points],
            self.component[points],
        )

    def aggregated(self, count: int, *, at_centroids: bool) -> tuple["OrderedPoints", Ints]:
        """About so many clusters of equal `site_share`, and each point's cluster.

        A cluster lies at its centroid, or else at the member that is nearest to that.
        """
        passed = np.cumsum(self.site_share) - self.site_share / 2
        step = (passed * (count / self.site_share.sum())).astype(np.int64)
        is_first = np.diff(step, prepend=-1) > 0
        is_first[1:] |= np.diff(self.component) != 0
        cluster, firsts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
        weight, centroid, squared, variance = _moments(self.xy, self.weight, cluster, firsts)
        central = np.flatnonzero(squared == np.minimum.reduceat(squared, firsts)[cluster])
        members = self.take(central[np.diff(cluster[central], prepend=-1) > 0])
        clusters = members._replace(
            xy=centroid if at_centroids else members.xy,
            weight=weight,
            site_share=np.add.reduceat(self.site_share, firsts),
            width=np.sqrt(6 * variance),
        )
        return clusters, cluster


def order_points(xy: Floats, weights: Floats, component: Ints | None = None) -> OrderedPoints:
    """The points that weigh something, in order, with weights that add up to 1."""
    rows = np.flatnonzero(weights > 0)
    if not len(rows):
        raise RequestError("There is nobody to serve. Choose other people.")
    rows = rows[hilbert_order(xy[rows])]
    component = np.zeros(len(xy), np.int64) if component is None else component
    rows = rows[np.argsort(component[rows], kind="stable")]
    xy, weight = xy[rows], weights[rows] / weights[rows].sum()
    run = np.arange(len(xy)) // _POINTS_PER_DENSITY_ESTIMATE
    firsts = np.arange(0, len(xy), _POINTS_PER_DENSITY_ESTIMATE)
    mass, _, _, area = _moments(xy, weight, run, firsts)
    density = mass / (area + 1e-6 * (area.mean() or 1.0))
    # An optimum's density of sites goes with that of people to the power 2/3 (Gastner and Newman
    # 2006), so its sites per person go with the power -1/3.
    site_share = weight * density[run] ** (-1 / 3)
    return OrderedPoints(xy, rows, weight, site_share, np.zeros(len(xy)), component[rows])


def systematic_sample(shares: Floats, count: int, rng: np.random.Generator) -> Ints:
    """So many rows at even steps through their shares. A row with a large share comes often."""
    passed = np.cumsum(shares)
    marks = (np.arange(count) + rng.random()) * (passed[-1] / max(count, 1))
    return np.minimum(np.searchsorted(passed, marks), len(shares) - 1)


def _moments(
    xy: Floats, weight: Floats, run: Ints, firsts: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each run's weight and centroid, each point's squared distance from that, and its mean."""
    mass = np.add.reduceat(weight, firsts)
    centroid = np.add.reduceat(xy * weight[:, None], firsts) / mass[:, None]
    offsets = xy - centroid[run]
    squared = offsets[:, 0] ** 2 + offsets[:, 1] ** 2
    return mass, centroid, squared, np.add.reduceat(squared * weight, firsts) / mass
