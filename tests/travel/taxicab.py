"""A made-up travel mode, added as docs/architecture.md says. The common tests hold it."""

from scipy.spatial.distance import cdist

from pmcd_core.travel.demand_points import sample_tracts
from pmcd_core.travel.mode import Mode
from pmcd_core.travel.sampled import SampledTrips

# Trips north or south cost three times as much, so Euclidean sites are plainly wrong for it.
WEIGHTS = (1.0, 3.0)
ENTRY = {"taxicab": "tests.travel.taxicab:Taxicab"}


class Taxicab(Mode):
    label = "Taxicab"
    words = "by taxicab"
    unit = "m"
    is_euclidean = False

    def digest(self, region):
        return str(WEIGHTS)

    def explanation(self, travel):
        return "Distances run east and west, and at three times the cost north and south."

    def trips(self, travel, region, study_area):
        # The sample is optional. A small one keeps the tests quick.
        return TaxicabTrips(study_area, sample_tracts(study_area, 5000))


class TaxicabTrips(SampledTrips):
    def impedances(self, points, sites):
        return cdist(points * WEIGHTS, sites * WEIGHTS, "cityblock")
