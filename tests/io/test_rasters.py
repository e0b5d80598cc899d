import gzip
import warnings

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from scipy.spatial import KDTree

from pmcd_core import AmbiguityError, DataError, Report, TractFile, read_region
from pmcd_core.io.importing import LIMITS
from tests.io.samples import said, write, write_zip

COUNTS = np.array([[1, 2, 3], [4, 0, 6]], dtype="float32")
UTM = rasterio.Affine(100, 0, 500_000, 0, -100, 5_000_000)


def raster(path, values=COUNTS, crs="EPSG:32633", transform=UTM, **profile):
    bands = values.reshape(-1, *values.shape[-2:])
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(
        path, "w", "GTiff", dtype=values.dtype, crs=crs, transform=transform, **size, **profile
    ) as file:
        file.write(bands)
    return path


def read(path, **options):
    return read_region(TractFile(path, **options), report=Report())


def outline(path, *bounds):
    return write(path, gpd.GeoDataFrame(geometry=[shapely.box(*bounds)], crs=32633))


@pytest.mark.parametrize(
    ("crs", "transform", "dtype", "code", "declared"),
    [
        ("EPSG:4326", (0.001, 0, 43.2, 0, -0.001, -11.4), "float32", -99999, True),
        ("EPSG:4326", (0.001, 0, 179.999, 0, 0.001, -17), "float32", -3.4e38, False),
        ("ESRI:54009", (100, 0, 187_000, 0, -100, 6_035_000), "float64", np.nan, True),
        ("ESRI:54009", (100, 0, 187_000, 0, -100, 6_035_000), "float64", -200, False),
        ("EPSG:3035", (100, 20, 4e6, 20, -100, 3e6), "uint16", 65535, False),
        ("EPSG:3035", (100, 0, 4e6, 0, -100, 3e6), "uint8", 255, True),
    ],
)
def test_cells_are_where_the_file_says(tmp_path, crs, transform, dtype, code, declared):
    values, transform = COUNTS.astype(dtype), rasterio.Affine(*transform)
    values[0, 1] = code
    path = raster(tmp_path / "p.tif", values, crs, transform, nodata=code if declared else None)
    region = read(path)
    assert (region.tract_name, list(region.tracts["population"])) == ("cell", [1, 3, 4, 0, 6])
    first = shapely.centroid(region.tracts.geometry.to_crs(crs).to_numpy()[0])
    assert (first.x, first.y) == pytest.approx(
        rasterio.transform.xy(transform, 0, 0), abs=abs(transform.a) / 100
    )
    assert any("for no data" in note for note in region.notes) != declared


def test_other_ways_to_save_one(tmp_path):
    path = raster(tmp_path / "p.tif", BIGTIFF="YES", ENDIANNESS="BIG", compress="zstd", tiled=True)
    packed = write_zip(tmp_path / "p.zip", {"a/p.tif": path.read_bytes(), "about.xlsx": "x"})
    zipped = write(tmp_path / "p.tif.gz", gzip.compress(path.read_bytes()))
    assert [read(file).population for file in (path, packed, zipped)] == [16] * 3
    with rasterio.open(raster(path, COUNTS.astype("int16")), "r+") as file:
        file.scales = [0.5]
    assert read(path).population == 8


def test_bands_densities_and_a_missing_crs_are_questions(tmp_path):
    two = raster(tmp_path / "two.tif", np.array([COUNTS, COUNTS * 2]))
    density = raster(tmp_path / "com_pd_2020.tif")
    for path, answer, people in [
        (two, {"layer": "2"}, 32),
        (density, {"weight_column": "per_km2"}, 0.16),
        (density, {"weight_column": "count"}, 16),
        (raster(tmp_path / "bare.tif", crs=None), {"crs": "EPSG:32633"}, 16),
    ]:
        with pytest.raises(AmbiguityError, match=next(iter(answer))):
            read(path)
        assert read(path, **answer).population == pytest.approx(people, rel=0.002)


