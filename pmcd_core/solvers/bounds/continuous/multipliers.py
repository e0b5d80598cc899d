"""The optimiser, which may be as rough as it likes: nothing here can make a bound untrue.

It maximises E price − p · level while G stays under the level at a list of spots, by an augmented
Lagrangian whose multipliers are fractional openings of those spots.
"""

from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.boxtree import hilbert_order
from pmcd_core.solvers.bounds.continuous.lbfgs import minimise
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms
from pmcd_core.solvers.bounds.continuous.surrogate import Model

_EVALUATIONS = 32
# A closed spot is forgotten once its G is this many units under the level.
_IDLE = 0.002
_MILD_RESTRAINT = 0.3
_UNSETTLED = 0.04


@dataclass
class Market:
    """The optimiser's state. `unit` is the size of G that matters: about one site's cost.

    `urgency` estimates what the bound loses at each atom, for each unit of mass × variance.
    """

    p: int
    unit: float
    threads: int
    atoms: Atoms
    to_fixed: Floats
    prices: Floats
    spots: Floats
    openings: Floats
    level: float = 0.0
    softening: float = 1.0
    urgency: Floats = field(default_factory=lambda: np.empty(0))

    def add_spots(self, spots: Floats) -> None:
        """Watch G at more places."""
        order = hilbert_order(everywhere := np.vstack([self.spots, spots]))
        self.spots, self.openings = everywhere[order], np.pad(self.openings, (0, len(spots)))[order]

    def improve(self, stiffness: float, room: float) -> Generator[object, None, bool]:
        """One round, in which prices may rise by the share `room`. Tells if they still climb."""
        stiffness /= self.softening
        model = Model(self.atoms, self.prices, self.unit, self.threads)
        start, width, mass = self.prices, model.width, self.atoms.mass / self.unit
        size = start + width / 2
        yield from model.link(self.spots, room * size, self.p)
        # The variables are scaled so that the loss bends about as much along each.
        scale, level_scale = np.sqrt(size / mass), self.p**-0.5
        first_level = self._clearing_level(model.gains(start), stiffness)

        def loss(point: Floats) -> tuple[float, Floats]:
            rise, level = scale * point[:-1], first_level + level_scale * point[-1]
            openings, served = model.respond(start + rise, self.openings, level, stiffness)
            each, slope = _restraint(rise / size, room)
            lost, unserved = self._forgone(start + rise, width)
            value = (mass * (size * each + lost)).sum() + self.p * level
            gradient = mass * scale * (served + slope - unserved)
            return (
                float(value + (openings**2).sum() / (2 * stiffness)),
                np.append(gradient, level_scale * (self.p - openings.sum())),
            )

        point = yield from minimise(loss, len(start) + 1, _EVALUATIONS)
        # A round that ends far from its minimum spoils the openings: later ones must be softer.
        unsettled = (np.abs(loss(point)[1][:-1]) * size / scale).sum() / (mass * size).sum()
        self.softening *= 2 if unsettled > _UNSETTLED and stiffness > 2 else 1
        self.prices = np.clip(start + scale * point[:-1], 0, self.to_fixed + self.atoms.radius)
        gains = model.gains(self.prices)
        level = self._clearing_level(gains, stiffness)
        openings = np.maximum(self.openings + stiffness * (gains - level), 0)
        yield None
        self.level, self.urgency = level * self.unit, self._urgency(model, openings)
        kept = (openings > 0) | (gains >= min(level - _IDLE, gains.max()))
        self.spots, self.openings = self.spots[kept], openings[kept]
        risen = self.prices - start
        on_the_whole = (mass * risen).sum() > room / 5 * (mass * size).sum()
        return bool(on_the_whole or (risen > 0.9 * room * size).any())

    def relieved(
        self, prices: Floats, spots: Floats, excess: Floats
    ) -> Generator[object, None, Floats]:
        """Prices lowered so that G falls by about the excess at each of the spots."""
        model, order = Model(self.atoms, prices, self.unit, self.threads), np.argsort(-excess)
        yield from model.link(spots[order], np.zeros(len(prices)), self.p)
        return (yield from model.relieved(excess[order] / self.unit))

    def _clearing_level(self, gains: Floats, stiffness: float) -> float:
        """The level at which the openings would sum to p, or else 0."""
        sums = np.cumsum(np.sort(gains + self.openings / stiffness)[::-1]) - self.p / stiffness
        return max(float((sums / np.arange(1, len(sums) + 1)).max()), 0.0)

    def _forgone(self, prices: Floats, width: Floats) -> tuple[Floats, Floats | float]:
        """Each atom's revenue, negated and but for a constant; and the revenue's slope."""
        if np.isinf(self.to_fixed[0]):
            return -prices, 1.0
        depth = (self.to_fixed - prices) / width + 0.5
        share = np.clip(depth, 0, 1)
        return width * share * (depth - share / 2), share

    def _urgency(self, model: Model, openings: Floats) -> Floats:
        """Atoms lose most where the rims of open spots cross them."""
        width, prices = model.width, self.prices
        low, high = (model.respond(prices + s * width, openings, 0, 0)[1] for s in (-0.5, 0.5))
        rims = high - low + np.maximum(1 - np.abs(self.to_fixed - prices) / width, 0)
        return rims / width + 2 * (np.minimum(high, 1) + 0.1) / (prices + width)


def _restraint(share: Floats, room: float) -> tuple[Floats, Floats]:
    """A charge for raising a price by a share, steep where the links run out; and its slope."""
    beyond = np.maximum(share - room / 2, 0)
    mild, steep = _MILD_RESTRAINT * share, 2 / room * beyond
    return (mild * share + steep * beyond) / 2, mild + steep
