"""Which sites a round of the search tries to send where."""

import numpy as np
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.integrals import COST, GRAD_X, GRAD_Y, MASS
from pmcd_core.geometry.trials import Move
from pmcd_core.solvers.continuous.incremental import Layout
from pmcd_core.solvers.continuous.openings import openings
from pmcd_core.solvers.continuous.problem import Problem

_FAR_SHARE = 0.65
_BIAS = 4.0
# A site is held up if it is pulled one way with this share of the most that its cell could pull.
_HELD_UP_PULL = 0.08
_HOPS_PER_SITE = 4
_PLACES_PER_TRIAL = 8
_ROUNDS_PER_POOL = 12
_SURVEYED_SHARE = 0.5


class Proposer:
    """Trial relocations for the first p sites of a layout."""

    def __init__(
        self, problem: Problem, layout: Layout, p: int, trials: int, rng: np.random.Generator
    ):
        self._problem, self._layout, self._p, self._rng = problem, layout, p, rng
        self._trials, self._rounds = trials, 0
        self.moves: list[Move] = []
        self._pool = self._openings = np.empty((0, 2))

    def propose(self) -> None:
        """Choose the next round's `moves`, given the layout as it is now."""
        problem, xy, rng, trials = self._problem, self._layout.xy, self._rng, self._trials
        turn, self._rounds = self._rounds % _ROUNDS_PER_POOL, self._rounds + 1
        if not turn:
            count = trials * _PLACES_PER_TRIAL * _ROUNDS_PER_POOL
            self._pool = rng.permutation(problem.needy_places(xy[: self._p], count, rng))
            # Beyond a threshold the need lies in scraps, which a glance at the gaps cannot rank.
            if problem.cost.has_threshold:
                count = int(_SURVEYED_SHARE * trials * _ROUNDS_PER_POOL)
                self._openings = openings(problem, xy, count, 3000 + 30 * len(xy), rng)
        everyone = KDTree(xy)
        destinations = self._destinations(everyone, self._pool[turn::_ROUNDS_PER_POOL])
        surveyed = self._openings[turn::_ROUNDS_PER_POOL]
        destinations[: len(surveyed)] = surveyed
        origins = self._origins(everyone, destinations)
        hoppers, landings = self._hops()
        sites, places = np.append(origins, hoppers), np.vstack([destinations, landings])
        self.moves = [Move(sites[n : n + 1], places[n : n + 1]) for n in range(len(sites))]

    def _destinations(self, everyone: KDTree, places: Floats) -> Floats:
        """The most promising of each few places: far from the site of a costly cell."""
        layout = self._layout
        gap, owner = everyone.query(places)
        promise = layout.cells[owner, COST] * np.sqrt(gap / (layout.radii[owner] + 1e-300))
        best = promise.reshape(self._trials, -1).argmax(axis=1)
        return places[best + _PLACES_PER_TRIAL * np.arange(self._trials)]

    def _origins(self, everyone: KDTree, destinations: Floats) -> Ints:
        """Little-missed sites come from anywhere, which shares the sites out among districts.

        Sites from close by rearrange a district.
        """
        layout, p, rng, trials = self._layout, self._p, self._rng, self._trials
        cells, cost = layout.cells[:p], self._problem.cost
        detour = np.minimum(everyone.query(layout.xy[:p], [2, 3])[0].mean(axis=1), 1e50)
        missed = (
            cells[:, MASS] - cells[:, COST]
            if cost.is_step
            else cells[:, MASS] * detour**cost.degree
        )
        from_afar = np.argsort(missed)[(p * rng.random(trials) ** _BIAS).astype(int)]
        movable = everyone if p == len(layout.xy) else KDTree(layout.xy[:p])
        nearest = movable.query(destinations, np.arange(1, min(p, 8) + 1))[1]
        from_near = nearest[np.arange(trials), rng.integers(min(p - 1, 1), min(p, 8), size=trials)]
        return np.where(rng.random(trials) < _FAR_SHARE, from_afar, from_near)

    def _hops(self) -> tuple[Ints, Floats]:
        """Send sites that are held up at a shore across the water, the way that they are pulled."""
        layout, rng, cost = self._layout, self._rng, self._problem.cost
        cells, radii = layout.cells[: self._p], layout.radii[: self._p, None]
        most = layout.unit / (radii + 1e-300)
        if not cost.is_step:
            most = cells[:, [MASS]] * cost.slope(radii)
        pulls = -cells[:, [GRAD_X, GRAD_Y]] / (np.abs(most) + 1e-300)
        strength = np.hypot(*pulls.T)[:, None]
        held = np.flatnonzero(strength > _HELD_UP_PULL)
        if not len(held):
            return held, np.empty((0, 2))
        sites = rng.permutation(np.repeat(held, _HOPS_PER_SITE))[: self._trials // 2]
        ahead = pulls[sites] / strength[sites] * rng.random((len(sites), 1))
        offsets = radii[sites] * (ahead + rng.normal(0, 0.25, (len(sites), 2)))
        return sites, self._problem.inside(layout.xy[sites] + offsets, rng)
