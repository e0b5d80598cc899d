"""The stated sampling error, against the spread of repeated samples."""

import numpy as np
import pytest

from pmcd_core.model.projecting import study_area_of
from pmcd_core.travel.demand_points import draw_demand_points, sample_tracts
from pmcd_core.travel.protocol import Sample
from tests.model.oracle import TOWN
from tests.travel.taxicab import TaxicabTrips

AREA = study_area_of(TOWN)
SITES = AREA.locate(TOWN.facilities)


def test_for_independent_points_it_is_twice_the_standard_error():
    xy, tract, _ = sample_tracts(AREA, 100_000)
    only = np.flatnonzero(tract == 20)
    people = type(AREA.everyone)(AREA.shapes, np.eye(36)[20])
    drawn = np.random.default_rng(0).choice(only, 4000)
    trips = TaxicabTrips(AREA, Sample(xy[drawn], tract[drawn], np.full(4000, 1 / 4000)))
    impedance = trips.nearest(xy[drawn], SITES).impedance
    expected = 2 * impedance.std() / np.sqrt(4000) / impedance.mean()
    assert trips.error(people, SITES) == pytest.approx(expected, rel=0.05)


def test_on_the_lattice_it_covers_the_true_error():
    means, errors, mesh = [], [], AREA.mesh
    for seed in range(20):
        xy, part, share = draw_demand_points(mesh, 2000, seed)
        trips = TaxicabTrips(AREA, Sample(xy, mesh.owner[part], share))
        means.append(trips.mean(AREA.everyone, SITES).impedance)
        errors.append(trips.error(AREA.everyone, SITES))
    assert (np.abs(np.divide(means, np.mean(means)) - 1) < errors).all()
