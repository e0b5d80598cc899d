"""The parts of a region that came with folder format 3."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core.errors import DataError
from pmcd_core.region.folder import read_folder, write_folder
from pmcd_core.region.travel_matrix import TravelMatrix
from tests.io.samples import town, write


def full_town():
    plain = town()
    values = np.arange(2.0 * len(plain.tracts)).reshape(-1, 2)
    values[0, 1] = np.nan
    return replace(
        plain,
        facilities=pd.DataFrame(
            {"type": "Clinic", "name": ["A", "B"], "lon": [-118.45, -118.35], "lat": 34.05}
            | {"capacity": [1.234, np.nan], "id": ["007", "=1"]}
        ),
        capacity_units={"clinic": "beds", "school": "seats"},
        matrix=TravelMatrix(values, (plain.tracts["geoid"][1], "007"), [1, -1], "min"),
        candidates=pd.DataFrame({"name": ["Lot"], "lon": -118.4, "lat": 34.01, "id": "L1"}),
        avoid=shapely.box(-118.5, 34, -118.48, 34.02),
        length_unit="km",
    )


def assert_is_the_full_town(region):
    expected = full_town()
    pd.testing.assert_frame_equal(region.facilities, expected.facilities)
    pd.testing.assert_frame_equal(region.candidates, expected.candidates)
    np.testing.assert_array_equal(region.capacities_of("clinic"), [1.234, np.nan])
    assert (region.capacity_units, region.capacity_unit("CLINIC")) == ({"clinic": "beds"}, "beds")
    assert (region.digest, region.matrix.digest) == (expected.digest, expected.matrix.digest)
    assert (region.avoid, region.length_unit) == (expected.avoid, "km")


def test_a_folder_of_format_3_stays_readable():
    region = read_folder(Path(__file__).parent / "format_3" / "town")
    assert_is_the_full_town(region)
    street = region.streets[["name", "kind", "speed_posted", "attachable"]].iloc[0]
    assert street.tolist() == ["Ring Road", "motorway", True, False]


def test_every_part_survives_a_folder_and_a_pickle(tmp_path):
    write_folder(full_town(), tmp_path / "town")
    assert_is_the_full_town(back := read_folder(tmp_path / "town"))
    assert_is_the_full_town(pickle.loads(pickle.dumps(back)))


def test_a_region_without_the_parts_is_saved_in_an_older_format(tmp_path):
    write_folder(full_town(), tmp_path)
    write_folder(town(), tmp_path, overwrite=True)
    assert json.loads((tmp_path / "region.json").read_text())["format_version"] == 1
    assert len(list(tmp_path.iterdir())) == 3


def test_an_older_folder_still_ignores_other_columns(tmp_path):
    write_folder(town(), tmp_path)
    write(tmp_path / "facilities.csv", "type,name,lon,lat,capacity,id\nclinic,A,-118.45,34.05,x,1")
    assert list(read_folder(tmp_path).facilities) == ["type", "name", "lon", "lat"]


def test_capacities_and_ids_are_part_of_the_digest():
    region = full_town()
    changes = [{}, {"capacity": 2.0}, {"id": ["a", "b"]}]
    digests = {replace(region, facilities=region.facilities.assign(**c)).digest for c in changes}
    assert len(digests) == 3


def test_a_site_has_the_column_of_its_id_or_else_of_its_tract():
    columns = full_town().matrix.columns_of(["007", "", "other", ""], [1, 1, 0, -1])
    assert columns.tolist() == [1, 0, -1, -1]


@pytest.mark.parametrize("values", [[[-1.0]], [[np.inf]], [[np.nan]], [[1.0, 2.0]]])
def test_a_matrix_that_makes_no_sense_is_refused(values):
    with pytest.raises(DataError, match="travel matrix"):
        TravelMatrix(values, ("a",), [-1], "min")
