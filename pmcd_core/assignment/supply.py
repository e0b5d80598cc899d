"""Supply per head, by the two-step floating catchment area method.

A site's ratio is Rⱼ = Sⱼ / Σᵢ Pᵢ·w(dᵢⱼ), and the supply at a place is Aᵢ = Σⱼ Rⱼ·w(dᵢⱼ). With one
band, w is 1 up to the standard: that is 2SFCA (Luo and Wang 2003, Environment and Planning B 30).
With several, it is E2SFCA (Luo and Qi 2009, Health & Place 15).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.assignment.site_costs import impedance_blocks
from pmcd_core.travel.protocol import Trips

PER_PEOPLE = 1000


@dataclass(frozen=True, eq=False)
class Catchments:
    """Equal bands of impedance around each site, up to `standard`. Each includes its outer edge."""

    trips: Trips
    sites: Floats
    standard: float
    band_weights: Sequence[float]

    def supply(self, points: Floats, people: Floats, capacities: Floats) -> tuple[Floats, Floats]:
        """The places per 1,000 people at each demand point, and each site's ratio.

        A site that has nobody in its catchment supplies nothing.
        """
        supply, ratios = np.zeros(len(points)), np.zeros(len(self.sites))
        for rows, impedances in impedance_blocks(self.trips, points, self.sites):
            weights = self._weights(impedances)
            demand = weights @ people
            ratios[rows] = PER_PEOPLE * capacities[rows] / np.where(demand > 0, demand, np.inf)
            supply += ratios[rows] @ weights
        return supply, ratios

    def supply_at(self, points: Floats, ratios: Floats) -> Floats:
        """The places per 1,000 people at any points, given the sites' ratios."""
        supply = np.zeros(len(points))
        for rows, impedances in impedance_blocks(self.trips, points, self.sites):
            supply += ratios[rows] @ self._weights(impedances)
        return supply

    def _weights(self, impedances: Floats) -> Floats:
        bands = len(self.band_weights)
        passed = np.zeros_like(impedances, np.uint8)
        for band in range(1, bands + 1):
            passed += impedances > self.standard * band / bands
        return np.append(self.band_weights, 0.0)[passed]
