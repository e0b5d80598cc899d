"""The restricted master problem, which chooses the Lagrange multipliers λ.

It maximises E λ − p · level, subject to G ≤ level at a list of candidate sites, by an augmented
Lagrangian method (Hestenes 1969; Powell 1969). The dual variables of those constraints are
fractional openings of the candidates. No error here can make a bound untrue.
"""

from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.boxtree import hilbert_order
from pmcd_core.solvers.bounds.continuous.quadtree import QuadtreeCells
from pmcd_core.solvers.bounds.continuous.stepwise_minimiser import minimise
from pmcd_core.solvers.bounds.continuous.surrogate import Surrogate

_EVALUATIONS = 32
# A closed candidate is forgotten once its G is this many units under the level.
_DROP_BELOW = 0.002
_PROXIMAL_WEIGHT = 0.3
_MOST_RESIDUAL = 0.04


@dataclass
class MasterProblem:
    """The optimiser's state. `unit` is the scale of G, which is about one site's cost.

    `error_weight` estimates what the bound loses in each cell, per unit of mass × variance.
    """

    p: int
    unit: float
    threads: int
    cells: QuadtreeCells
    to_fixed: Floats
    multipliers: Floats
    candidates: Floats
    openings: Floats
    level: float = 0.0
    penalty_divisor: float = 1.0
    error_weight: Floats = field(default_factory=lambda: np.empty(0))

    def add_candidates(self, candidates: Floats) -> None:
        """Constrain G at more candidate sites."""
        order = hilbert_order(everywhere := np.vstack([self.candidates, candidates]))
        self.candidates, self.openings = (
            everywhere[order],
            np.pad(self.openings, (0, len(candidates)))[order],
        )

    def improve(self, penalty: float, most_rise: float) -> Generator[object, None, bool]:
        """Run a round in which multipliers may rise by a share, and tell if they still rise."""
        penalty /= self.penalty_divisor
        surrogate = Surrogate(self.cells, self.multipliers, self.unit, self.threads)
        start, width, mass = self.multipliers, surrogate.width, self.cells.mass / self.unit
        size = start + width / 2
        yield from surrogate.link(self.candidates, most_rise * size, self.p)
        # The variables are scaled so that the loss has about the same curvature along each.
        scale, level_scale = np.sqrt(size / mass), self.p**-0.5
        first_level = self._best_level(surrogate.gains(start), penalty)

        def loss(point: Floats) -> tuple[float, Floats]:
            rise, level = scale * point[:-1], first_level + level_scale * point[-1]
            openings, served = surrogate.evaluate(start + rise, self.openings, level, penalty)
            each, slope = _proximal_term(rise / size, most_rise)
            lost, unserved = self._negated_credit(start + rise, width)
            value = (mass * (size * each + lost)).sum() + self.p * level
            gradient = mass * scale * (served + slope - unserved)
            return (
                float(value + (openings**2).sum() / (2 * penalty)),
                np.append(gradient, level_scale * (self.p - openings.sum())),
            )

        point = yield from minimise(loss, len(start) + 1, _EVALUATIONS)
        # A round that ends far from its minimum spoils the openings, so the penalty is lowered.
        residual = (np.abs(loss(point)[1][:-1]) * size / scale).sum() / (mass * size).sum()
        self.penalty_divisor *= 2 if residual > _MOST_RESIDUAL and penalty > 2 else 1
        self.multipliers = np.clip(start + scale * point[:-1], 0, self.to_fixed + self.cells.radius)
        gains = surrogate.gains(self.multipliers)
        level = self._best_level(gains, penalty)
        openings = np.maximum(self.openings + penalty * (gains - level), 0)
        yield None
        self.level, self.error_weight = level * self.unit, self._error_weight(surrogate, openings)
        kept = (openings > 0) | (gains >= min(level - _DROP_BELOW, gains.max()))
        self.candidates, self.openings = self.candidates[kept], openings[kept]
        risen = self.multipliers - start
        on_the_whole = (mass * risen).sum() > most_rise / 5 * (mass * size).sum()
        return bool(on_the_whole or (risen > 0.9 * most_rise * size).any())

    def lowered(
        self, multipliers: Floats, candidates: Floats, excess: Floats
    ) -> Generator[object, None, Floats]:
        """Return multipliers lowered so that G falls by about the excess at each candidate."""
        surrogate, order = (
            Surrogate(self.cells, multipliers, self.unit, self.threads),
            np.argsort(-excess),
        )
        yield from surrogate.link(candidates[order], np.zeros(len(multipliers)), self.p)
        return (yield from surrogate.lowered(excess[order] / self.unit))

    def _best_level(self, gains: Floats, penalty: float) -> float:
        """Return the level at which the openings would sum to p, or else 0."""
        sums = np.cumsum(np.sort(gains + self.openings / penalty)[::-1]) - self.p / penalty
        return max(float((sums / np.arange(1, len(sums) + 1)).max()), 0.0)

    def _negated_credit(self, multipliers: Floats, width: Floats) -> tuple[Floats, Floats | float]:
        """Return each cell's credit, negated and up to a constant, and the credit's slope."""
        if np.isinf(self.to_fixed[0]):
            return -multipliers, 1.0
        depth = (self.to_fixed - multipliers) / width + 0.5
        share = np.clip(depth, 0, 1)
        return width * share * (depth - share / 2), share

    def _error_weight(self, surrogate: Surrogate, openings: Floats) -> Floats:
        """Return high weights for the cells that the edge of an open site's reach crosses."""
        width, multipliers = surrogate.width, self.multipliers
        low, high = (
            surrogate.evaluate(multipliers + s * width, openings, 0, 0)[1] for s in (-0.5, 0.5)
        )
        rims = high - low + np.maximum(1 - np.abs(self.to_fixed - multipliers) / width, 0)
        return rims / width + 2 * (np.minimum(high, 1) + 0.1) / (multipliers + width)


def _proximal_term(share: Floats, most_rise: float) -> tuple[Floats, Floats]:
    """Return a penalty on a multiplier's rise, which is steep near the limit, and its slope."""
    beyond = np.maximum(share - most_rise / 2, 0)
    mild, steep = _PROXIMAL_WEIGHT * share, 2 / most_rise * beyond
    return (mild * share + steep * beyond) / 2, mild + steep
