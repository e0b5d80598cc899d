"""The choice of the relocations that a round of the search tries."""

import numpy as np
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.integrals import COST, GRAD_X, GRAD_Y, MASS
from pmcd_core.geometry.trials import Move
from pmcd_core.solvers.continuous.candidate_screening import screen_candidates
from pmcd_core.solvers.continuous.incremental import Layout
from pmcd_core.solvers.continuous.problem import Problem

_FAR_SHARE = 0.65
_BIAS = 4.0
# A site is blocked by a boundary if its gradient is this share of the most that it could be.
_BLOCKED_GRADIENT = 0.08
_JUMPS_PER_SITE = 4
_CANDIDATES_PER_TRIAL = 8
_ROUNDS_PER_POOL = 12
_SCREENED_SHARE = 0.5


class Proposer:
    """Trial relocations for the first p sites of a layout."""

    def __init__(
        self, problem: Problem, layout: Layout, p: int, trials: int, rng: np.random.Generator
    ):
        self._problem, self._layout, self._p, self._rng = problem, layout, p, rng
        self._trials, self._rounds = trials, 0
        self.moves: list[Move] = []
        self._pool = self._candidates = np.empty((0, 2))

    def propose(self) -> None:
        """Choose the next round's `moves`, given the layout as it is now."""
        problem, xy, rng, trials = self._problem, self._layout.xy, self._rng, self._trials
        turn, self._rounds = self._rounds % _ROUNDS_PER_POOL, self._rounds + 1
        if not turn:
            count = trials * _CANDIDATES_PER_TRIAL * _ROUNDS_PER_POOL
            self._pool = rng.permutation(problem.sample_by_cost(xy[: self._p], count, rng))
            # Beyond a threshold the cost lies in fragments, which distance to a site cannot rank.
            if problem.cost.has_threshold:
                count = int(_SCREENED_SHARE * trials * _ROUNDS_PER_POOL)
                self._candidates = screen_candidates(problem, xy, count, 3000 + 30 * len(xy), rng)
        tree = KDTree(xy)
        destinations = self._destinations(tree, self._pool[turn::_ROUNDS_PER_POOL])
        screened = self._candidates[turn::_ROUNDS_PER_POOL]
        destinations[: len(screened)] = screened
        origins = self._origins(tree, destinations)
        jumpers, landings = self._jumps()
        sites, candidates = np.append(origins, jumpers), np.vstack([destinations, landings])
        self.moves = [Move(sites[n : n + 1], candidates[n : n + 1]) for n in range(len(sites))]

    def _destinations(self, tree: KDTree, candidates: Floats) -> Floats:
        """Of each few candidates, return the one that is farthest from a costly cell's site."""
        layout = self._layout
        gap, owner = tree.query(candidates)
        promise = layout.cells[owner, COST] * np.sqrt(gap / (layout.radii[owner] + 1e-300))
        best = promise.reshape(self._trials, -1).argmax(axis=1)
        return candidates[best + _CANDIDATES_PER_TRIAL * np.arange(self._trials)]

    def _origins(self, tree: KDTree, destinations: Floats) -> Ints:
        """Choose the site to send to each destination.

        Sites that are cheap to close come from anywhere, which balances the districts. Sites from
        close by rearrange one district.
        """
        layout, p, rng, trials = self._layout, self._p, self._rng, self._trials
        cells, cost = layout.cells[:p], self._problem.cost
        detour = np.minimum(tree.query(layout.xy[:p], [2, 3])[0].mean(axis=1), 1e50)
        closing_cost = (
            cells[:, MASS] - cells[:, COST]
            if cost.is_step
            else cells[:, MASS] * detour**cost.degree
        )
        from_afar = np.argsort(closing_cost)[(p * rng.random(trials) ** _BIAS).astype(int)]
        movable = tree if p == len(layout.xy) else KDTree(layout.xy[:p])
        nearest = movable.query(destinations, np.arange(1, min(p, 8) + 1))[1]
        from_near = nearest[np.arange(trials), rng.integers(min(p - 1, 1), min(p, 8), size=trials)]
        return np.where(rng.random(trials) < _FAR_SHARE, from_afar, from_near)

    def _jumps(self) -> tuple[Ints, Floats]:
        """Send sites that a boundary blocks, such as a shore, across it down their gradient."""
        layout, rng, cost = self._layout, self._rng, self._problem.cost
        cells, radii = layout.cells[: self._p], layout.radii[: self._p, None]
        most = layout.unit / (radii + 1e-300)
        if not cost.is_step:
            most = cells[:, [MASS]] * cost.slope(radii)
        pulls = -cells[:, [GRAD_X, GRAD_Y]] / (np.abs(most) + 1e-300)
        strength = np.hypot(*pulls.T)[:, None]
        blocked = np.flatnonzero(strength > _BLOCKED_GRADIENT)
        if not len(blocked):
            return blocked, np.empty((0, 2))
        sites = rng.permutation(np.repeat(blocked, _JUMPS_PER_SITE))[: self._trials // 2]
        ahead = pulls[sites] / strength[sites] * rng.random((len(sites), 1))
        offsets = radii[sites] * (ahead + rng.normal(0, 0.25, (len(sites), 2)))
        return sites, self._problem.inside(layout.xy[sites] + offsets, rng)
