"""What each site does for the people nearest to it."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.study_area import People
from pmcd_core.travel.protocol import Trips


class SiteFigures(NamedTuple):
    """For each site: its people, and their mean way and metres (NaN for nobody)."""

    people: Floats
    impedance: Floats
    metres: Floats


def per_site(trips: Trips, people: People, xy: Floats) -> SiteFigures:
    """Sites that share a spot share its people equally."""
    spots, spot, sharing = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    spot = spot.ravel()
    served, impedances, metres = (total[spot] for total in trips.site_totals(people, spots))
    served = np.where(served > 1e-12 * people.total, served, np.nan)
    return SiteFigures(np.nan_to_num(served) / sharing[spot], impedances / served, metres / served)
