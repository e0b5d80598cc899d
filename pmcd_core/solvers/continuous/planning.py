"""Plans that keep the existing sites, and add, close or move a few.

A plan grows by one change at a time, and after each its changes are exchanged for better ones
(Teitz and Bart 1968). So the plan for K passes through the plans for all smaller K, which gives the
curve of cost against K.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.geometry.coarse import coarsen
from pmcd_core.geometry.costs import DISTANCE
from pmcd_core.geometry.trials import DescentLimits, Move
from pmcd_core.solvers.continuous.candidate_screening import screen_candidates
from pmcd_core.solvers.continuous.descent import descend
from pmcd_core.solvers.continuous.greedy import TRIALS, additions
from pmcd_core.solvers.continuous.incremental import NO_DESCENT, Layout, descent_limits
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.progress_events import WithProgress, as_progress
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Action, ProgressEvent, Step, Steps, better, done

__all__ = ["additions", "is_enumerated", "plan"]


_MOST_EXCHANGE_ROUNDS = 8
_STAGES = ((3e-3, 0.15), (1e-4, 0.02), (1e-6, np.inf))
_MOST_WORK_PER_TRIAL = 2000
_MOST_CLOSINGS_ENUMERATED = 8000
_SHORTLIST = 6
_NOWHERE = np.array([np.nan, np.nan])


def is_enumerated(action: Action, closable: int, k: int) -> bool:
    """Tell whether every set of k changes is tried, so that the plan is proven best."""
    return action == "close" and k * math.comb(closable, k) <= _MOST_CLOSINGS_ENUMERATED


def plan(
    problem: Problem, existing: Floats, pinned: Bools, action: Action, k: int, settings: Settings
) -> Steps:
    """Yield the existing sites, the allocation after 1, 2, ... k changes, and then the answer.

    Pinned sites are never closed or moved. Moved sites keep their row, and added ones come last.
    """
    step = problem.step(existing, "start")
    yield step
    if not k:
        yield done(step)
        return
    if action == "add":
        yield from _add(problem, step, k, settings)
        return
    planner = _Planner(problem, existing, pinned, action, settings)
    for changes in range(1, k + 1):
        sites = yield from as_progress(planner.grow(), (changes - 1) / k)
        grown = problem.step(sites, "relocate")
        # "At most K": a further move is made only if it helps.
        step = better(step, grown) if action == "move" else grown
        yield replace(step, phase="relocate", progress=changes / k)
    yield done(step)


def _add(problem: Problem, step: Step, k: int, settings: Settings) -> Steps:
    """Add k sites. Once the objective can gain no more, they shorten the mean distance."""
    existing = len(step.sites)
    for stage in (problem, replace(problem, cost=DISTANCE)):
        for grown in additions(stage, step.sites, settings):
            if isinstance(grown, Step):
                step = problem.step(grown.sites, "relocate", (len(grown.sites) - existing) / k)
            yield step if isinstance(grown, Step) else ProgressEvent(step.progress)
            if len(step.sites) == existing + k:
                yield done(step)
                return
    # A further site is useless only if the feasible region is tiny. Any feasible point will do.
    rng = np.random.default_rng(settings.seed)
    for place in problem.uniform_places(existing + k - len(step.sites), rng):
        sites = np.vstack([step.sites, place])
        step = problem.step(sites, "relocate", (len(sites) - existing) / k)
        yield step
    yield done(step)


class _Planner:
    """A layout whose rows are the existing sites (NaN when closed), the fixed, then the new."""

    def __init__(
        self, problem: Problem, existing: Floats, pinned: Bools, action: Action, settings: Settings
    ):
        self.problem, self.existing, self.action = problem, existing, action
        self.opens = action == "move"
        self.closable = np.flatnonzero(~pinned)
        self.trials = TRIALS[settings.effort]
        self.rng = np.random.default_rng(settings.seed)
        self.today = problem.with_fixed(existing)
        self.changes = 0
        self.mesh = problem.mesh
        self.layout = Layout(problem, self.mesh, self.today, np.zeros(len(self.today), bool))

    @property
    def closed(self) -> Ints:
        return self.closable[np.isnan(self.layout.xy[self.closable, 0])]

    @property
    def new(self) -> Ints:
        return np.flatnonzero(self.layout.movable)

    def grow(self) -> WithProgress[Floats]:
        """Make one more change, improve on all of them, and return the allocation."""
        self.changes += 1
        if is_enumerated(self.action, len(self.closable), self.changes):
            yield from self._close_the_best_set()
            return (yield from self._allocation())
        if self.opens:
            # The coarse mesh is refined whenever the number of new sites doubles.
            if self.changes.bit_count() == 1:
                sites = 4 * (len(self.today) + 2 * self.changes)
                self.mesh = coarsen(self.problem.mesh, sites, self.problem.cost)
            xy = np.vstack([self.layout.xy, _NOWHERE])
            self.layout = Layout(self.problem, self.mesh, xy, np.append(self.layout.movable, True))
        firsts = yield from self._first_changes((yield from self._losses()))
        yield from self._make_best(firsts, np.inf)
        for _ in range(_MOST_EXCHANGE_ROUNDS):
            yield ProgressEvent(0.0)
            exchanges = self._exchanges((yield from self._losses()))
            if not (yield from self._make_best(exchanges, -1e-5 * self.layout.unit)):
                break
        return (yield from self._allocation())

    def _allocation(self) -> WithProgress[Floats]:
        """Return the plan so far, after a descent of its new sites on the exact mesh."""
        kept = self.layout.xy[: len(self.existing)].copy()
        standing = kept[~np.isnan(kept[:, 0])]
        if not self.opens:
            return standing
        around = replace(self.problem, fixed=self.problem.with_fixed(standing))
        start = around.step(self.layout.xy[self.new], "start")
        new = (yield from as_progress(descend(around, start), 0.0)).sites
        origins, destinations = linear_sum_assignment(cdist(self.existing[self.closed], new))
        kept[self.closed[origins]] = new[destinations]
        return kept

    def _close_the_best_set(self) -> WithProgress[None]:
        self.layout = Layout(self.problem, self.mesh, self.today, self.layout.movable)
        nowhere = np.tile(_NOWHERE, (self.changes, 1))
        sets = combinations(self.closable, self.changes)
        yield from self._make_best([Move(np.array(chosen), nowhere) for chosen in sets], np.inf)

    def _limits(self, unpruned: bool) -> DescentLimits:
        stages = [(gain, np.inf) for gain, _ in _STAGES[:2]] if unpruned else _STAGES
        return descent_limits(self.layout.unit, stages, _MOST_WORK_PER_TRIAL)

    def _make_best(self, moves: list[Move], below: float) -> WithProgress[bool]:
        """Make the best of the moves, if its change in cost is below a limit."""
        outcomes = yield from self.layout.trying(moves, self._limits(unpruned=below > 0))
        best = outcomes[outcomes.change.argmin()]
        if best.change < below:
            self.layout.apply(best.move, self._limits(unpruned=True))
        return best.change < below

    def _losses(self) -> WithProgress[Ints]:
        """Return the sites that could still be closed, cheapest to close first."""
        standing = np.setdiff1d(self.closable, self.closed)
        if not len(standing):
            return standing[:0]
        if np.count_nonzero(~np.isnan(self.layout.xy[:, 0])) == 1:
            return standing
        outcomes = yield from self.layout.trying(
            [_move({s: _NOWHERE}) for s in standing], NO_DESCENT
        )
        return standing[np.argsort(outcomes.change, kind="stable")]

    def _places(self) -> Floats:
        problem, xy, rng = self.problem, self.layout.xy, self.rng
        best = np.empty((0, 2))
        if problem.cost.has_threshold:
            best = screen_candidates(problem, xy, self.trials // 2, 4000 + 30 * len(xy), rng)
        return rng.permutation(np.vstack([best, problem.sample_by_cost(xy, self.trials, rng)]))

    def _first_changes(self, losses: Ints) -> WithProgress[list[Move]]:
        if not self.opens:
            return [_move({losses[0]: _NOWHERE})]
        slot, places = self.new[-1], self._places()
        outcomes = yield from self.layout.trying(
            [_move({slot: place}) for place in places], NO_DESCENT
        )
        best = places[np.argsort(outcomes.change)[:_SHORTLIST]]
        far = [(site, place) for site in losses[:_SHORTLIST] for place in best]
        near = zip(self._nearest(losses, places), places, strict=True)
        return [_move({site: _NOWHERE, slot: place}) for site, place in [*far, *near]]

    def _exchanges(self, losses: Ints) -> list[Move]:
        """Return moves that undo one or two changes and make others instead."""
        rng, moves = self.rng, []
        places = self._places() if self.opens else np.empty((0, 2))
        closed, new = self.closed, self.new
        for trial in range(2 * self.trials):
            move: dict[int, Floats] = {}
            count = min(self.changes, 1 + (rng.random() < 0.3))
            targets = places[rng.integers(len(places), size=count)] if self.opens else places
            if len(losses) >= count and (trial % 3 or not self.opens):
                reopened = rng.choice(closed, count, replace=False)
                if rng.random() < 0.5:
                    shut = losses[(len(losses) * rng.random(count) ** 3).astype(int)]
                else:
                    beside = targets if self.opens else self.existing[reopened]
                    shut = self._nearest(losses, beside, int(rng.integers(min(len(losses), 3))))
                if len(set(shut)) == count:
                    move = {site: self.existing[site] for site in reopened}
                    move |= dict.fromkeys(shut, _NOWHERE)
            if self.opens and (not move or rng.random() < 0.7):
                move |= dict(zip(rng.choice(new, count, replace=False), targets, strict=True))
            moves.append(_move(move))
        return moves

    def _nearest(self, sites: Ints, places: Floats, rank: int = 0) -> Ints:
        return sites[KDTree(self.existing[sites]).query(places, [rank + 1])[1][:, 0]]


def _move(places: dict[int, Floats]) -> Move:
    return Move(np.array(list(places), np.int64), np.array(list(places.values())).reshape(-1, 2))
