"""How a drive is measured: the quickest path in minutes, by one-way rules and speeds."""

from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.region.region import Region
from pmcd_core.travel.modes import TRIPS, Travel
from pmcd_core.travel.network.network_trips import StreetMode, StreetTrips


class Driving(StreetMode):
    """Minutes along the streets whose `drive` column is true."""

    label = "Driving"
    words = "by car"
    unit = "min"
    options = ("trip",)
    column = "drive"
    timed = True

    def explanation(self, travel: Travel) -> str:
        return f"Times are drives {TRIPS[travel.trip]}, with no traffic."

    def trips(self, travel: Travel, region: Region, study_area: StudyArea) -> StreetTrips:
        lines = self.lines(region)
        rules = {name: lines[name].to_numpy() for name in ("oneway", "speed_kmh")}
        return StreetTrips(study_area, lines, outbound=travel.trip == "from-site", **rules)
