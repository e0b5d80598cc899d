"""The load of each site, and the mean trip of the people who use it."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.study_area import People
from pmcd_core.travel.protocol import Trips


class SiteFigures(NamedTuple):
    """Each site's load, and its people's mean impedance and metres (NaN if it serves nobody)."""

    people: Floats
    impedance: Floats
    metres: Floats


def per_site(trips: Trips, people: People, xy: Floats) -> SiteFigures:
    """The figures of each site when everyone uses the nearest.

    Sites at the same position share its people equally.
    """
    positions, position, sharing = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    position = position.ravel()
    totals = (total[position] / sharing[position] for total in trips.site_totals(people, positions))
    return site_figures(*totals)


def site_figures(loads: Floats, impedances: Floats, metres: Floats) -> SiteFigures:
    """The figures of each site, from its load and the sums over its people's trips."""
    served = np.where(loads > 1e-12 * loads.sum(), loads, np.nan)
    return SiteFigures(np.nan_to_num(served), impedances / served, metres / served)
