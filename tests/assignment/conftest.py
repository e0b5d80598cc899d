import pandas as pd
import pytest
from pyproj import Transformer

from pmcd_core.assignment import site_costs
from pmcd_core.solvers.capacitated import capacitated_search


@pytest.fixture(scope="session")
def chicago_centroids(shared):
    """The tracts that the peers were given, and the places and beds of the hospitals."""
    folder = shared / "layers" / "capacity"
    tracts, hospitals = (
        pd.read_csv(folder / name).query("region == 'chicago_city'")
        for name in ("hospital_peer_by_tract.csv", "hospital_beds.csv")
    )
    project = Transformer.from_crs(4326, int(tracts["epsg"].iloc[0]), always_xy=True).transform
    x, y = project(hospitals["lon"], hospitals["lat"])
    return tracts, pd.DataFrame({"x": x, "y": y}).to_numpy(), hospitals["beds"].to_numpy(float)


@pytest.fixture
def short_capacitated_search(monkeypatch):
    """A small budget and few demand points, which are plenty for a town."""
    monkeypatch.setattr(capacitated_search, "PAIRS_PER_SECOND", 5e6)
    monkeypatch.setattr(capacitated_search, "_FEWEST_POINTS", 600)
    monkeypatch.setattr(site_costs, "_PAIRS", 0)
    monkeypatch.setattr(site_costs, "_FEWEST_POINTS", 8000)
