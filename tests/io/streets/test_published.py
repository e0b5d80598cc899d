"""Real files of streets."""

import json

import geopandas as gpd
import pytest

from pmcd_core import evaluate
from pmcd_core.io.importing import Report, read_region
from pmcd_core.io.streets import with_streets
from pmcd_core.region.catalog import load_region


def streets_of(region, path):
    return with_streets(region, path, report=Report()).streets


def test_a_line_file_keeps_every_street_and_its_direction(shared):
    path = shared / "layers" / "atlanta_city_streets.parquet"
    streets = streets_of(load_region(shared / "regions" / "atlanta_city"), path)
    assert len(streets) == 18_520
    assert streets["oneway"].sum() == gpd.read_parquet(path)["oneway"].sum()


def test_an_extract_has_about_the_paths_of_its_line_file(shared):
    layers = shared / "layers"
    region = read_region(layers / "porto_alegre_hexagons.parquet", report=Report())
    extract = streets_of(region, layers / "porto_alegre.osm.pbf")
    paths = gpd.read_parquet(layers / "porto_alegre_paths.parquet")
    lengths = [lines.to_crs(31982).length.sum() for lines in (extract[extract["walk"]], paths)]
    assert lengths[0] == pytest.approx(lengths[1], rel=0.1)
    assert extract["oneway"].any()
    assert extract["speed_posted"].any()


def test_sohos_streets_are_joined(shared):
    soho = shared / "layers" / "soho"
    files = {"facilities": soho / "soho_pumps.csv", "report": Report()}
    region = read_region(soho / "soho_made_up_cells.gpkg", **files)
    region = with_streets(region, soho / "Soho_Network.zip", report=Report())
    # An independent implementation gives 213 m, and 265 m if the ends are left apart.
    walk = evaluate(region, region.types[0], travel="walk").to_dict()["actual_m"]
    assert walk == pytest.approx(213, rel=0.04)


def test_an_overpass_reply_gives_cars_no_footway(shared):
    path = shared / "layers" / "chicago_downtown_overpass.json"
    kinds = [e.get("tags", {}).get("highway") for e in json.loads(path.read_bytes())["elements"]]
    streets = streets_of(load_region("chicago"), path)
    assert 0.9 * 1448 < len(streets) <= 1448
    assert 0 < streets["drive"].sum() <= 1448 - kinds.count("footway")
