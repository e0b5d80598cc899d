"""What a travel mode declares about itself. docs/architecture.md says how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from pandas import DataFrame

    from pmcd_core.geometry.study_area import StudyArea
    from pmcd_core.region.region import Region
    from pmcd_core.travel.modes import Travel
    from pmcd_core.travel.protocol import Trips

ImpedanceUnit = Literal["m", "min"]


class Mode(ABC):
    """A travel mode. Nothing outside its module asks for its name, only for what it declares.

    Attributes
    ----------
    label
        Its name in the sidebar, such as "Walking".
    words
        What follows a trip in a sentence, such as "on foot".
    unit
        Whether impedances are metres or minutes; None if the region's data says (`unit_in`).
    options
        The fields of `Travel`, beside the mode's name, that it reads. It refuses the others.
    usual_minutes
        If its impedances are minutes, the standard of a question that names none.
    cure
        What to do about a region that lacks its data.
    """

    label: str
    words: str
    unit: ImpedanceUnit | None
    options: tuple[str, ...] = ()
    usual_minutes: float = 5
    cure: str = ""

    @property
    @abstractmethod
    def is_euclidean(self) -> bool:
        """Whether a trip is the straight line, which the continuous solvers and proof assume."""

    @abstractmethod
    def digest(self, region: "Region") -> str:
        """A hash of all the data that it reads beside the tracts, for the cache key."""

    @abstractmethod
    def explanation(self, travel: "Travel") -> str:
        """A sentence that tells a planner what the figures are."""

    @abstractmethod
    def trips(self, travel: "Travel", region: "Region", study_area: "StudyArea") -> "Trips":
        """Its trips in a region that has its data."""

    def assumptions(self, travel: "Travel", region: "Region") -> list[str]:
        """Sentences on what it assumes that the figures depend on most."""
        return []

    def with_listed_sites(self, trips: "Trips", listed: Sequence["DataFrame | None"]) -> "Trips":
        """Its trips, told the ids of a question's facilities and candidates if it needs them."""
        return trips

    def lack(self, region: "Region") -> str | None:
        """A sentence that names the data that it needs and the region lacks, if any."""
        return None

    def unit_in(self, region: "Region") -> ImpedanceUnit | None:
        """The unit of its impedances in a region."""
        return self.unit
