"""Where one more site would help most: a quick survey, for exact trials to follow up."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats
from pmcd_core.geometry.coarse import densest
from pmcd_core.geometry.gains import gains_at
from pmcd_core.geometry.integrals import integrate_parts
from pmcd_core.geometry.mesh import polygons_in
from pmcd_core.geometry.sampling import draw_points
from pmcd_core.solvers.continuous.problem import Problem

_MOST_DEMAND_POINTS = 100_000
_DEMAND_POINTS_PER_PLACE = 3
_DEMAND_POINTS_PER_DISC = 40
# A place beside one already chosen counts for this much less, so a high peak is tried from
# several sides, and a low one once.
_BESIDE_CHOSEN = 0.8
_SHORTLIST_PER_OPENING = 60
_MOST_REMNANTS = 24


def openings(
    problem: Problem, xy: Floats, number: int, demand_points_drawn: int, rng: np.random.Generator
) -> Floats:
    """Up to `number` allowed places, best first, given all the sites that stand."""
    mesh, cost, standing = problem.mesh, problem.cost, KDTree(xy[~np.isnan(xy[:, 0])])
    paid = np.maximum(integrate_parts(mesh, standing.data, cost), 0)
    if not paid.any():
        return np.empty((0, 2))
    demand_points_drawn = min(demand_points_drawn, _MOST_DEMAND_POINTS)
    mass, need = mesh.density * mesh.area, paid
    if cost.is_step:
        # Spread over all the uncovered ground, homes could lie too far apart to rank small discs.
        mass = mass * densest(
            mesh, paid / mesh.density, demand_points_drawn / _DEMAND_POINTS_PER_DISC, cost
        )
        need = np.sqrt(paid / (mesh.density * mesh.area)) * mass
    demand_points, parts = draw_points(mesh, need, demand_points_drawn, rng)
    impedances = standing.query(demand_points)[0]
    beyond = (impedances > cost.threshold) & (need[parts] > 0)
    demand_points, parts, impedances = demand_points[beyond], parts[beyond], impedances[beyond]
    if len(demand_points) < number:
        return problem.inside(np.vstack([demand_points, _remnants(problem, standing, paid)]), rng)[
            :number
        ]
    picked = rng.permutation(len(demand_points))[: demand_points_drawn // _DEMAND_POINTS_PER_PLACE]
    radius = np.full(len(picked), cost.threshold) if cost.is_step else impedances[picked]
    # Where some of the way is free, the best place may lie between the homes that it serves.
    astray = rng.normal(0, 0.4, (len(picked), 2)) * rng.integers(2, size=(len(picked), 1))
    places = problem.inside(demand_points[picked] + cost.threshold * astray, rng)
    gains = gains_at(places, demand_points, mass[parts] / need[parts], impedances, cost)
    best = np.argsort(-gains, kind="stable")[: min(_SHORTLIST_PER_OPENING * number, 20_000)]
    return _peaks(places[best], gains[best], radius[best] / 2, number)


def _peaks(places: Floats, gains: Floats, radius: Floats, number: int) -> Floats:
    x, y = places.T.copy()
    chosen: list[int] = []
    while len(chosen) < number and gains[best := int(gains.argmax())] > 0:
        chosen.append(best)
        gains[(x - x[best]) ** 2 + (y - y[best]) ** 2 < radius[best] ** 2] *= _BESIDE_CHOSEN
        gains[best] = 0
    return places[chosen]


def _remnants(problem: Problem, standing: KDTree, paid: Floats) -> Floats:
    """The farthest points of scraps of ground beyond the threshold, too small for a sample."""
    threshold, points = problem.cost.threshold, [np.empty((0, 2))]
    worst = np.argsort(-paid, kind="stable")[: min(_MOST_REMNANTS, np.count_nonzero(paid))]
    sites = shapely.points(standing.data)
    for part in polygons_in(problem.mesh)[worst]:
        near = sites[shapely.dwithin(part, sites, threshold)]
        discs = shapely.buffer(near, threshold, quad_segs=64)
        corners = shapely.get_coordinates(part.difference(shapely.union_all(discs)))
        points.append(corners[np.argsort(-standing.query(corners)[0])[:1]])
    return np.vstack(points)
