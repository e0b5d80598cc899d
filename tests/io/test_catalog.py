import os

import pytest

from pmcd_core.errors import DataError, RequestError
from pmcd_core.locations import app_dir, data_dir
from pmcd_core.region import catalog
from pmcd_core.region.folder import write_folder
from tests.io.samples import town


@pytest.mark.parametrize(
    ("name", "tracts", "people", "hospitals", "centres"),
    [("chicago", 795, 2_697_554, 24, 100), ("new_york", 2325, 8_804_190, 27, 168)],
)
def test_the_bundled_regions(name, tracts, people, hospitals, centres):
    region = catalog.load_region(name)
    assert (len(region.tracts), region.population) == (tracts, people)
    assert len(region.facilities_of("hospital")) == hospitals
    assert len(region.facilities_of("health_centre")) == centres
    assert "overstate inefficiency" in region.caution
    assert region.credits


def test_the_sample_is_under_five_megabytes():
    assert sum(file.stat().st_size for file in (app_dir() / "sample_data").rglob("*")) < 5e6


def test_save_load_and_remove():
    assert catalog.save_region(town("../My Town")) == data_dir().resolve() / "my_town"
    assert catalog.load_region("my_town").digest == town().digest
    with pytest.raises(DataError, match="already exists"):
        catalog.save_region(town("my town"))
    catalog.remove_region("my_town")
    assert list(data_dir().iterdir()) == []


@pytest.mark.parametrize("name", ["chicago", "..", ""])
def test_only_saved_regions_can_be_removed(name):
    with pytest.raises(RequestError, match="not a saved region"):
        catalog.remove_region(name)


def test_no_region_hides_another(tmp_path, monkeypatch):
    catalog.save_region(town("chicago"))
    folders = [tmp_path / side / "work" / "chicago" for side in "ab"]
    for folder in folders:
        write_folder(town(), folder)
    entries = [folders[0], folders[1].parent, folders[0], tmp_path / "absent"]
    monkeypatch.setenv("PMCD_EXTRA_DATA", os.pathsep.join(map(str, entries)))
    named = catalog.region_folders()
    assert list(named)[:5] == ["chicago", "coquimbo", "new_york", "chicago@saved", "chicago@work"]
    assert list(named.values())[4:] == [folder.resolve() for folder in folders]
    assert catalog.load_region("chicago@saved").name == "chicago@saved"
    assert list(catalog.saved_regions()) == ["chicago@saved"]


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(RequestError, match=r"no region 'paris'\. Choose from: chicago, coquimbo"):
        catalog.load_region("paris")
