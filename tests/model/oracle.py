"""Trips in the made-up town, worked out with none of pmcd's geometry."""

from dataclasses import replace
from functools import cache

import numpy as np
import pyproj
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from pmcd_core.region.travel_matrix import TravelMatrix
from tests.regions import layered_town

# Minutes from tract to tract: more between distant ones, and not the same both ways.
_ROW, _COLUMN = np.divmod(np.arange(36), 6)
MINUTES = 0.5 + np.hypot(_ROW - _ROW[:, None], _COLUMN - _COLUMN[:, None])
MINUTES = (MINUTES * np.random.default_rng(3).uniform(0.7, 1.5, (36, 36))).astype(np.float32)
TOWN = layered_town()
TOWN = replace(TOWN, matrix=TravelMatrix(MINUTES, TOWN.tracts["geoid"], np.arange(36), "min"))
FLAT = pyproj.Proj(proj="aeqd", lon_0=10.03, lat_0=50.03)
PER_SIDE = 30
ACROSS = (np.arange(6 * PER_SIDE) + 0.5) / PER_SIDE
COLUMN, ROW = (axis.ravel() for axis in np.meshgrid(ACROSS, ACROSS))
TRACT = 6 * ROW.astype(int) + COLUMN.astype(int)


def flat(lonlat):
    return np.column_stack(FLAT(*np.asarray(lonlat).T))


DEMAND_POINTS = flat(np.column_stack([10 + COLUMN / 100, 50 + ROW / 100]))


def weights(group=None):
    counts = TOWN.tracts["population"].to_numpy() if group is None else TOWN.group(group).counts
    return counts[TRACT] / PER_SIDE**2


@cache
def streets(travel, pace):
    """Points about every 10 m, and the steps between them in the direction of travel."""
    ends = shapely.get_coordinates(TOWN.streets.geometry.to_numpy()).reshape(-1, 2, 2)
    points = np.linspace(ends[:, 0], ends[:, 1], 41, axis=1).reshape(-1, 2)
    spots, node = np.unique(points.round(9), axis=0, return_inverse=True)
    xy, node = flat(spots), node.reshape(-1, 41)
    tail, head = node[:, :-1].ravel(), node[:, 1:].ravel()
    cost, back = np.hypot(*(xy[head] - xy[tail]).T), np.ones(len(tail), bool)
    if travel == "drive":
        cost *= 0.06 / TOWN.streets["speed_kmh"].to_numpy().repeat(40)
        if pace == "typical":
            # The town's speeds are posted limits. Only its four corners are not junctions.
            ends_met = np.bincount(node[:, [0, -1]].ravel())[node[:, [0, -1]]]
            cost = cost / 0.75 + ((ends_met > 2).sum(axis=1) * 0.6 / 60 / 40).repeat(40)
        back = TOWN.streets["oneway"].to_numpy().repeat(40) == 0
    steps = np.append(tail, head[back]), np.append(head, tail[back])
    tree = KDTree(xy)
    return tree, csr_array((np.append(cost, cost[back]), steps)), tree.query(DEMAND_POINTS)


def impedances(sites, travel="straight", trip="to-site", pace="typical"):
    """From each demand point to the nearest of some (lon, lat), in the mode's metres or minutes."""
    if travel == "straight":
        return KDTree(flat(sites)).query(DEMAND_POINTS)[0]
    if travel == "taxicab":
        return KDTree(flat(sites) * (1, 3)).query(DEMAND_POINTS * (1, 3), p=1)[0]
    if travel == "matrix":
        column, row = ((np.asarray(sites) - (10, 50)) * 100).astype(int).T
        return MINUTES[:, 6 * row + column].min(axis=1)[TRACT].astype(float)
    tree, graph, (gap, node) = streets(travel, pace)
    site_gap, site_node = tree.query(flat(sites))
    near, far = (1, 1) if travel == "walk" else (0.06 / 15, 0.06 / (5 if pace == "typical" else 15))
    along = dijkstra(graph.T if trip == "to-site" else graph, indices=site_node)
    along += far * np.maximum(site_gap - 50, 0)[:, None]
    return along.min(axis=0)[node] + near * np.minimum(gap, 50) + far * np.maximum(gap - 50, 0)


def cost_of(impedance, objective, allowance):
    excess = np.maximum(impedance - allowance, 0)
    return {
        "distance": impedance,
        "squared": impedance**2,
        "scarcity": excess,
        "uncovered": excess > 0,
    }[objective]
