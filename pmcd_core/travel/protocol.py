"""What every travel mode can compute about the trips from demand points to sites.

The impedance of a trip is its cost in the mode's own unit, which is metres or minutes. Points and
sites are rows of (x, y) in metres on the region's plane.
"""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from pmcd_core.arrays import Bools, Floats, Geometries, Ints, Singles
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.study_area import People

if TYPE_CHECKING:
    from pmcd_core.travel.columns import CostColumns
    from pmcd_core.travel.network import Network
    from pmcd_core.travel.planar_sites import PlanarSites

# Given sites, it returns an image of the impedance from each pixel.
ImpedancePainter = Callable[[Floats], Singles]


class Mean(NamedTuple):
    """The mean impedance of some trips, and their mean length."""

    impedance: float
    metres: float


class Sample(NamedTuple):
    """Demand points over every tract, each with the share of its tract that it stands for."""

    xy: Floats
    tract: Ints
    share: Floats


class Demand(NamedTuple):
    """Demand points, each with the number of people that it stands for, and its tract."""

    xy: Floats
    weight: Floats
    tract: Ints


class Nearest(NamedTuple):
    """For each point: the impedance and the length of its trip, and the row of its site.

    A point is `stranded` if it has no route to any site. Its impedance is then the mode's
    `no_route_impedance`, and it is listed under the site that is nearest in a straight line.
    """

    impedance: Floats
    metres: Floats
    site: Ints
    stranded: Bools


class CutOff(NamedTuple):
    """Demand points whose trips are counted by a rule, and how many people each stands for.

    Each is `stranded` with no route to a site, or `far` from any street, or both.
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
    """The distribution of impedance over a weighted sample of people."""

    def __init__(self, impedances: Floats, weights: Floats, stranded: Bools | None = None):
        order = np.argsort(impedances)
        self._impedances = impedances[order]
        self._shares = np.cumsum(weights[order]) / weights.sum()
        with_route = weights if stranded is None else weights * ~stranded
        self._covered = np.append(0.0, np.cumsum(with_route[order]) / weights.sum())

    def share_within(self, impedances: Floats | float) -> Floats:
        """The share of people who have a route of at most each of these impedances."""
        return np.asarray(self._covered[np.searchsorted(self._impedances, impedances, "right")])

    def percentile(self, percent: float) -> float:
        """The impedance within which so many per cent of people live."""
        return float(np.interp(percent / 100, self._shares, self._impedances))


def no_route_cost(cost: Cost, no_route_impedance: float) -> float:
    """What an objective charges a person who has no route to any site.

    They are beyond every standard, so a cost with a ceiling charges the ceiling. Any other cost
    charges as for a trip of `no_route_impedance`.

    >>> from pmcd_core.geometry.costs import PowerCost
    >>> no_route_cost(PowerCost(0, 500.0), 90.0), no_route_cost(DISTANCE, 90.0)
    (1.0, 90.0)
    """
    ceiling, penalty = cost.of(np.array([np.inf, no_route_impedance]))
    return float(ceiling if np.isfinite(ceiling) else penalty)


class Trips(Hashable, Protocol):
    """The trips by one mode in one region. `SampledTrips` derives all this from `impedances`."""

    @property
    def network(self) -> "Network | None":
        """The streets that trips follow, if they follow any."""

    @property
    def sample(self) -> Sample:
        """Demand points over every tract, inhabited or not."""

    @property
    def candidate_sites(self) -> Floats | None:
        """Where sites may stand if the user lists no candidates; None if they may be anywhere."""

    @property
    def no_route_impedance(self) -> float:
        """The impedance at which a person with no route to any site counts in the means."""

    @property
    def by_tract(self) -> bool:
        """Whether everyone in a tract makes the same trip, so that maps colour whole tracts."""

    def impedances(self, points: Floats, sites: Floats) -> Floats:
        """The impedance from each point (row) to each site (column); infinite with no route."""

    def nearest(self, points: Floats, sites: Floats, offsets: Floats | None = None) -> Nearest:
        """Each point's trip to the site with the least impedance plus offset.

        The impedance that is returned leaves the offset out.
        """

    def route(self, point: Floats, site: Floats) -> Floats:
        """The vertices of the line to draw from a point to a site."""

    def demand(self, people: People) -> Demand:
        """Demand points that stand for the people."""

    def columns(self, people: People, sites: "PlanarSites") -> "CostColumns":
        """The cost columns between those points and some sites, for the discrete solver."""

    def cost(self, people: People, xy: Floats, cost: Cost = DISTANCE) -> float:
        """The mean cost of the people's trips."""

    def mean(self, people: People, xy: Floats) -> Mean:
        """The people's mean trip."""

    def error(self, people: People, xy: Floats) -> float:
        """Twice the standard error of the mean impedance, as a share of it; 0 if that is exact.

        This is the error of sampling alone, and says nothing of how true the mode's data is.
        """

    def at_random(self, people: People, p: int, fixed: Floats) -> Mean:
        """An estimate of the mean trip to p sites placed at random, beside the fixed ones."""

    def tract_costs(self, xy: Floats, cost: Cost = DISTANCE) -> Floats:
        """The mean cost over each tract, inhabited or not; NaN if it has no area."""

    def tract_metres(self, xy: Floats) -> Floats:
        """The mean length of the trips from each tract."""

    def tract_gains(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """The share of each tract whose trip gets shorter, and the share whose trip gets longer."""

    def site_totals(self, people: People, xy: Floats) -> tuple[Floats, Floats, Floats]:
        """For each site: its people, the sum of their impedances, and the sum of their metres.

        Where several sites are at one position, one of them gets all the people.
        """

    def coverage(self, people: People, xy: Floats) -> Coverage:
        """The distribution of the people's impedances."""

    def service_areas(self, xy: Floats) -> Geometries:
        """The part of the region that each site serves. Sites at one position share theirs."""

    def borders(self, xy: Floats) -> list[Floats]:
        """Rough lines between the service areas, for drawing. They may run past the region."""

    def painter(self, corners: Floats, inside: Bools) -> ImpedancePainter:
        """A painter of the pixels `inside`, given the corners of their blocks (geometry.pixels)."""

    def cut_off(self, people: People, xy: Floats) -> CutOff:
        """The people who have no route to a site, or who live far from any street."""

    def notices(self, people: People, noun: str) -> list[str]:
        """Sentences on faults in the mode's data. `noun` is the word for the people."""
