"""The homes that a search sees, and fewer that stand for them."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.geometry.boxtree import hilbert_order
from pmcd_core.geometry.costs import Cost
from pmcd_core.travel.network import Attached, Network

_NEIGHBOURS = 24
# Sites crowd where people do, but less so: their density goes with people's to the power of
# 2 / (2 + the cost's power). Coverage is taken to be like distance.
_SPARSENESS_POWER = {0: 1 / 3, 1: 1 / 3, 2: 1 / 2}


class Crowd(NamedTuple):
    """Homes along a Hilbert curve, with weights that add up to 1.

    `need` is in proportion to the sites that an optimum tends to give each, and `width` is the
    metres across the homes that it stands for. `piece` is its island of streets.
    """

    xy: Floats
    weight: Floats
    need: Floats
    width: Floats
    piece: Ints
    attached: Attached | None

    def take(self, rows: Ints) -> "Crowd":
        """Some of the homes."""
        attached = None if self.attached is None else self.attached.take(rows)
        weight, need, width = self.weight[rows], self.need[rows], self.width[rows]
        return Crowd(self.xy[rows], weight, need, width, self.piece[rows], attached)

    def merged(self, count: int) -> "Crowd":
        """About so many homes, each for a run of neighbours.

        It lies at their centre or, on streets, is the one nearest to that.
        """
        if count >= len(self.xy):
            return self
        passed = np.cumsum(self.need) - self.need / 2
        opens = np.diff((passed * (count / self.need.sum())).astype(np.int64), prepend=-1) > 0
        opens[1:] |= np.diff(self.piece) != 0
        run, firsts = np.cumsum(opens) - 1, np.flatnonzero(opens)
        weight, centre, squared = _moments(self.xy, self.weight, run, firsts)
        need = np.add.reduceat(self.need, firsts)
        width = np.sqrt(6 * np.add.reduceat(squared * self.weight, firsts) / weight)
        if self.attached is None:
            return Crowd(centre, weight, need, width, self.piece[firsts], None)
        central = np.flatnonzero(squared == np.minimum.reduceat(squared, firsts)[run])
        central = central[np.diff(run[central], prepend=-1) > 0]
        return self.take(central)._replace(weight=weight, need=need, width=width)


def gather(demand_points: Floats, weights: Floats, cost: Cost, network: Network | None) -> Crowd:
    """The homes in order, without those that weigh nothing."""
    rows = np.flatnonzero(weights > 0)
    if not len(rows):
        raise RequestError("There is nobody to serve. Choose other people.")
    rows = rows[hilbert_order(demand_points[rows])]
    xy, weight = demand_points[rows], weights[rows] / weights[rows].sum()
    run, firsts = np.arange(len(xy)) // _NEIGHBOURS, np.arange(0, len(xy), _NEIGHBOURS)
    mass, _, squared = _moments(xy, weight, run, firsts)
    area = np.add.reduceat(squared * weight, firsts) / mass
    need = (
        weight * ((area + 1e-6 * (area.mean() or 1.0)) / mass)[run] ** _SPARSENESS_POWER[cost.power]
    )
    crowd = Crowd(xy, weight, need, np.zeros(len(xy)), np.zeros(len(xy), np.int64), None)
    if network is None:
        return crowd
    attached = network.attach(xy)
    crowd = crowd._replace(piece=network.edge_piece[attached.edge], attached=attached)
    return crowd.take(np.argsort(crowd.piece, kind="stable"))


def evenly(shares: Floats, count: int, rng: np.random.Generator) -> Ints:
    """So many rows at even steps through their shares. One with a large share comes often."""
    passed = np.cumsum(shares)
    marks = (np.arange(count) + rng.random()) * (passed[-1] / max(count, 1))
    return np.minimum(np.searchsorted(passed, marks), len(shares) - 1)


def _moments(xy: Floats, weight: Floats, run: Ints, firsts: Ints) -> tuple[Floats, Floats, Floats]:
    """Each run's weight and centre, and each home's squared distance from its centre."""
    mass = np.add.reduceat(weight, firsts)
    centre = np.add.reduceat(xy * weight[:, None], firsts) / mass[:, None]
    offsets = xy - centre[run]
    return mass, centre, offsets[:, 0] ** 2 + offsets[:, 1] ** 2
