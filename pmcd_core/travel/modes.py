"""The list of travel modes, and `Travel`, the part of a question that chooses among them."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from numbers import Real
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from pmcd_core.checks import check_name
from pmcd_core.errors import RequestError
from pmcd_core.travel.mode import Mode
from pmcd_core.units import MINUTES, Standard, Unit

if TYPE_CHECKING:
    from pandas import DataFrame

    from pmcd_core.geometry.study_area import StudyArea
    from pmcd_core.region.region import Region
    from pmcd_core.travel.protocol import Trips

# Each mode is imported on first use, so that the command's help need not load the engines.
MODE_CLASSES = {
    "straight": "pmcd_core.travel.euclidean:Euclidean",
    "walk": "pmcd_core.travel.network.walking:Walking",
    "drive": "pmcd_core.travel.network.driving:Driving",
    "matrix": "pmcd_core.travel.matrix:Matrix",
}
TRIPS = {"to-site": "from home to the facility", "from-site": "from the facility to the home"}
PACES = {"typical": "Typical", "posted": "Posted speeds"}
SLOWEST_FACTOR, FASTEST_FACTOR = 0.1, 5.0


class _Modes(Mapping[str, Mode]):
    def __getitem__(self, name: str) -> Mode:
        mode: Mode = resolve_name(MODE_CLASSES[name])()
        return mode

    def __iter__(self) -> Iterator[str]:
        return iter(MODE_CLASSES)

    def __len__(self) -> int:
        return len(MODE_CLASSES)


MODES = _Modes()


@dataclass(frozen=True, kw_only=True)
class Travel:
    """How people travel: the name of one of `MODES`, and that mode's options."""

    travel: str = "straight"
    trip: str = "to-site"
    pace: str = "typical"
    speed_factor: float = 1.0

    def __post_init__(self) -> None:
        check_name("way of travel", self.travel, MODE_CLASSES)
        check_name("trip", self.trip, TRIPS)
        check_name("pace", self.pace, PACES)
        factor = self.speed_factor
        is_number = isinstance(factor, Real) and not isinstance(factor, bool)
        if not (is_number and SLOWEST_FACTOR <= factor <= FASTEST_FACTOR):
            raise RequestError(
                f"The speed factor is {factor!r}. Give a number from {SLOWEST_FACTOR:g} to "
                f"{FASTEST_FACTOR:g}, such as 0.7 for congestion or 1.2 for blue lights."
            )
        object.__setattr__(self, "speed_factor", float(factor))
        for option in fields(self)[1:]:
            is_set = getattr(self, option.name) != option.default
            if is_set and option.name not in self.mode.options:
                raise RequestError(
                    f"Trips {self.mode.words} have no choice of {option.name.replace('_', ' ')}. "
                    "Leave it out, or drive."
                )

    @property
    def mode(self) -> Mode:
        """The mode that it names."""
        return MODES[self.travel]

    def bound_to(self, region: "Region") -> "Travel":
        """The same travel, knowing its unit even where the region's data decides that."""
        bound = copy.copy(self)
        object.__setattr__(bound, "_unit", self.mode.unit_in(region))
        return bound

    @property
    def is_euclidean(self) -> bool:
        """Whether a trip is the straight line, which the continuous solvers and proof assume."""
        return self.mode.is_euclidean

    @property
    def suffix(self) -> str:
        """The unit of impedances, "m" or "min", with which their keys and columns end."""
        return self._known_unit or "min"

    @property
    def is_timed(self) -> bool:
        """Whether impedances are minutes."""
        return self.suffix == "min"

    @property
    def words(self) -> str:
        """Its part of the question, such as "on foot"."""
        words = self.mode.words + " from the facility" * (self.trip == "from-site")
        speed = "the posted speed" if self.pace == "posted" else "the typical speed"
        if self.speed_factor != 1:
            return f"{words} at {self.speed_factor:.0%} of {speed}"
        return f"{words} at {speed}" if self.pace == "posted" else words

    @property
    def manner(self) -> str:
        """What follows a trip in a sentence, such as " on foot"; nothing for straight lines."""
        return "" if self.is_euclidean else f" {self.mode.words}"

    @property
    def farther(self) -> str:
        """The word for a greater impedance."""
        return "longer" if self.is_timed else "farther"

    @property
    def explanation(self) -> str:
        """A sentence that says what the figures are."""
        return self.mode.explanation(self)

    @property
    def measure(self) -> str:
        """The plain word for impedance."""
        return "travel time" if self.is_timed else "distance"

    @property
    def usual_standard(self) -> Standard:
        """How far is too far, unless the question says. The paper's allowance is one mile."""
        return Standard(self.mode.usual_minutes, "min") if self.is_timed else Standard(1, "mi")

    def unit(self, length: Unit) -> Unit:
        """The unit in which to show impedances to a reader who prefers that unit of length."""
        return MINUTES if self.is_timed else length

    def check_standard(self, standard: Standard) -> None:
        """Refuse a standard in minutes for trips in metres, and the other way round."""
        if standard.is_time and self._known_unit == "m":
            raise RequestError(
                f"Trips {self.mode.words} are measured by length, not in minutes. "
                "Give a length: ten minutes' walk is about 800m."
            )
        if not standard.is_time and self._known_unit == "min":
            raise RequestError(
                f"Trips {self.mode.words} are measured in minutes, not by length. "
                "Give a time, such as 8min."
            )

    def lack(self, region: "Region") -> str | None:
        """A sentence that names the data that the region lacks for this mode, if any."""
        return self.mode.lack(region)

    def refusal(self, region: "Region") -> str | None:
        """That lack, with its cure."""
        lack = self.lack(region)
        return lack and f"{lack} {self.mode.cure}"

    def digest(self, region: "Region") -> str:
        """A hash of the region's data that this mode reads, for the cache key."""
        return self.mode.digest(region)

    def on(
        self, region: "Region", study_area: "StudyArea", listed: Sequence["DataFrame | None"] = ()
    ) -> "Trips":
        """The trips in a region. Those of the last few questions are kept.

        `listed` has the question's tables of facilities and candidate sites, with their lon, lat
        and perhaps id, for a mode whose data refers to sites by id.
        """
        return self.mode.with_listed_sites(_trips(self, region, study_area), listed)

    @property
    def _known_unit(self) -> str | None:
        return getattr(self, "_unit", None) or self.mode.unit


@lru_cache(maxsize=8)
def _trips(travel: Travel, region: "Region", study_area: "StudyArea") -> "Trips":
    return travel.mode.trips(travel, region, study_area)
