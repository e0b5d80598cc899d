"""What every way of travel can say about the trips from homes to the nearest of some sites.

A trip's "way" is in the travel's own measure: metres, or minutes.
"""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Floats, Geometries
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.study_area import People

if TYPE_CHECKING:
    from pmcd_core.travel.network import Network

# From sites to an image of the way from each pixel.
ImpedancePainter = Callable[[Floats], NDArray[np.float32]]


class Mean(NamedTuple):
    """The mean way, and the mean length of those same trips."""

    impedance: float
    metres: float


class CutOff(NamedTuple):
    """Homes whose trips the streets do not cover, and how many people each stands for.

    Each is `far` from any street, or `stranded` with no way along them to a site, or both.
    """

    xy: Floats
    people: Floats
    stranded: Bools
    far: Bools

    @property
    def totals(self) -> dict[str, float]:
        """How many people are "stranded", and how many more are "far" from streets."""
        kinds = {"far": ~self.stranded, "stranded": self.stranded}
        return {name: float(self.people[rows].sum()) for name, rows in kinds.items()}


class Coverage:
    """How the way to the nearest site is spread over a sample of people."""

    def __init__(self, impedances: Floats, weights: Floats):
        order = np.argsort(impedances)
        self._impedances = impedances[order]
        self._shares = np.append(0.0, np.cumsum(weights[order]) / weights.sum())

    def share_within(self, impedances: Floats | float) -> Floats:
        """The share of people at most so far from a site."""
        return np.asarray(self._shares[np.searchsorted(self._impedances, impedances, "right")])

    def percentile(self, percent: float) -> float:
        """The way within which so many per cent of people live."""
        return float(np.interp(percent / 100, self._shares[1:], self._impedances))


class Trips(Hashable, Protocol):
    """One way of travel over one ground. Sites are rows of (x, y) in metres."""

    @property
    def network(self) -> "Network | None":
        """The streets that trips follow, if they follow any."""

    def cost(self, people: People, xy: Floats, cost: Cost = DISTANCE) -> float:
        """The mean cost of the people's trips."""

    def mean(self, people: People, xy: Floats) -> Mean:
        """The people's mean trip."""

    def error(self, people: People, xy: Floats) -> float:
        """Twice the standard error of the mean way, as a share of it; 0 if that is exact."""

    def at_random(self, people: People, p: int, fixed: Floats) -> Mean:
        """An estimate of the mean trip to p sites thrown over the region, beside fixed ones."""

    def tract_costs(self, xy: Floats, cost: Cost = DISTANCE) -> Floats:
        """The mean cost over each tract, inhabited or not; NaN if it has no area."""

    def tract_metres(self, xy: Floats) -> Floats:
        """The mean length of the trips from each tract."""

    def tract_gains(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """The share of each tract that comes closer to a site, and the share that goes farther."""

    def site_totals(self, people: People, xy: Floats) -> tuple[Floats, Floats, Floats]:
        """For each site: its people, the sum of their ways, and the sum of their metres.

        Of sites that share a spot, one gets all.
        """

    def coverage(self, people: People, xy: Floats) -> Coverage:
        """An estimate of how many are how far."""

    def service_areas(self, xy: Floats) -> Geometries:
        """The part of the region that each site serves. Sites that share a spot share it."""

    def borders(self, xy: Floats) -> list[Floats]:
        """Lines between the service areas, quickly, for drawing. They may run past the region."""

    def painter(self, corners: Floats, inside: Bools) -> ImpedancePainter:
        """A painter of the pixels `inside`, given the corners of their blocks (geometry.pixels)."""

    def cut_off(self, people: People, xy: Floats) -> CutOff:
        """The people whose trips are counted by a rule, for want of streets."""

    def demand_points(self, people: People) -> tuple[Floats, Floats]:
        """Places that stand for the people, and their weights, for a search among listed places."""
