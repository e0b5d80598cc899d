"""How a walk is measured: the shortest path in metres, both ways along every walkable street.

`graph.py` has the rules that walks and drives share, such as how a point reaches its street.
"""

from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.region.region import Region
from pmcd_core.travel.modes import Travel
from pmcd_core.travel.network.network_trips import StreetMode, StreetTrips


class Walking(StreetMode):
    """Metres along the streets whose `walk` column is true."""

    label = "Walking"
    words = "on foot"
    unit = "m"
    column = "walk"

    def explanation(self, travel: Travel) -> str:
        return "Distances are walks along the streets."

    def assumptions(self, travel: Travel, region: Region) -> list[str]:
        return ["Only mapped streets and paths count, whatever their slope or safety."]

    def trips(self, travel: Travel, region: Region, study_area: StudyArea) -> StreetTrips:
        return StreetTrips(study_area, self.lines(region))
