"""Programs written against 8f61cd0 keep working."""

import json
import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import pmcd_core as pmcd
from pmcd_core.cli import main
from tests.regions import layered_town
from tests.released.test_programs import check_signature

SURFACE = json.loads(Path(__file__).with_name("surface_8f61cd0.json").read_text())
LOTS = [(10.005 + number / 200, 50.03) for number in range(9)]


@pytest.mark.parametrize(("name", "released"), SURFACE["names"].items())
def test_every_name_takes_its_arguments_in_their_places(name, released):
    check_signature(name, released)


@pytest.mark.parametrize(("verb", "flags"), SURFACE["flags"].items())
def test_every_flag_is_still_there(verb, flags, capsys):
    with pytest.raises(SystemExit):
        main([verb, "--help"])
    assert set(flags) <= set(re.findall(r"--?[a-z][\w-]*", capsys.readouterr().out))


@pytest.mark.filterwarnings("ignore::pmcd_core.PmcdWarning")
def test_every_option_key_and_exported_column(tmp_path):
    question = {"serve": "older", "travel": "drive", "within": "2min", "candidates": LOTS}
    result = pmcd.solve(layered_town(), reach=60, effort="quick", **question)
    record = result.to_dict()
    assert record.keys() >= set(SURFACE["keys"])
    for key, inner in SURFACE["nested"].items():
        first = record[key][0] if isinstance(record[key], list) else record[key]
        assert first.keys() >= set(inner)
    pmcd.export(result, tmp_path, units="km", command=["solve"], progress=print)
    for name, columns in SURFACE["files"].items():
        assert (tmp_path / name).stat().st_size
        if columns:
            assert pd.read_csv(tmp_path / name).columns.tolist()[: len(columns)] == columns
    saved = json.loads((tmp_path / "scenario.json").read_text())["request"]
    assert saved.keys() >= set(SURFACE["options"])
    everyone = pmcd.solve(layered_town(), scenario=tmp_path / "scenario.json", serve=None)
    assert everyone.to_dict()["serve"] is None


def test_a_program_that_adds_layers_from_files(tmp_path):
    town = layered_town()
    town.streets[["geometry"]].to_file(tmp_path / "streets.gpkg")
    town.tracts[["geoid"]].assign(older=town.groups[0].counts).to_csv(
        tmp_path / "g.csv", index=False
    )
    halves = shapely.box(10, [50, 50.03], 10.06, [50.03, 50.06])
    gpd.GeoDataFrame({"name": ["A", "B"]}, geometry=halves, crs=4326).to_file(tmp_path / "d.gpkg")

    region = pmcd.Region("mine", town.tracts, town.facilities)
    region = pmcd.with_groups(region, pmcd.GroupFile(tmp_path / "g.csv", group_columns="older"))
    region = pmcd.with_districts(region, pmcd.DistrictFile(tmp_path / "d.gpkg"))
    region = pmcd.with_streets(region, pmcd.StreetFile(tmp_path / "streets.gpkg"))
    result = pmcd.evaluate(region, serve="older", within="1km")
    assert result.districts_table()["district"].tolist() == ["A", "B"]
    assert result.groups_table()["people"][1] == town.groups[0].counts.sum()
    assert pmcd.evaluate(region, serve="older", travel="walk").actual_m > result.actual_m
