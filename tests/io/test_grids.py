from dataclasses import replace

import geopandas as gpd
import h3
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pmcd_core import DataError, Report, TractFile, read_region, with_groups
from pmcd_core.io.importing import LIMITS
from pmcd_core.io.importing.grids.cell_ids import inspire_cell
from tests.io.samples import said, write

EAST, NORTH = (np.mgrid[:12, :10].reshape(2, -1) + np.array([[4337], [2689]])) * 1000
PEOPLE = np.random.default_rng(0).integers(1, 999, 120)
SQUARES = gpd.GeoSeries(shapely.box(EAST, NORTH, EAST + 1000, NORTH + 1000), crs=3035)
HEXAGONS = h3.grid_disk(h3.latlng_to_cell(-30.03, -51.2, 9), 6)[:120]


def read(tmp_path, columns, rows=slice(None), **options):
    frame = pd.DataFrame({"population": PEOPLE} | columns)[rows]
    path = write(tmp_path / "grid.csv", frame.to_csv(index=False))
    return read_region(TractFile(path, **options), report=Report())


def assert_covers(region, cells, share=0.999):
    ours = region.tracts.to_crs(cells.crs).geometry.to_numpy()
    both = shapely.area(shapely.intersection(ours, cells.to_numpy()))
    assert (both > share * np.maximum(shapely.area(ours), shapely.area(cells.to_numpy()))).all()
    assert region.tract_name == "cell"


@given(st.sampled_from([100, 200, 250, 500, 1000, 5000, 10_000]), *[st.integers(100, 600)] * 2)
def test_both_forms_of_an_inspire_id_name_one_cell(side, column, row):
    x, y = column * side, row * side
    unit = max(10**n for n in range(5) if side % 10**n == 0)
    size = f"{side // 1000}km" if side >= 1000 else f"{side}m"
    forms = [f"CRS3035RES{side}mN{y}E{x}", f"{size}N{y // unit}E{x // unit}"]
    forms += [f"DE_{forms[0]}", f"{size}E{x // unit}N{y // unit}"]
    assert set(map(inspire_cell, forms)) == {(3035, side, x, y)}


def test_eurostats_table(tmp_path):
    ids = [f"CRS3035RES1000mN{y}E{x}" for x, y in zip(EAST, NORTH, strict=True)]
    rows = [f"{i},{n},1,0" for i, n in zip([*ids, "DE_unallocated"], [*PEOPLE, 77], strict=True)]
    path = write(tmp_path / "g.csv", "\n".join(["GRD_ID,T,M,F", *rows]))
    region = read_region(path, report=Report())
    assert_covers(region, SQUARES)
    assert list(region.tracts["geoid"]) == ids
    assert "left out 1 cell without an area (DE_unallocated)" in region.notes[0]


@pytest.mark.parametrize("rows", [slice(None), np.random.default_rng(0).random(120) < 0.4])
@pytest.mark.parametrize(("digits", "share"), [(6, 0.99), (3, 0.8)])
def test_centres_in_degrees_of_a_projected_grid(tmp_path, rows, digits, share):
    centres = SQUARES.centroid.to_crs(4326)
    region = read(tmp_path, {"lon": centres.x.round(digits), "lat": centres.y.round(digits)}, rows)
    region = replace(region, tracts=region.tracts[region.tracts["geoid"] != "between cells"])
    assert_covers(region, SQUARES[rows], share)
    assert shapely.coverage_is_valid(region.tracts.geometry.to_numpy())


def test_centres_of_other_grids(tmp_path):
    assert_covers(read(tmp_path, {"x": EAST + 500, "y": NORTH + 500}, crs="3035"), SQUARES)
    assert_covers(read(tmp_path, {"X_LLC": EAST, "Y_LLC": NORTH}, crs="3035"), SQUARES)
    named = {"crs": "3035", "lon_column": "e", "lat_column": "n"}
    assert_covers(read(tmp_path, {"e": EAST + 500, "n": NORTH + 500}, **named), SQUARES)
    lon, lat = EAST / 120_000, NORTH / 120_000 + 40
    boxes = shapely.box(lon - 1 / 240, lat - 1 / 240, lon + 1 / 240, lat + 1 / 240)
    region = read(tmp_path, {"longitude": lon, "latitude": lat})
    assert_covers(region, gpd.GeoSeries(boxes, crs=4326))


def test_hexagons_by_id_centre_and_shape(tmp_path):
    shapes = [shapely.Polygon(np.flip(h3.cell_to_boundary(cell), axis=1)) for cell in HEXAGONS]
    shapes = gpd.GeoSeries(shapes, crs=4326)
    lat, lon = np.array([h3.cell_to_latlng(cell) for cell in HEXAGONS]).T
    for columns in (
        {"h3": HEXAGONS},
        {"cell": [int(cell, 16) for cell in HEXAGONS]},
        {"lon": lon, "lat": lat},
        {"wkt": shapes.to_wkt()},
    ):
        assert_covers(read(tmp_path, columns), shapes, 0.99)


@pytest.mark.parametrize("points", [4, 6, 12, 120])
@pytest.mark.parametrize("seed", range(3))
def test_scattered_points_are_not_a_grid(tmp_path, points, seed):
    lon, lat = np.random.default_rng(seed).random((2, 120))
    with pytest.raises(DataError, match="not the centres of a regular grid"):
        read(tmp_path, {"lon": lon, "lat": lat}, slice(points))


def test_a_boundary_brings_back_the_land_between_cells(tmp_path):
    rows, columns = np.random.default_rng(0).random(120) < 0.4, {"x": EAST + 500, "y": NORTH + 500}
    limits = write(tmp_path / "b.gpkg", gpd.GeoDataFrame(geometry=[SQUARES.union_all()], crs=3035))
    region = read(tmp_path, columns, rows, crs="3035", boundary=limits)
    assert region.population == PEOPLE[rows].sum()
    assert region.tracts.to_crs(3035).area.sum() == pytest.approx(120e6, rel=1e-3)


def test_too_many_cells_are_merged_with_their_groups(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "polygons", 60)
    frame = gpd.GeoDataFrame({"pop": PEOPLE, "kids": PEOPLE // 4}, geometry=SQUARES)
    source, report = TractFile(write(tmp_path / "g.gpkg", frame), group_columns="kids"), Report()
    region = read_region(source, report=report)
    assert 50 < len(region.tracts) <= 60
    merged = region.tracts.to_crs(3035).assign(counts=region.group("kids").counts)
    members = merged.sjoin(frame.set_geometry(frame.centroid)).groupby(level=0)
    assert list(members["pop"].sum()) == list(merged["population"])
    assert list(members["kids"].sum()) == list(merged["counts"])
    assert merged.area.sum() == pytest.approx(120e6)
    assert "merged 120 cells" in said(report)
    with pytest.raises(DataError, match="were merged"):
        with_groups(region, source.path)
