"""Small discrete problems, scored on dense matrices and so without the search's columns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from pmcd_core.geometry.costs import DISTANCE, SQUARED, Cost, PowerCost
from pmcd_core.solvers.discrete import DiscreteProblem
from pmcd_core.travel.dense_columns import DenseColumns
from pmcd_core.travel.euclidean_columns import EuclideanColumns
from pmcd_core.travel.network import build_network
from pmcd_core.travel.network.network_columns import NetworkColumns
from pmcd_core.travel.planar_sites import PlanarSites
from tests.travel.network.towns import grid


@dataclass(frozen=True)
class Steep(Cost):
    """A cost that the solver has never heard of."""

    scale: float

    def of(self, impedances):
        with np.errstate(over="ignore"):
            return np.expm1(impedances / self.scale)


COSTS = {
    "distance": lambda standard: DISTANCE,
    "squared": lambda standard: SQUARED,
    "scarcity": lambda standard: PowerCost(1, standard),
    "uncovered": lambda standard: PowerCost(0, standard),
    "steep": Steep,
}
TRAVELS = ["straight", "walk", "drive", "islands", "matrix"]
NO_ROUTE = 6000.0


class Case(NamedTuple):
    """A problem, the places of its sites, and the dense impedances that score it."""

    problem: DiscreteProblem
    existing: np.ndarray
    candidates: np.ndarray
    weights: np.ndarray
    impedances: np.ndarray


def ferries(points, sites):
    """A made-up mode: Manhattan distances, slower going east, with no route for some pairs."""
    impedances = cdist(points, sites, "cityblock") + 300 * (sites[:, 0] > points[:, :1])
    return np.where((points[:, :1] + sites[:, 1]) % 7 < 1, np.inf, impedances)


def case(travel, cost="distance", seed=0, points=150, candidates=11, existing=0, fixed=0):
    """Demand points and sites over two kilometres, or over two such islands."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 2000, (points + existing + candidates + fixed, 2))
    lines, options, standard = grid(9, 250.0, wobble=60.0, seed=seed), {}, 550.0
    if travel == "drive":
        oneway = np.append(np.repeat(rng.integers(-1, 2, 9), 8), np.zeros(72))
        options, standard = {"oneway": oneway, "speed_kmh": rng.uniform(20, 60, 144)}, 1.2
    if travel == "islands":
        lines = np.append(lines, grid(9, 250.0, corner=(9000, 0)))
        xy[::4, 0] += 9000
    demand, today, listed, outside = np.split(xy, np.cumsum([points, existing, candidates]))
    weights, sites = rng.lognormal(0, 1, points), PlanarSites(listed, today, outside)
    no_route = NO_ROUTE * standard / 550
    if travel == "straight":
        columns, impedances = EuclideanColumns(demand, weights, sites), cdist(demand, sites.xy)
    elif travel == "matrix":
        columns = DenseColumns(demand, weights, sites, ferries, no_route)
        impedances = ferries(demand, sites.xy)
    else:
        network = build_network(lines, demand, **options)
        columns = NetworkColumns(network, demand, weights, sites, no_route)
        each = [network.trips(network.attach(demand), site[None]) for site in sites.xy]
        impedances = np.column_stack([np.where(t.stranded, np.inf, t.impedance) for t in each])
    function, number = COSTS[cost](standard), {site: n for n, site in enumerate(keys(sites.xy))}

    def score(open_xy):
        numbers = [number[site] for site in keys(open_xy)] + sites.fixed.tolist()
        trips = np.minimum(impedances[:, numbers].min(axis=1), no_route)
        return np.average(function.of(trips), weights=weights)

    problem = DiscreteProblem(columns, score, function, threads=1)
    return Case(problem, today, listed, weights, impedances)


def keys(xy):
    return map(tuple, np.reshape(xy, (-1, 2)).tolist())


def rows_of(sites, places):
    """The places that the sites are exactly at."""
    return [places.tolist().index(site) for site in sites.tolist()]


def on_plane(points, candidates, existing=(), cost=DISTANCE):
    """A problem in straight lines with equal weights."""
    sites = PlanarSites(np.array(candidates, float), np.reshape(existing, (-1, 2)))
    columns = EuclideanColumns(points, np.ones(len(points)), sites)
    return DiscreteProblem(
        columns, lambda xy: cost.of(cdist(points, xy).min(axis=1)).mean(), cost, threads=1
    )
