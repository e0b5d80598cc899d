"""How much the default search does, for each effort and kind of problem."""

from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.continuous.problem import Problem


class Effort(NamedTuple):
    """The budget of a search, and the precision with which it works.

    Work is counted in integrated cells. `mesh_detail` is the coarse mesh's resolution per site, and
    `stages` are those of `DescentLimits`. Gains and the annealing temperature are shares of an
    average cell's cost.
    """

    base_work: int
    work_per_site: int
    runs: int
    mesh_detail: float
    stages: tuple[tuple[float, float], ...]
    temperature: float
    final_gain: float

    def budget(self, p: int) -> int:
        """Return the number of cells that one run may integrate."""
        return self.base_work * min(p + 2, 30) // 30 + self.work_per_site * p


_ROUGH = ((1e-2, 0.25), (2e-3, 0.06), (2e-4, np.inf))
_FINE = ((5e-3, 0.2), (5e-4, 0.04), (3e-5, np.inf))
_EFFORTS = {
    "quick": Effort(4_000, 40, 1, 1, _ROUGH, 0.0, 1e-5),
    "standard": Effort(15_000, 230, 1, 1, _ROUGH, 0.0, 1e-6),
    "thorough": Effort(500_000, 1500, 3, 4, _FINE, 0.015, 1e-8),
}
# A threshold creates many more local optima, and makes fine detail matter. For a rising cost they
# differ in how districts share the sites, which a restart corrects best. For a step cost they lie
# close together, which suits annealing.
_THRESHOLD_EFFORTS = {
    "quick": Effort(10_000, 60, 1, 4, _ROUGH, 0.0, 1e-5),
    "standard": Effort(45_000, 150, 2, 4, _ROUGH, 0.04, 1e-6),
    "thorough": Effort(400_000, 1500, 3, 16, _FINE, 0.04, 1e-8),
}
_STEP_EFFORTS = {
    "quick": Effort(10_000, 60, 1, 4, _ROUGH, 0.0, 1e-5),
    "standard": Effort(55_000, 200, 1, 4, _ROUGH, 0.08, 1e-6),
    "thorough": Effort(400_000, 1500, 3, 16, _FINE, 0.08, 1e-8),
}
# With this few sites, local optima can be too close in cost for a coarse mesh to rank, or can
# share no site at all. A fine mesh is then cheap, and so is a run from each of several starts.
FEW_SITES, _STARTS_FOR_FEW_SITES = 16, 6
# On small islands no site can shift to make room for another, and one misplaced site costs much.
# The search then makes several runs on a fine mesh, which such small problems can afford.
_RUNS_ON_ISLANDS, _LAND_SHARE_OF_ISLANDS = 5, 0.2
_MOST_SITES_ON_ISLANDS, _MOST_CORNERS_OF_ISLANDS = 200, 40_000


def default_starts(p: int, has_actual: bool) -> list[str]:
    """Return the starts to search from when none is asked for."""
    return ["actual"] * has_actual + ["spread"] * (_STARTS_FOR_FEW_SITES if p <= FEW_SITES else 1)


def planned_work(problem: Problem, p: int, effort_name: str) -> int:
    """Return the number of cells that the search's rounds may integrate."""
    effort = effort_for(problem, p, effort_name, len(default_starts(p, has_actual=False)))
    return effort.runs * effort.budget(p)


def effort_for(problem: Problem, p: int, name: str, starts: int) -> Effort:
    """Return the named effort, adapted to the cost, the geography and the number of sites."""
    cost = problem.cost
    with_threshold = _STEP_EFFORTS if cost.is_step else _THRESHOLD_EFFORTS
    effort = (with_threshold if cost.has_threshold else _EFFORTS)[name]
    if name != "quick" and p <= _MOST_SITES_ON_ISLANDS and _is_archipelago(problem.mesh):
        runs = max(effort.runs, starts, 2 if cost.has_threshold else _RUNS_ON_ISLANDS)
        return effort._replace(
            mesh_detail=64, stages=_FINE, runs=runs, temperature=max(effort.temperature, 0.04)
        )
    if p > FEW_SITES:
        return effort
    detail, runs = max(effort.mesh_detail, 6), max(effort.runs, starts)
    if cost.has_threshold:
        # The runs share the budget, which is already large.
        effort = effort._replace(base_work=effort.base_work * effort.runs // runs)
    return effort._replace(mesh_detail=detail, stages=_FINE, runs=runs)


def _is_archipelago(mesh: Mesh) -> bool:
    """Tell whether nearly all the demand lies on a small part of its convex hull."""
    if len(mesh.x) > _MOST_CORNERS_OF_ISLANDS:
        return False
    order = np.argsort(-mesh.density)
    people = np.cumsum((mesh.density * mesh.area)[order])
    settled = np.zeros(len(order), bool)
    settled[order[: np.searchsorted(people, 0.98 * people[-1]) + 1]] = True
    corners = np.repeat(settled, np.diff(mesh.ring_start[mesh.part_start]))
    span = shapely.linestrings(mesh.x[corners], mesh.y[corners]).convex_hull.area
    return bool(mesh.area[settled].sum() < _LAND_SHARE_OF_ISLANDS * span)
