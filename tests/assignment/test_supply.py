"""Supply per head, against a case worked by hand and the values of PySAL access."""

from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from pmcd_core import PmcdWarning, Region, evaluate
from pmcd_core.assignment.supply import Catchments
from pmcd_core.model.capacity import DECAYS
from pmcd_core.region.travel_matrix import TravelMatrix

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


def test_belo_horizontes_published_scores_are_reproduced(shared):
    folder = shared / "layers" / "belo_horizonte"
    cells = gpd.read_parquet(folder / "hexagons.parquet").rename(columns={"id": "geoid"})
    times = pd.read_parquet(folder / "travel_matrix.parquet")
    minutes = times.pivot(index="from_id", columns="to_id", values="travel_time")
    minutes = minutes.reindex(index=cells["geoid"], columns=cells["geoid"]).to_numpy(np.float32)
    centres = cells.representative_point()
    jobs = {
        "type": "job",
        "name": "",
        "lon": centres.x,
        "lat": centres.y,
        "capacity": cells["jobs"],
    }
    matrix = TravelMatrix(minutes, cells["geoid"], np.arange(len(cells)), "min")
    tracts = cells[["geoid", "population", "geometry"]]
    region = Region("belo", tracts, pd.DataFrame(jobs), matrix=matrix)
    with pytest.warns(PmcdWarning, match="matrix lacks"):
        result = evaluate(region, travel="matrix", within="50min", decay="none")
    published = pd.read_csv(folder / "published_values.csv").query("measure.str.match('2sfca')")
    supply = result.tracts_table().set_index("geoid")["actual_supply"][published["id"]]
    assert supply.tolist() == pytest.approx((1000 * published["value"]).tolist(), rel=1e-6)
