"""Trips in the made-up town, worked out with none of pmcd's geometry."""

from functools import cache

import numpy as np
import pyproj
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from tests.regions import layered_town

TOWN = layered_town()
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
def streets(travel):
    """Points about every 10 m, and the steps between them in the direction of travel."""
    ends = shapely.get_coordinates(TOWN.streets.geometry.to_numpy()).reshape(-1, 2, 2)
    points = np.linspace(ends[:, 0], ends[:, 1], 41, axis=1).reshape(-1, 2)
    spots, node = np.unique(points.round(9), axis=0, return_inverse=True)
    xy, node = flat(spots), node.reshape(-1, 41)
    tail, head = node[:, :-1].ravel(), node[:, 1:].ravel()
    cost, back = np.hypot(*(xy[head] - xy[tail]).T), np.ones(len(tail), bool)
    if travel == "drive":
        cost *= 0.06 / TOWN.streets["speed_kmh"].to_numpy().repeat(40)
        back = TOWN.streets["oneway"].to_numpy().repeat(40) == 0
    steps = np.append(tail, head[back]), np.append(head, tail[back])
    tree = KDTree(xy)
    return tree, csr_array((np.append(cost, cost[back]), steps)), tree.query(DEMAND_POINTS)


def impedances(sites, travel="straight", trip="to-site"):
    """From each home to the nearest of some (lon, lat): metres, or minutes by car."""
    if travel == "straight":
        return KDTree(flat(sites)).query(DEMAND_POINTS)[0]
    tree, graph, (gap, node) = streets(travel)
    graph = graph.T if trip == "to-site" else graph
    along = dijkstra(graph, indices=tree.query(flat(sites))[1], min_only=True)
    return along[node] + gap * (0.06 / 15 if travel == "drive" else 1)


def cost_of(impedance, objective, allowance):
    excess = np.maximum(impedance - allowance, 0)
    return {
        "distance": impedance,
        "squared": impedance**2,
        "scarcity": excess,
        "uncovered": excess > 0,
    }[objective]
