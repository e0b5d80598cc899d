"""How people travel. A new way is a row of MODES, and a module in measures/ with its Trips."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from pmcd_core.checks import check_name
from pmcd_core.errors import RequestError
from pmcd_core.units import MINUTES, Standard, Unit

# The command reads the choices here for its help, which must not wait for the engines.
if TYPE_CHECKING:
    from pmcd_core.geometry.study_area import StudyArea
    from pmcd_core.region.region import Region
    from pmcd_core.travel.protocol import Trips

TRIPS = {"to-site": "from home to the facility", "from-site": "from the facility to the home"}


def _straight(region: "Region", study_area: "StudyArea", outbound: bool) -> "Trips":
    from pmcd_core.travel.euclidean import StraightTrips

    return StraightTrips(study_area)


def _walk(region: "Region", study_area: "StudyArea", outbound: bool) -> "Trips":
    from pmcd_core.travel.network.network_trips import walking

    return walking(study_area, region.streets)


def _drive(region: "Region", study_area: "StudyArea", outbound: bool) -> "Trips":
    from pmcd_core.travel.network.network_trips import driving

    return driving(study_area, region.streets, outbound)


class Mode(NamedTuple):
    """A way of travel. `streets` is the column that marks the lines it may use, if it uses any.

    A `timed` one is measured in minutes and has a direction.
    """

    label: str
    words: str
    explanation: str
    trips: Callable[["Region", "StudyArea", bool], "Trips"]
    streets: str | None = None
    timed: bool = False


MODES = {
    "straight": Mode(
        "Straight lines", "in straight lines", "Distances are straight lines.", _straight
    ),
    "walk": Mode("Walking", "on foot", "Distances are walks along the streets.", _walk, "walk"),
    "drive": Mode(
        "Driving", "by car", "Times are drives {trip}, with no traffic.", _drive, "drive", True
    ),
}


@dataclass(frozen=True, kw_only=True)
class Travel:
    """One of MODES, and which way the trip runs."""

    travel: str = "straight"
    trip: str = "to-site"

    def __post_init__(self) -> None:
        check_name("way of travel", self.travel, MODES)
        check_name("trip", self.trip, TRIPS)
        if self.trip != "to-site" and not self.mode.timed:
            raise RequestError(
                f"A trip {self.mode.words} is the same both ways. Leave out the trip, or drive."
            )

    @property
    def mode(self) -> Mode:
        """Its row of MODES."""
        return MODES[self.travel]

    @property
    def is_straight(self) -> bool:
        """Whether the plane's geometry holds: exact means, Voronoi cells and free descent."""
        return self.mode.streets is None

    @property
    def words(self) -> str:
        """Its part of the question, such as "on foot"."""
        return self.mode.words + " from the facility" * (self.trip == "from-site")

    @property
    def manner(self) -> str:
        """What follows a trip in a sentence, such as " on foot"; nothing for the paper's."""
        return "" if self.is_straight else f" {self.mode.words}"

    @property
    def farther(self) -> str:
        """The word for more of a way."""
        return "longer" if self.mode.timed else "farther"

    @property
    def explanation(self) -> str:
        """A sentence that says what the figures are."""
        return self.mode.explanation.format(trip=TRIPS[self.trip])

    @property
    def measure(self) -> str:
        """What a way is called."""
        return "travel time" if self.mode.timed else "distance"

    @property
    def suffix(self) -> str:
        """How the keys and columns of ways end."""
        return "min" if self.mode.timed else "m"

    @property
    def usual_standard(self) -> Standard:
        """How far is too far, unless the question says. The paper's allowance is one mile."""
        return Standard(5, "min") if self.mode.timed else Standard(1, "mi")

    def unit(self, length: Unit) -> Unit:
        """The unit in which to show ways, to a reader who likes that unit of length."""
        return MINUTES if self.mode.timed else length

    def check_standard(self, standard: Standard) -> None:
        """Refuse minutes for metres, and the other way round."""
        if standard.is_time and not self.mode.timed:
            raise RequestError(
                f"Trips {self.mode.words} are measured by length, not in minutes. "
                "Give a length: ten minutes' walk is about 800m."
            )
        if self.mode.timed and not standard.is_time:
            raise RequestError(
                f"Trips {self.mode.words} are measured in minutes, not by length. "
                "Give a time, such as 8min."
            )

    def lack(self, region: "Region") -> str | None:
        """What a region lacks for being travelled this way, if anything."""
        if self.mode.streets is None:
            return None
        if region.streets is None:
            return f"{region.title} has no streets."
        if not region.streets[self.mode.streets].any():
            return f"None of the streets of {region.title} can be travelled {self.mode.words}."
        return None

    def refusal(self, region: "Region") -> str | None:
        """That lack, with its cure."""
        lack = self.lack(region)
        return (
            lack and f"{lack} Add some on the Data page, with --streets FILE, or with pmcd fetch."
        )

    def on(self, region: "Region", study_area: "StudyArea") -> "Trips":
        """The trips over a region's ground."""
        return _trips(self, region, study_area)


@lru_cache(maxsize=8)
def _trips(travel: Travel, region: "Region", study_area: "StudyArea") -> "Trips":
    return travel.mode.trips(region, study_area, travel.trip == "from-site")
