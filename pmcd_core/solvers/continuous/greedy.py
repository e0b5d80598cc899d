"""Greedy addition of sites with interchange (Kuehn and Hamburger 1963; Teitz and Bart 1968)."""

from collections.abc import Iterator

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.coarse import coarsen
from pmcd_core.geometry.trials import DescentLimits, Move, Outcome
from pmcd_core.solvers.continuous.candidate_screening import screen_candidates
from pmcd_core.solvers.continuous.incremental import Layout, descent_limits
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.progress_events import WithProgress
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import ProgressEvent, Step

TRIALS = {"quick": 32, "standard": 96, "thorough": 600}
# After this many new sites each gets fewer trials, since the exchanges make up for it.
_CAREFUL_SITES, _LEAST_TRIALS_SHARE = 8, 1 / 8
_MOST_EXCHANGE_ROUNDS = 8
_FINALISTS = 6
_MESH_DETAIL = 16
_MOST_WORK_PER_TRIAL = 2000
_ADDING = ((3e-3, np.inf), (1e-4, np.inf))
_EXCHANGING = ((5e-3, 0.15), (5e-4, 0.02), (5e-5, np.inf))
# These are the least gains, as shares of a cell's cost, of a step while there are few new sites,
# of a step later on, and of an exchange.
_FINE_STEP, _LATE_STEP, _LEAST_EXCHANGE = 1e-8, 2e-5, 1e-4
# A gain below this share of today's cost is rounding.
_NEGLIGIBLE = 1e-12


def additions(
    problem: Problem, existing: Floats, settings: Settings
) -> Iterator[Step | ProgressEvent]:
    """Yield the existing sites followed by 1, 2, ... new ones, until nothing more can be gained.

    Each new site goes where it gains most, and then all the new ones are moved and exchanged
    together. The number of additions is not known in advance, so the progress stays 0.
    """
    adder = _GreedyAdder(problem, existing, settings)
    while (yield from adder.add()):
        yield from adder.exchange()
        yield problem.step(np.vstack([existing, adder.exact.xy[adder.new]]), "relocate")


class _GreedyAdder:
    """Moves are tried on a coarse mesh, and are kept if they also gain on the exact one."""

    def __init__(self, problem: Problem, existing: Floats, settings: Settings):
        self.problem, self.most_trials = problem, TRIALS[settings.effort]
        self.rng = np.random.default_rng(settings.seed)
        today = problem.with_fixed(existing)
        self.existing_count, self.added = len(today), 0
        self.coarse = self.exact = Layout(problem, problem.mesh, today, np.zeros(len(today), bool))
        self.negligible = _NEGLIGIBLE * self.exact.cost
        self.candidates, self.screened_at = np.empty((0, 2)), -1

    @property
    def new(self) -> Ints:
        return self.existing_count + np.arange(self.added)

    @property
    def trials(self) -> int:
        share = min(max(_CAREFUL_SITES / (self.added + 1), _LEAST_TRIALS_SHARE), 1)
        return int(share * self.most_trials)

    def add(self) -> WithProgress[bool]:
        """Add the site that gains most, if any does."""
        slot = np.array([self.existing_count + self.added])
        if slot[0] == len(self.exact.xy):
            self._make_room()
        for last_chance in (False, True):
            layout = self.exact if last_chance else self.coarse
            if last_chance:
                self.screened_at = -1
            moves = [Move(slot, candidate[None]) for candidate in self._candidates()[: self.trials]]
            outcomes = yield from layout.trying(moves, self._limits(_ADDING))
            # The weaker half goes to the back of the queue, until the next screening.
            weak = np.argsort(outcomes.change, kind="stable")[len(moves) // 2 :]
            self.candidates = np.vstack(
                [np.delete(self.candidates, weak, 0), self.candidates[weak]]
            )
            finalists = [each.move for each in outcomes.best(min(_FINALISTS, self.trials // 4))]
            outcomes = yield from self.exact.trying(finalists, self._polish())
            if finalists and self._make(outcomes.best(1)[0], self.negligible):
                self.added += 1
                return True
        return False

    def exchange(self) -> Iterator[ProgressEvent]:
        """Relocate new sites, one or two at once, for as long as that gains."""
        rng = self.rng
        for _ in range(min(_MOST_EXCHANGE_ROUNDS, self.trials // 8)):
            if self.added < 2 or not len(candidates := self._candidates()):
                return
            moves = []
            for _ in range(self.trials):
                ranks = rng.random(2 if rng.random() < 0.3 else 1) ** 2
                targets = candidates[(len(candidates) * ranks).astype(int)]
                gaps = np.hypot(*(self.exact.xy[self.new] - targets[0]).T)
                among = self.new[np.argsort(gaps)[:4]] if rng.random() < 0.4 else self.new
                moves.append(Move(rng.choice(among, len(targets), replace=False), targets))
            yield ProgressEvent(0.0)
            least = _LEAST_EXCHANGE * self.exact.unit
            outcomes = yield from self.coarse.trying(moves, self._limits(_EXCHANGING))
            if not sum(self._make(each, least) for each in outcomes.best(_FINALISTS, -least)):
                return

    def _make(self, outcome: Outcome, least_gain: float) -> bool:
        made = self.exact.apply(outcome.move, self._polish(), below=-least_gain)
        if made.change < -least_gain:
            self.coarse.apply(made.move, self._limits(_EXCHANGING[-1:]))
        return made.change < -least_gain

    def _limits(self, stages: tuple[tuple[float, float], ...]) -> DescentLimits:
        return descent_limits(self.exact.unit, stages, _MOST_WORK_PER_TRIAL)

    def _polish(self) -> DescentLimits:
        least_step = _FINE_STEP if self.added < _CAREFUL_SITES else _LATE_STEP
        return self._limits(((least_step, np.inf),))

    def _candidates(self) -> Floats:
        """Return candidates for one more site, screened afresh once the sites have changed."""
        lasts = 1 + self.added // (2 * _CAREFUL_SITES)
        if self.screened_at < 0 or self.added >= self.screened_at + lasts:
            demand_points = 100 * min(self.most_trials, 300) + 60 * len(self.exact.xy)
            number = self.trials * (2 + lasts) // 2
            self.candidates = screen_candidates(
                self.problem, self.exact.xy, number, demand_points, self.rng
            )
            self.screened_at = self.added
        return self.candidates

    def _make_room(self) -> None:
        """Double the rows for new sites, and refine the coarse mesh to suit."""
        problem = self.problem
        xy = np.vstack([self.exact.xy, np.full((max(self.added, 4), 2), np.nan)])
        movable = np.arange(len(xy)) >= self.existing_count
        mesh = coarsen(problem.mesh, _MESH_DETAIL * len(xy), problem.cost)
        self.coarse, self.exact = (Layout(problem, m, xy, movable) for m in (mesh, problem.mesh))
