"""Other places that could stand in for a chosen one."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.solvers.discrete.candidates import Spots
from pmcd_core.solvers.discrete.cost_matrix import new_table
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.local_search import Chain
from pmcd_core.solvers.progress_events import to_end

_PLACES_PER_SITE = 72
# Stand-ins closer to each other than this share of the site's radius are much the same choice.
_APART = 0.05
# So many stand-ins are scored in full. More are priced on the problem's homes.
_MOST_SCORED_ON_STREETS, MOST_SCORED_IN_STRAIGHT_LINES = 36, 600


class RunnerUp(NamedTuple):
    """A row of the sites, a row of the places, and the mean cost with that place in its stead."""

    row: int
    place: int
    cost: float


def runners_up(problem: DiscreteProblem, sites: Floats, rows: Ints, count: int) -> list[RunnerUp]:
    """For each of the rows in turn, up to `count` places near that site, best first."""
    rows, spots = np.asarray(rows, np.int64), Spots(problem, problem.fixed, sites, problem.places)
    if not len(rows) or not spots.free:
        return []
    standing, rng = np.arange(len(sites)), np.random.default_rng(0)
    around = spots.around(standing, rows, max(_PLACES_PER_SITE, 4 * count), 0.7, rng)
    table = to_end(new_table(spots, problem.crowd, sites, 2))
    to_end(table.extend(standing, needed=True))
    to_end(table.extend(around[:, :count].ravel(), needed=True))
    to_end(table.extend(around.T.ravel()))
    chain, radii, cost = Chain(table, standing, rng), spots.radii(standing), problem.score(sites)
    most = MOST_SCORED_IN_STRAIGHT_LINES if problem.network is None else _MOST_SCORED_ON_STREETS
    found = []
    for row, near in zip(rows.tolist(), around, strict=True):
        near = np.unique(near[table.column[near] >= 0])
        changes, _ = chain.price(table.column[near], row)
        order = np.argsort(changes, kind="stable")
        picks = order[_apart(spots.xy[near[order]], _APART * radii[row], count)]
        costs = np.maximum(cost + changes[picks], 0.0)
        if len(rows) * count <= most:
            others = np.delete(sites, row, axis=0)
            costs = np.array(
                [problem.score(np.vstack([others, xy])) for xy in spots.xy[near[picks]]]
            )
        places = spots.place[near[picks] - spots.old]
        found += [RunnerUp(row, int(places[n]), float(costs[n])) for n in np.argsort(costs)]
    return found


def _apart(xy: Floats, gap: float, count: int) -> Ints:
    """The first rows that keep a gap between them; failing those, the first of the others."""
    crowded = np.zeros(len(xy), bool)
    picks: list[int] = []
    while len(picks) < count and not crowded.all():
        picks.append(int(crowded.argmin()))
        crowded |= np.hypot(*(xy - xy[picks[-1]]).T) <= gap
    return np.append(picks, np.delete(np.arange(len(xy)), picks))[:count].astype(np.int64)
