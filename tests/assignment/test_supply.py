"""Supply per head, against a case worked by hand and the values of PySAL access."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from pmcd_core.assignment.supply import Catchments
from pmcd_core.model.capacity import DECAYS

STRAIGHT = SimpleNamespace(impedances=cdist)


def test_each_band_includes_its_outer_edge():
    points = np.array([[1.0, 0], [2, 0], [3, 0], [3.001, 0]])
    catchments = Catchments(STRAIGHT, np.array([[0.0, 0], [99, 0]]), 3, DECAYS["bands"])
    supply, ratios = catchments.supply(points, np.full(4, 100.0), np.array([19.0, 5]))
    assert supply == pytest.approx([100, 68, 22, 0])
    assert ratios == pytest.approx([100, 0])
    assert catchments.supply_at(points[::-1], ratios) == pytest.approx(supply[::-1])


@pytest.mark.parametrize(
    ("decay", "standard", "column"),
    [("none", 5000, "beds_per_1000_2sfca"), ("bands", 9000, "beds_per_1000_e2sfca")],
)
def test_chicagos_beds_are_as_in_pysal_access(chicago_centroids, decay, standard, column):
    tracts, hospitals, beds = chicago_centroids
    supply, _ = Catchments(STRAIGHT, hospitals, standard, DECAYS[decay]).supply(
        tracts[["x", "y"]].to_numpy(), tracts["population"].to_numpy(float), beds
    )
    assert supply == pytest.approx(tracts[column].to_numpy(), abs=1e-5)


def test_chicagos_doctors_are_as_in_pysal_access(shared):
    tracts = pd.read_csv(shared / "layers" / "capacity" / "chicago_doctors.csv")
    xy = tracts[["x_2790", "y_2790"]].to_numpy()
    supply, _ = Catchments(STRAIGHT, xy, 10_000, DECAYS["none"]).supply(
        xy, tracts["population"].to_numpy(float), tracts["doctors"].to_numpy(float)
    )
    assert supply == pytest.approx(tracts["doctors_per_1000_2sfca_10km"].to_numpy(), abs=1e-5)
