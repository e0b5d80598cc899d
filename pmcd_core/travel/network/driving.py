"""How a drive is measured: the quickest path in minutes, by one-way rules and speeds.

`graph.py` has the rules that walks and drives share. The typical pace is calibrated against OSRM,
as docs/streets.md describes.
"""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.region.region import Region
from pmcd_core.travel.modes import TRIPS, Travel
from pmcd_core.travel.network.graph import DRIVEN, FREE_CONNECTOR_M, MINUTES_PER_METRE_AT_1_KMH
from pmcd_core.travel.network.network_trips import StreetMode, StreetTrips

# At the typical pace, cars keep to this share of a posted limit. A speed that was guessed from the
# kind of street is already a typical one, and is left as it is.
SHARE_OF_LIMIT = 0.75
JUNCTION_DELAY_S = 1.2
WALKING_KMH = 5.0
_TYPICAL_CONNECTOR = DRIVEN._replace(
    driven_m=FREE_CONNECTOR_M, walked=MINUTES_PER_METRE_AT_1_KMH / WALKING_KMH
)


class Driving(StreetMode):
    """Minutes along the streets whose `drive` column is true."""

    label = "Driving"
    words = "by car"
    unit = "min"
    options = ("trip", "pace", "speed_factor")
    column = "drive"

    def explanation(self, travel: Travel) -> str:
        pace = "at a typical pace" if travel.pace == "typical" else "at the posted speeds"
        factor = travel.speed_factor
        traffic = "with no congestion" if factor == 1 else f"with speeds multiplied by {factor:g}"
        return f"Times are drives {TRIPS[travel.trip]}, {pace}, {traffic}."

    def assumptions(self, travel: Travel, region: Region) -> list[str]:
        sentences, lines = [], self.lines(region)
        if guessed := _guessed_share(lines):
            speeds = lines["speed_kmh"][~lines["speed_posted"]]
            guess = f"{speeds.iloc[0]:.0f} km/h" if speeds.nunique() == 1 else "by kind of street"
            share = f"{guessed:.0%}" if guessed >= 0.01 else "under 1%"
            sentences.append(f"The speed is a guess ({guess}) on {share} of the streets' length.")
        if travel.pace == "posted":
            return [
                *sentences,
                "Cars never slow down, even at junctions, so real trips are longer.",
            ]
        limit = f"keep to {SHARE_OF_LIMIT:.0%} of a posted limit and " * (guessed < 1)
        return [*sentences, f"Cars {limit}lose {JUNCTION_DELAY_S:g} s at each junction."]

    def trips(self, travel: Travel, region: Region, study_area: StudyArea) -> StreetTrips:
        if travel.speed_factor != 1:
            usual = Travel(travel=travel.travel, trip=travel.trip, pace=travel.pace)
            trips = usual.on(region, study_area)
            assert isinstance(trips, StreetTrips)
            return trips.at_speed(travel.speed_factor)
        lines, is_typical = self.lines(region), travel.pace == "typical"
        share_of_speed = np.where(lines["speed_posted"] & is_typical, SHARE_OF_LIMIT, 1)
        return StreetTrips(
            study_area,
            lines,
            speed_kmh=lines["speed_kmh"].to_numpy() * share_of_speed,
            junction_delay=JUNCTION_DELAY_S / 60 if is_typical else 0.0,
            connector=_TYPICAL_CONNECTOR if is_typical else DRIVEN,
            oneway=lines["oneway"].to_numpy(),
            outbound=travel.trip == "from-site",
        )


def _guessed_share(lines: GeoDataFrame) -> float:
    """The share of the lines' length for which the data gives no speed."""
    lonlat, line = shapely.get_coordinates(lines.geometry.to_numpy(), return_index=True)
    east, north = np.diff(lonlat, axis=0).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(lonlat[1:, 1]))
    length = np.hypot(east, north) * (np.diff(line) == 0)
    return float((length * ~lines["speed_posted"].to_numpy()[line[1:]]).sum() / length.sum())
