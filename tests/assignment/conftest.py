import pandas as pd
import pytest
from pyproj import Transformer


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
