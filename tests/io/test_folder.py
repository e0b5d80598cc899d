import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pmcd_core.errors import DataError
from pmcd_core.io.importing import read_region, store_uploads
from pmcd_core.region.folder import folder_title, read_folder, region_zip, write_folder
from tests.io.samples import town, write


@pytest.fixture
def folder(tmp_path):
    write_folder(town(title="Our Town"), tmp_path / "town")
    return tmp_path / "town"


def test_a_folder_of_format_1_stays_readable():
    region = read_folder(Path(__file__).parent / "format_1" / "two_squares")
    assert (region.title, region.weight_name) == ("Two Made-up Squares", "households")
    assert (region.credits, region.notes) == (("Made for a test.",), ("Not a real place.",))
    assert region.tracts["geoid"].tolist() == ["007", "008"]
    assert region.population == 350.5
    assert region.facilities.to_numpy().tolist() == [
        ["clinic", "=Café", 0.15, 50.05],
        ["clinic", "NA", 0.25, 50.05],
    ]


@given(st.lists(st.text(), max_size=4), st.floats(-118.5, -118))
@example(["NA", "007", "=1+1", "'=x", ' a;b\r\n"c" ', "name", ""], -118.125)
def test_facilities_come_back_exactly(names, lon):
    region = town(facilities=[("clinic", name, lon, 34.05) for name in names])
    with tempfile.TemporaryDirectory() as scratch:
        write_folder(region, Path(scratch, "town"))
        back = read_folder(Path(scratch, "town"))
    assert back.facilities["name"].tolist() == names
    assert (back.digest, back.notes) == (region.digest, ())


def test_names_are_not_formulas_in_a_spreadsheet(tmp_path):
    write_folder(town(facilities=[("clinic", "=1+1", -118.4, 34)]), tmp_path / "town")
    assert b"'=1+1" in (tmp_path / "town" / "facilities.csv").read_bytes()


def test_facilities_saved_again_by_a_german_excel(folder):
    write(folder / "facilities.csv", "Type;Name;Lon;Lat\r\nclinic;Süd;-118,45;34,05\r\n", "cp1252")
    region = read_folder(folder)
    assert region.facilities.to_numpy().tolist() == [["clinic", "Süd", -118.45, 34.05]]
    assert "Windows-1252" in region.notes[0]


def test_only_the_tracts_are_needed(folder):
    (folder / "facilities.csv").unlink()
    (folder / "region.json").unlink()
    assert (read_folder(folder).title, read_folder(folder).types) == ("Town", [])


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("region.json", json.dumps({"format_version": 4}), "version 4.*Upgrade"),
        ("region.json", "{", "damaged"),
        ("region.json", "[]", "format_version"),
        ("region.json", '{"notes": "one"}', "list of texts"),
        ("tracts.parquet", "PAR1 cut short", "damaged"),
        ("facilities.csv", "type,name,lon\nclinic,A,1.5", "no column 'lat'"),
        ("facilities.csv", "type,name,lon,lat\nclinic,A,,34.5", "row 2"),
    ],
)
def test_damage_is_named(folder, file, content, message):
    write(folder / file, content)
    assert folder_title(folder) in ("Town", "Our Town")
    with pytest.raises(DataError, match=message):
        read_folder(folder)


def test_overwriting_must_be_asked_for_and_keeps_other_files(folder):
    write(folder / "mine.txt", "keep")
    with pytest.raises(DataError, match="already exists"):
        write_folder(town(title="New"), folder)
    write_folder(town(title="New"), folder, overwrite=True)
    assert (folder_title(folder), (folder / "mine.txt").read_text()) == ("New", "keep")


def test_a_folder_that_is_no_region_is_never_replaced(tmp_path):
    write(tmp_path / "thesis.txt", "years of work")
    with pytest.raises(DataError, match="not a region"):
        write_folder(town(), tmp_path, overwrite=True)


def test_a_full_disk_leaves_the_old_region(folder, monkeypatch):
    def failing(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", failing)
    with pytest.raises(DataError, match="No space left"):
        write_folder(town(title="New"), folder, overwrite=True)
    assert read_folder(folder).title == "Our Town"
    assert list(folder.parent.iterdir()) == [folder]


def test_a_downloaded_zip_can_be_uploaded_again(tmp_path):
    region = town(
        title="Our Town", credits=("Us",), notes=("Careful",), caution="Few", weight_name="pupils"
    )
    (path,) = store_uploads([("town (1).zip", region_zip(region))], tmp_path)
    back = read_region(path)
    for field in ("name", "title", "credits", "notes", "caution", "weight_name", "digest"):
        assert getattr(back, field) == getattr(region, field)