def test_what_is_no_grid_of_people_is_refused(tmp_path):
    whole = raster(tmp_path / "whole.tif", np.ones((99, 99))).read_bytes()
    with warnings.catch_warnings(action="ignore"):
        nowhere = raster(tmp_path / "c.tif", crs=None, transform=None)
    for path, message in [
        (raster(tmp_path / "a.tif", np.ones((3, 2, 2), "uint8")), "is a picture"),
        (raster(tmp_path / "b.tif", COUNTS - 5), "cannot be counts"),
        (nowhere, "where on Earth"),
        (raster(tmp_path / "d.tif", COUNTS * 0), "counts nobody"),
        (write(tmp_path / "e.tif", whole[: len(whole) // 2]), "damaged"),
        (write(tmp_path / "f.tif", whole[:6]), "damaged"),
    ]:
        with pytest.raises(DataError, match=message):
            read(path)
    with pytest.raises(DataError, match="no use for where"):
        read(tmp_path / "whole.tif", where="a=1")


def test_no_other_file_is_opened(tmp_path):
    path = raster(tmp_path / "grid.tif")
    band = '<PAMRasterBand band="1"><NoDataValue>6</NoDataValue></PAMRasterBand>'
    write(tmp_path / "grid.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    raster(tmp_path / "grid.tif.msk", np.zeros((2, 3), "uint8"))
    assert read(path).population == 16
    source = f"<SimpleSource><SourceFilename>{path}</SourceFilename></SimpleSource>"
    link = f'<VRTDataset rasterXSize="3" rasterYSize="2"><VRTRasterBand>{source}</VRTRasterBand>'
    for start in (b"", b"II*\0"):
        with pytest.raises(DataError):
            read(write(tmp_path / "link.tif", start + link.encode() + b"</VRTDataset>"))
    linked = path.read_bytes().replace(b"WGS 84 / UTM zone 33N", b"+nadgrids=/no/such/a ")
    with pytest.raises(DataError, match="refers to another file"):
        read(write(path, linked))


def test_a_boundary_reads_a_window_of_a_raster_beyond_the_limits(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes in a file", 200_000)
    profile = {"tiled": True, "SPARSE_OK": True, "dtype": "float32", "nodata": -1}
    path = tmp_path / "world.tif"
    with rasterio.open(path, "w", "GTiff", 20_000, 20_000, 1, 32633, UTM, **profile) as file:
        file.write(COUNTS, 1, window=((10, 12), (10, 13)))
    with pytest.raises(DataError, match=r"400,000,000 cells.*Give a boundary"):
        read(path)
    limits = outline(tmp_path / "b.gpkg", 500_000, 4_990_000, 501_240, 5_000_000)
    assert list(read(path, boundary=limits).tracts["population"]) == [1, 2, 4, 0]
    with pytest.raises(DataError, match="outside the boundary"):
        read(path, boundary=outline(tmp_path / "c.gpkg", 1e5, 4e6, 2e5, 4.1e6))


def test_a_boundary_brings_back_the_land_between_settled_cells(tmp_path):
    values = np.where(np.random.default_rng(0).random((20, 20)) < 0.2, 5.0, np.nan)
    path = raster(tmp_path / "p.tif", values)
    assert "with a boundary" in read(path).notes[0]
    region = read(path, boundary=outline(tmp_path / "b.gpkg", 5e5, 4_998_000, 502_000, 5e6))
    assert (len(region.tracts), region.population) == (400, np.nansum(values))


@pytest.mark.parametrize("patchy", [False, True])
def test_merging_keeps_everyone_and_the_mean_distance(tmp_path, monkeypatch, patchy):
    monkeypatch.setitem(LIMITS, "polygons", 25_000)
    random = np.random.default_rng(1)
    towns = random.uniform(0, 300, (40, 2))
    homes = np.repeat(towns, 5000, axis=0) + random.laplace(0, 6, (200_000, 2))
    values = np.histogram2d(*homes.T, bins=[np.arange(302), np.arange(300)])[0]
    values[:40, :70] = np.nan
    values[patchy & (values == 0)] = np.nan
    report = Report()
    region = read_region(raster(tmp_path / "p.tif", values), report=report)
    assert 20_000 < len(region.tracts) <= 25_000
    assert region.population == np.nansum(values)
    assert "Nobody is lost" in said(report)
    left, bottom, right, _ = shapely.bounds(region.tracts.to_crs(32633).geometry.to_numpy()).T
    sides = (right - left) / 100
    corners = np.column_stack([(5e6 - bottom) / 100 - sides, (left - 5e5) / 100])
    if not patchy:
        assert (sides**2).sum() == pytest.approx(np.isfinite(values).sum())

    def mean_distance(corners, sides, people):
        nodes = (np.array(list(np.ndindex(4, 4))) + 0.5) / 4
        distances, _ = KDTree(towns[:8]).query(corners[:, None] + sides[:, None, None] * nodes)
        return np.average(distances.mean(axis=1), weights=people)

    cells = np.argwhere(values > 0)
    assert mean_distance(corners, sides, region.tracts["population"]) == pytest.approx(
        mean_distance(cells, np.ones(len(cells)), values[values > 0]), rel=0.001
    )


def test_a_published_raster(shared):
    assert read(shared / "layers" / "ghsl_belgium_POP.tif").population == pytest.approx(
        20_602_096, abs=1
    )
