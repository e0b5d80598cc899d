"""A quick estimate of where one more site would gain most, which exact trials then follow up."""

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
_DEMAND_POINTS_PER_CANDIDATE = 3
_DEMAND_POINTS_PER_DISC = 40
# The gain of a candidate beside a chosen one is multiplied by this, so that a high peak is tried
# from several sides and a low one once.
_BESIDE_CHOSEN = 0.8
_SHORTLIST_PER_RESULT = 60
_MOST_REMNANTS = 24


def screen_candidates(
    problem: Problem, xy: Floats, number: int, sample_size: int, rng: np.random.Generator
) -> Floats:
    """Return up to `number` feasible candidates, best first, given all the open sites."""
    mesh, cost, open_sites = problem.mesh, problem.cost, KDTree(xy[~np.isnan(xy[:, 0])])
    part_cost = np.maximum(integrate_parts(mesh, open_sites.data, cost), 0)
    if not part_cost.any():
        return np.empty((0, 2))
    sample_size = min(sample_size, _MOST_DEMAND_POINTS)
    mass, weight = mesh.density * mesh.area, part_cost
    if cost.is_step:
        # Points spread over all the uncovered area could lie too far apart to rank small discs.
        mass = mass * densest(
            mesh, part_cost / mesh.density, sample_size / _DEMAND_POINTS_PER_DISC, cost
        )
        weight = np.sqrt(part_cost / (mesh.density * mesh.area)) * mass
    demand_points, parts = draw_points(mesh, weight, sample_size, rng)
    impedances = open_sites.query(demand_points)[0]
    beyond = (impedances > cost.threshold) & (weight[parts] > 0)
    demand_points, parts, impedances = demand_points[beyond], parts[beyond], impedances[beyond]
    if len(demand_points) < number:
        remnants = _remnants(problem, open_sites, part_cost)
        return problem.inside(np.vstack([demand_points, remnants]), rng)[:number]
    picked = rng.permutation(len(demand_points))[: sample_size // _DEMAND_POINTS_PER_CANDIDATE]
    radius = np.full(len(picked), cost.threshold) if cost.is_step else impedances[picked]
    # With a threshold, the best site may lie between the demand points that it serves.
    jitter = rng.normal(0, 0.4, (len(picked), 2)) * rng.integers(2, size=(len(picked), 1))
    candidates = problem.inside(demand_points[picked] + cost.threshold * jitter, rng)
    gains = gains_at(candidates, demand_points, mass[parts] / weight[parts], impedances, cost)
    best = np.argsort(-gains, kind="stable")[: min(_SHORTLIST_PER_RESULT * number, 20_000)]
    return _peaks(candidates[best], gains[best], radius[best] / 2, number)


def _peaks(candidates: Floats, gains: Floats, radius: Floats, number: int) -> Floats:
    """Choose the highest gains, with soft non-maximum suppression within each one's radius."""
    x, y = candidates.T.copy()
    chosen: list[int] = []
    while len(chosen) < number and gains[best := int(gains.argmax())] > 0:
        chosen.append(best)
        gains[(x - x[best]) ** 2 + (y - y[best]) ** 2 < radius[best] ** 2] *= _BESIDE_CHOSEN
        gains[best] = 0
    return candidates[chosen]


def _remnants(problem: Problem, open_sites: KDTree, part_cost: Floats) -> Floats:
    """Return the farthest points of areas beyond the threshold that are too small to sample."""
    threshold, points = problem.cost.threshold, [np.empty((0, 2))]
    worst = np.argsort(-part_cost, kind="stable")[
        : min(_MOST_REMNANTS, np.count_nonzero(part_cost))
    ]
    sites = shapely.points(open_sites.data)
    for part in polygons_in(problem.mesh)[worst]:
        near = sites[shapely.dwithin(part, sites, threshold)]
        discs = shapely.buffer(near, threshold, quad_segs=64)
        corners = shapely.get_coordinates(part.difference(shapely.union_all(discs)))
        points.append(corners[np.argsort(-open_sites.query(corners)[0])[:1]])
    return np.vstack(points)
