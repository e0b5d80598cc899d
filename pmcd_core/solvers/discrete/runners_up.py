"""The best other candidates, anywhere, that could take the place of one chosen site."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Ints
from pmcd_core.solvers.discrete.cost_matrix import CostMatrix, matrix_around
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.discrete_search import FEWEST_SITES
from pmcd_core.solvers.discrete.local_search import LocalSearch
from pmcd_core.solvers.progress_events import run_to_end
from pmcd_core.travel.columns import Sites

_POINTS_PER_SITE, _CANDIDATES_AROUND, _MOST_SWAPS = 400, 72, 20_000_000
# For each runner-up wanted, so many are evaluated again on demand that is not aggregated.
_SHORTLIST = 4
# Runners-up closer to each other than this share of the site's radius are much the same choice.
_APART = 0.05


class RunnerUp(NamedTuple):
    """A row of the answer, a candidate, and the mean cost with that candidate in that row."""

    row: int
    candidate: int
    cost: float


def runners_up(
    problem: DiscreteProblem, sites: Ints, rows: Ints, count: int, most_scored: int
) -> list[RunnerUp]:
    """Return up to `count` runners-up for each of the rows in turn, best first.

    If there are more than `most_scored`, their costs are estimated from the demand points.
    """
    rng, radii = np.random.default_rng(0), problem.radii(sites)[rows]
    if not len(rows) or np.isin(problem.sites.candidates, sites).all():
        return []
    shortlists = _shortlists(problem, sites, rows, count * _SHORTLIST, rng)
    matrix = _matrix(problem, sites, len(problem.columns.weights))
    run_to_end(matrix.require(np.concatenate(shortlists)))
    search, cost, found = LocalSearch(matrix, sites, rng), problem.objective(sites), []
    for row, radius, shortlist in zip(rows.tolist(), radii, shortlists, strict=True):
        changes = search.all_swaps(shortlist, np.array([row]))[:, 0]
        order = np.argsort(changes, kind="stable")
        picks = order[_apart(problem.sites, shortlist[order], _APART * radius, count)]
        costs, others = np.maximum(cost + changes[picks], 0.0), np.delete(sites, row)
        if len(rows) * count <= most_scored:
            costs = np.array([problem.objective(np.append(others, c)) for c in shortlist[picks]])
        found += [RunnerUp(row, int(shortlist[picks[n]]), float(costs[n])) for n in costs.argsort()]
    return found


def _shortlists(
    problem: DiscreteProblem, sites: Ints, rows: Ints, count: int, rng: np.random.Generator
) -> list[Ints]:
    """For each row, the best candidates on aggregated demand, and the best that lie apart."""
    scale = max(len(sites) + len(problem.fixed), FEWEST_SITES)
    matrix, radii = _matrix(problem, sites, _POINTS_PER_SITE * scale), problem.radii(sites)[rows]
    around = problem.sites.around(sites[rows], 0.7 * radii, _CANDIDATES_AROUND, rng)
    run_to_end(matrix.require(around[:, :count].ravel()))
    # A list that is too long to be seen whole is seen near the sites first.
    everywhere = matrix.scattered(len(problem.sites.candidates), rng)
    run_to_end(matrix.extend(np.append(around.T, everywhere), until=0.7))
    search, shortlists = LocalSearch(matrix, sites, rng), []
    closed = search.closed
    for some in np.array_split(np.arange(len(rows)), len(rows) * len(closed) // _MOST_SWAPS + 1):
        for changes, radius in zip(
            search.all_swaps(closed, rows[some]).T, radii[some], strict=True
        ):
            ranked = closed[np.argsort(changes, kind="stable")[: 100 * count]]
            apart = ranked[_apart(problem.sites, ranked, _APART * radius, count)]
            shortlists.append(np.union1d(ranked[:count], apart))
    return shortlists


def _matrix(problem: DiscreteProblem, sites: Ints, points: int) -> CostMatrix:
    matrix = run_to_end(matrix_around(problem, problem.columns.aggregated(points)[0], sites, 2))
    run_to_end(matrix.require(sites))
    return matrix


def _apart(sites: Sites, ranked: Ints, gap: float, count: int) -> Ints:
    """The first rows that keep a gap between them; failing those, the first of the others."""
    is_near = np.zeros(len(ranked), bool)
    picks: list[int] = []
    while len(picks) < count and not is_near.all():
        picks.append(int(is_near.argmin()))
        is_near |= sites.separation(ranked, ranked[picks[-1:]]) <= gap
    return np.append(picks, np.delete(np.arange(len(ranked)), picks))[:count].astype(np.int64)
