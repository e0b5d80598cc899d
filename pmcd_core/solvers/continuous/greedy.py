"""New sites beside those that stand, one more at a time."""

from collections.abc import Iterator

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.coarse import coarsen
from pmcd_core.geometry.trials import DescentLimits, Move, Outcome
from pmcd_core.solvers.continuous.incremental import Layout, descent_limits
from pmcd_core.solvers.continuous.openings import openings
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.progress_events import Pulses
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import ProgressEvent, Step

TRIALS = {"quick": 32, "standard": 96, "thorough": 600}
# Past so many new sites each gets fewer trials: together they are well ahead of a greedy choice.
_CAREFUL_SITES, _LEAST_TRIALS_SHARE = 8, 1 / 8
_MOST_EXCHANGE_ROUNDS = 8
_FINALISTS = 6
_MESH_DETAIL = 16
_MOST_WORK_PER_TRIAL = 2000
_ADDING = ((3e-3, np.inf), (1e-4, np.inf))
_EXCHANGING = ((5e-3, 0.15), (5e-4, 0.02), (5e-5, np.inf))
# As shares of a cell's cost: the least step while there are few new sites and later, and the
# least exchange.
_FINE_STEP, _LATE_STEP, _LEAST_EXCHANGE = 1e-8, 2e-5, 1e-4
# A gain below this share of today's cost is rounding.
_NOTHING = 1e-12


def additions(
    problem: Problem, existing: Floats, settings: Settings
) -> Iterator[Step | ProgressEvent]:
    """The existing sites followed by 1, 2, ... new ones, until nothing more can be gained.

    Each new site goes where it gains most, and then all the new ones are moved and exchanged
    together. The end is not known ahead, so progress stays 0.
    """
    growth = _Growth(problem, existing, settings)
    while (yield from growth.add()):
        yield from growth.exchange()
        yield problem.step(np.vstack([existing, growth.exact.xy[growth.new]]), "relocate")


class _Growth:
    """Changes are tried on a light stand-in for the mesh, and kept if they gain on the mesh."""

    def __init__(self, problem: Problem, existing: Floats, settings: Settings):
        self.problem, self.most_trials = problem, TRIALS[settings.effort]
        self.rng = np.random.default_rng(settings.seed)
        today = problem.with_fixed(existing)
        self.standing, self.added = len(today), 0
        self.rough = self.exact = Layout(problem, problem.mesh, today, np.zeros(len(today), bool))
        self.nothing = _NOTHING * self.exact.cost
        self.places, self.surveyed_at = np.empty((0, 2)), -1

    @property
    def new(self) -> Ints:
        return self.standing + np.arange(self.added)

    @property
    def trials(self) -> int:
        share = min(max(_CAREFUL_SITES / (self.added + 1), _LEAST_TRIALS_SHARE), 1)
        return int(share * self.most_trials)

    def add(self) -> Pulses[bool]:
        """Add the site that gains most, if any does."""
        slot = np.array([self.standing + self.added])
        if slot[0] == len(self.exact.xy):
            self._make_room()
        for last_chance in (False, True):
            layout = self.exact if last_chance else self.rough
            if last_chance:
                self.surveyed_at = -1
            moves = [Move(slot, place[None]) for place in self._openings()[: self.trials]]
            outcomes = yield from layout.trying(moves, self._limits(_ADDING))
            # The weaker half goes to the back of the queue, until the next survey.
            weak = np.argsort(outcomes.change, kind="stable")[len(moves) // 2 :]
            self.places = np.vstack([np.delete(self.places, weak, 0), self.places[weak]])
            finalists = [each.move for each in outcomes.best(min(_FINALISTS, self.trials // 4))]
            outcomes = yield from self.exact.trying(finalists, self._polish())
            if finalists and self._make(outcomes.best(1)[0], self.nothing):
                self.added += 1
                return True
        return False

    def exchange(self) -> Iterator[ProgressEvent]:
        """Send new sites to other places, one or two at once, while that gains."""
        rng = self.rng
        for _ in range(min(_MOST_EXCHANGE_ROUNDS, self.trials // 8)):
            if self.added < 2 or not len(places := self._openings()):
                return
            moves = []
            for _ in range(self.trials):
                ranks = rng.random(2 if rng.random() < 0.3 else 1) ** 2
                targets = places[(len(places) * ranks).astype(int)]
                gaps = np.hypot(*(self.exact.xy[self.new] - targets[0]).T)
                among = self.new[np.argsort(gaps)[:4]] if rng.random() < 0.4 else self.new
                moves.append(Move(rng.choice(among, len(targets), replace=False), targets))
            yield ProgressEvent(0.0)
            least = _LEAST_EXCHANGE * self.exact.unit
            outcomes = yield from self.rough.trying(moves, self._limits(_EXCHANGING))
            if not sum(self._make(each, least) for each in outcomes.best(_FINALISTS, -least)):
                return

    def _make(self, outcome: Outcome, least_gain: float) -> bool:
        made = self.exact.apply(outcome.move, self._polish(), below=-least_gain)
        if made.change < -least_gain:
            self.rough.apply(made.move, self._limits(_EXCHANGING[-1:]))
        return made.change < -least_gain

    def _limits(self, stages: tuple[tuple[float, float], ...]) -> DescentLimits:
        return descent_limits(self.exact.unit, stages, _MOST_WORK_PER_TRIAL)

    def _polish(self) -> DescentLimits:
        least_step = _FINE_STEP if self.added < _CAREFUL_SITES else _LATE_STEP
        return self._limits(((least_step, np.inf),))

    def _openings(self) -> Floats:
        """Good places for one more site, surveyed afresh once the sites have changed enough."""
        lasts = 1 + self.added // (2 * _CAREFUL_SITES)
        if self.surveyed_at < 0 or self.added >= self.surveyed_at + lasts:
            demand_points = 100 * min(self.most_trials, 300) + 60 * len(self.exact.xy)
            number = self.trials * (2 + lasts) // 2
            self.places = openings(self.problem, self.exact.xy, number, demand_points, self.rng)
            self.surveyed_at = self.added
        return self.places

    def _make_room(self) -> None:
        """Double the rows for new sites, and refine the stand-in to suit."""
        problem = self.problem
        xy = np.vstack([self.exact.xy, np.full((max(self.added, 4), 2), np.nan)])
        movable = np.arange(len(xy)) >= self.standing
        mesh = coarsen(problem.mesh, _MESH_DETAIL * len(xy), problem.cost)
        self.rough, self.exact = (Layout(problem, m, xy, movable) for m in (mesh, problem.mesh))
