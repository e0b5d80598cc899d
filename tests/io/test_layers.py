import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pmcd_core import DataError, Group, RequestError
from pmcd_core.io.importing import read_region, store_uploads
from pmcd_core.region.folder import read_folder, region_zip, write_folder
from tests.io.samples import town, write

VERSION_1, VERSION_2 = (Path(__file__).parent / f"format_{n}" / "two_squares" for n in (1, 2))
# As the first release gave them: its scenarios hold them.
SQUARES_DIGEST = "ea1fb40bcc2fda0f1c53f3f8fc0e18a444dee690c8cabe6add7ec514077eae15"
MIXED_DIGEST = "43a12eb8638b8c19325c24f21e8048de9da2f49eb37a6e0223ebbe1a286a307f"


def check_layers(region):
    assert (region.tract_name, region.districts) == ("cell", ("Süd", ""))
    assert [(g.name, g.title, g.counted) for g in region.groups] == [
        ("no_car", "households without a car", "households"),
        ("Over 65", "Over 65", "residents"),
    ]
    np.testing.assert_array_equal([g.counts for g in region.groups], [[12.5, np.nan], [3, 4]])
    assert region.streets.drop(columns="geometry").to_numpy().tolist() == [
        [True, True, 0, 30, False, "", "", True],
        [False, True, -1, 80.5, True, "", "", False],
    ]
    assert region.streets.geometry[1].wkt == "LINESTRING (0.2 50.05, 0.25 50.06, 0.3 50.05)"
    assert region.digest == SQUARES_DIGEST


def test_a_folder_of_format_2_stays_readable():
    check_layers(read_folder(VERSION_2))


def test_a_folder_of_format_1_keeps_its_digest_and_its_version(tmp_path):
    region = read_folder(VERSION_1)
    assert (region.digest, region.streets_digest) == (SQUARES_DIGEST, "")
    assert (region.groups, region.districts, region.streets) == ((), (), None)
    write_folder(region, tmp_path)
    assert json.loads((tmp_path / "region.json").read_bytes())["format_version"] == 1


def test_layers_come_back_from_a_folder_and_a_zip(tmp_path):
    region = read_folder(VERSION_2)
    write_folder(region, tmp_path / "copy")
    (path,) = store_uploads([("copy.zip", region_zip(region))], tmp_path)
    for back in (read_folder(tmp_path / "copy"), read_region(path)):
        check_layers(back)
        assert back.streets_digest == region.streets_digest


def test_the_streets_digest_follows_lines_and_rules():
    region = read_folder(VERSION_2)
    streets = region.streets
    others = [streets, streets.assign(oneway=1), streets.set_geometry(streets.reverse())]
    assert len({replace(region, streets=other).streets_digest for other in others}) == 3


def test_only_the_regions_own_streets_are_removed_or_replaced(tmp_path):
    write_folder(read_folder(VERSION_2), tmp_path)
    write(tmp_path / "streets.parquet", b"mine")
    write_folder(town(), tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.glob("street*")] == ["streets.parquet"]
    write(tmp_path / "street_layer.parquet", b"mine too")
    write_folder(town(), tmp_path, overwrite=True)
    assert read_folder(tmp_path).streets is None
    with pytest.raises(DataError, match="not part of the region"):
        write_folder(read_folder(VERSION_2), tmp_path, overwrite=True)
    assert (tmp_path / "street_layer.parquet").read_bytes() == b"mine too"


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("street_layer.parquet", b"PAR1", "missing or damaged"),
        ("region.json", {"groups": ["no_car"]}, "a name for each"),
        ("region.json", {"groups": [{"name": "pupils"}]}, "no column 'pupils'"),
        ("region.json", {"groups": [{"name": "district"}]}, "not a list of numbers"),
        ("region.json", {"streets": "no"}, "true or false"),
    ],
)
def test_damaged_layers_are_named(tmp_path, file, content, message):
    shutil.copytree(VERSION_2, tmp_path, dirs_exist_ok=True)
    if isinstance(content, dict):
        content = json.dumps({"format_version": 2} | content)
    write(tmp_path / file, content)
    with pytest.raises(DataError, match=message):
        read_folder(tmp_path)


def test_a_group_is_found_however_it_is_typed():
    region = town(groups=[Group("no_car", range(5), "households without a car")])
    for name in ("no_car", " No Car", "NO-CAR", "Households without a car"):
        assert region.group(name) is region.groups[0]
    with pytest.raises(RequestError, match=r"no group 'old'\. Choose from: no_car"):
        region.group("old")
    with pytest.raises(RequestError, match="--groups FILE, or on the Data page"):
        town().group("old")


def test_spellings_are_one_type(tmp_path):
    spellings = ("Hospital", "hospital", "HOSPITAL ", "Hospital")
    region = town(facilities=[(kind, "", -118.45, 34.05) for kind in spellings])
    assert region.digest == MIXED_DIGEST
    write_folder(region, tmp_path)
    for each in (region, read_folder(tmp_path)):
        assert each.types == ["hospital"] == [each.type_named("hoSpital")]
        for spelling in spellings:
            assert each.facilities_of(spelling)["type"].tolist() == ["hospital"] * 4
        (note,) = each.notes
        assert "one facility type: 'hospital', 'Hospital', 'HOSPITAL" in note
    assert replace(region, facilities=region.facilities[:1]).notes == ()


def test_a_type_keeps_its_only_spelling_and_others_stay_apart():
    kinds = ["Fire Station", "grade A", "grade A-", "grade A+"]
    region = town(facilities=[(kind, "", -118.45, 34.05) for kind in kinds])
    assert (region.types, region.notes) == (sorted(kinds), ())
    assert region.type_named("fire_station") == "Fire Station"
    assert region.type_named("School") == "School"
