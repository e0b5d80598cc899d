"""Small discrete problems, scored without the search's tables."""

import numpy as np
from scipy.spatial.distance import cdist

from pmcd_core.geometry.costs import DISTANCE, SQUARED, Cost
from pmcd_core.solvers.discrete import DiscreteProblem
from pmcd_core.travel.network import build_network
from tests.travel.network.towns import grid

COSTS = {"distance": DISTANCE, "squared": SQUARED, "scarcity": Cost(1, 1), "uncovered": Cost(0, 1)}
TRAVELS = ["straight", "walk", "drive", "islands"]


def case(travel, cost="distance", seed=0, demand_points=150, places=11, fixed=0, threads=1):
    """Homes and places over two kilometres, or over two such islands."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 2000, (demand_points + places + fixed, 2))
    lines, options, allowance = grid(9, 250.0, wobble=60.0, seed=seed), {}, 550.0
    if travel == "drive":
        oneway = np.append(np.repeat(rng.integers(-1, 2, 9), 8), np.zeros(72))
        options, allowance = {"oneway": oneway, "speed_kmh": rng.uniform(20, 60, 144)}, 1.2
    if travel == "islands":
        lines = np.append(lines, grid(9, 250.0, corner=(9000, 0)))
        xy[::4, 0] += 9000
    demand_points, places, fixed = np.split(xy, [demand_points, demand_points + places])
    network = None if travel == "straight" else build_network(lines, demand_points, **options)
    attached = network and network.attach(demand_points)
    cost = Cost(COSTS[cost].power, COSTS[cost].allowance * allowance)
    weights = rng.lognormal(0, 1, len(demand_points))

    def score(sites):
        sites = np.vstack([sites, fixed])
        impedances = (
            network.trips(attached, sites).impedance
            if network
            else cdist(demand_points, sites).min(axis=1)
        )
        return np.average(cost.of(impedances), weights=weights)

    return DiscreteProblem(
        demand_points=demand_points,
        weights=weights,
        places=places,
        cost=cost,
        network=network,
        fixed=fixed,
        score=score,
        threads=threads,
    )


def rows_of(sites, places):
    """The places that the sites are exactly at."""
    return [places.tolist().index(site) for site in sites.tolist()]
