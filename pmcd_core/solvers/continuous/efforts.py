"""How much the default search does, for each effort and kind of problem."""

from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.continuous.problem import Problem


class Effort(NamedTuple):
    """A budget, and how finely to spend it. Gains and losses are shares of a cell's cost."""

    base_work: int
    work_per_site: int
    runs: int
    mesh_detail: float
    stages: tuple[tuple[float, float], ...]
    heat: float
    final_gain: float

    def budget(self, p: int) -> int:
        """The cells that one run may integrate."""
        return self.base_work * min(p + 2, 30) // 30 + self.work_per_site * p


_ROUGH = ((1e-2, 0.25), (2e-3, 0.06), (2e-4, np.inf))
_FINE = ((5e-3, 0.2), (5e-4, 0.04), (3e-5, np.inf))
_EFFORTS = {
    "quick": Effort(4_000, 40, 1, 1, _ROUGH, 0.0, 1e-5),
    "standard": Effort(15_000, 230, 1, 1, _ROUGH, 0.0, 1e-6),
    "thorough": Effort(500_000, 1500, 3, 4, _FINE, 0.015, 1e-8),
}
# A threshold makes many more local optima, and makes fine detail matter. Scarcity's differ in how
# districts share the sites, which a second run mends best. Coverage's lie close together.
_SCARCITY_EFFORTS = {
    "quick": Effort(10_000, 60, 1, 4, _ROUGH, 0.0, 1e-5),
    "standard": Effort(45_000, 150, 2, 4, _ROUGH, 0.04, 1e-6),
    "thorough": Effort(400_000, 1500, 3, 16, _FINE, 0.04, 1e-8),
}
_COVERAGE_EFFORTS = {
    "quick": Effort(10_000, 60, 1, 4, _ROUGH, 0.0, 1e-5),
    "standard": Effort(55_000, 200, 1, 4, _ROUGH, 0.08, 1e-6),
    "thorough": Effort(400_000, 1500, 3, 16, _FINE, 0.08, 1e-8),
}
# With so few sites, rival optima can be too close for a rough look, or share no site at all.
# A fine look is cheap, and so is a run from each of several starts.
HANDFUL, _STARTS_FOR_A_HANDFUL = 16, 6
# On islets no site can glide to make room for another, and one misplaced site counts for much.
# So the search looks closely, several times over, which such small problems can afford.
_RUNS_ON_ISLETS, _LAND_SHARE_OF_ISLETS = 5, 0.2
_MOST_SITES_ON_ISLETS, _MOST_CORNERS_OF_ISLETS = 200, 40_000


def default_starts(p: int, has_actual: bool) -> list[str]:
    """The starts to search from, unless one is asked for."""
    return ["actual"] * has_actual + ["spread"] * (_STARTS_FOR_A_HANDFUL if p <= HANDFUL else 1)


def planned_work(problem: Problem, p: int, effort_name: str) -> int:
    """The cells that the search's rounds are allowed to integrate."""
    effort = effort_for(problem, p, effort_name, len(default_starts(p, has_actual=False)))
    return effort.runs * effort.budget(p)


def effort_for(problem: Problem, p: int, name: str, starts: int) -> Effort:
    """The effort of that name, suited to the aim, the ground and the number of sites."""
    cost = problem.cost
    with_threshold = _COVERAGE_EFFORTS if cost.is_step else _SCARCITY_EFFORTS
    effort = (with_threshold if cost.has_threshold else _EFFORTS)[name]
    if name != "quick" and p <= _MOST_SITES_ON_ISLETS and _is_archipelago(problem.mesh):
        runs = max(effort.runs, starts, 2 if cost.has_threshold else _RUNS_ON_ISLETS)
        return effort._replace(mesh_detail=64, stages=_FINE, runs=runs, heat=max(effort.heat, 0.04))
    if p > HANDFUL:
        return effort
    detail, runs = max(effort.mesh_detail, 6), max(effort.runs, starts)
    if cost.has_threshold:
        # The runs share the budget, which is already large.
        effort = effort._replace(base_work=effort.base_work * effort.runs // runs)
    return effort._replace(mesh_detail=detail, stages=_FINE, runs=runs)


def _is_archipelago(mesh: Mesh) -> bool:
    """Whether nearly everyone lives on a few small scraps of the ground between them."""
    if len(mesh.x) > _MOST_CORNERS_OF_ISLETS:
        return False
    order = np.argsort(-mesh.density)
    people = np.cumsum((mesh.density * mesh.area)[order])
    settled = np.zeros(len(order), bool)
    settled[order[: np.searchsorted(people, 0.98 * people[-1]) + 1]] = True
    corners = np.repeat(settled, np.diff(mesh.ring_start[mesh.part_start]))
    span = shapely.linestrings(mesh.x[corners], mesh.y[corners]).convex_hull.area
    return bool(mesh.area[settled].sum() < _LAND_SHARE_OF_ISLETS * span)
