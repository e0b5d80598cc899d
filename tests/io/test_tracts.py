import pytest
import shapely

from pmcd_core.errors import DataError, PmcdWarning
from pmcd_core.io.importing import (
    AmbiguityError,
    PopulationFile,
    Report,
    TractFile,
    read_area,
    read_region,
)
from tests.io.samples import BOUNDS, GEOIDS, PEOPLE, said, square, tracts, write, write_zip


@pytest.fixture
def report():
    return Report()


@pytest.fixture
def shapes(tmp_path):
    return write(tmp_path / "shapes.geojson", tracts(GEOID=GEOIDS, TRACTCE=[g[5:] for g in GEOIDS]))


def assert_is_the_town(region):
    assert region.tracts["geoid"].tolist() == GEOIDS
    assert region.tracts["population"].tolist() == PEOPLE
    assert region.tracts.total_bounds == pytest.approx(BOUNDS, abs=1e-5)


def table(tmp_path, header, row):
    rows = [row(geoid, people) for geoid, people in zip(GEOIDS, PEOPLE, strict=True)]
    return write(tmp_path / "people.csv", "\n".join([header, *rows[::-1]]))


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "parquet", "shp"])
@pytest.mark.parametrize("crs", [4326, 2229])
def test_every_format(tmp_path, report, suffix, crs):
    path = write(tmp_path / f"tracts.{suffix}", tracts().to_crs(crs))
    assert_is_the_town(read_region(path, report=report))
    assert report.of(TractFile(path)).settled.weight_column == "population"


def test_a_zipped_shapefile_in_a_subfolder_beside_macos_files(tmp_path, report):
    write(tmp_path / "t.shp", tracts())
    members = {f"a/b/{part.name.upper()}": part.read_bytes() for part in tmp_path.iterdir()}
    members |= {"__MACOSX/a/b/._T.SHP": b"junk", "a/fields.csv": "a,b"}
    assert_is_the_town(read_region(write_zip(tmp_path / "t.zip", members), report=report))


def test_a_table_of_wkt(tmp_path, report):
    path = write(tmp_path / "t.csv", tracts().to_wkt().to_csv(index=False))
    assert_is_the_town(read_region(path, report=report))


def test_a_geopackage_layer_is_asked_for(tmp_path, report):
    path = tmp_path / "t.gpkg"
    tracts().iloc[:2].to_file(path, layer="old")
    tracts().to_file(path, layer="new")
    with pytest.raises(AmbiguityError, match="Set layer: 'old', 'new'"):
        read_region(path)
    assert_is_the_town(read_region(TractFile(path, layer="new"), report=report))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("geoid,pop", lambda g, p: f"{int(g)},{p}"),
        ("id,pop", lambda g, p: f"{float(g)},{p}"),
        ("FIPS;Total", lambda g, p: f"{int(g):.10E};{p}"),
        (
            "GEO_ID,NAME,P1_001N,\nGeography,Geographic Area Name,!!Total:,",
            lambda g, p: f'1400000US{g},"Tract, CA",{p},',
        ),
        ("state,county,tract,pop", lambda g, p: f"{int(g[:2])},{int(g[2:5])},{int(g[5:])}.0,{p}"),
        ("county,tract,pop20", lambda g, p: f"{int(g[:5])},{g[5:9]}.{g[9:]},{p}"),
        ("tract,pop", lambda g, p: f"{int(g[5:])},{p}"),
    ],
)
def test_joins(tmp_path, shapes, report, header, row):
    region = read_region(shapes, population=table(tmp_path, header, row), report=report)
    assert region.tracts["population"].tolist() == PEOPLE
    assert region.notes == ()
    settled = [reading.settled for reading in report.readings]
    again = read_region(settled[0], population=settled[1], report=Report())
    assert again.digest == region.digest


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("geoid,pop", lambda g, p: f"{int(g):.5E},{p}", "spreadsheet rounded"),
        ("state,county,tract,pop", lambda g, p: f"17,031,{g[5:]},{p}", "none of its ids"),
        ("geoid,pop", lambda g, p: f"{g},{p}\n{g},1", "same id and different values"),
        ("geoid,pop", lambda g, p: f"{g},about {p}", "not numbers: row 2 'about 2043'"),
        ("geoid,pop", lambda g, p: f"{g},-{p}", "negative"),
        ("geoid,pop10,pop20", lambda g, p: f"{g},1,{p}", "weight_column: 'pop10', 'pop20'"),
    ],
)
def test_joins_that_would_mislead_are_refused(tmp_path, shapes, header, row, message):
    with pytest.raises(DataError, match=message):
        read_region(shapes, population=table(tmp_path, header, row))


def test_missing_and_unmatched_rows_are_counted(tmp_path, shapes, report):
    text = f"geoid,no_car\n{GEOIDS[0]},-666666666\n{GEOIDS[1]},5\n{GEOIDS[2]},6\n{GEOIDS[3]},7\n9,8"
    people = PopulationFile(write(tmp_path / "p.csv", text))
    region = read_region(shapes, population=people, report=report)
    assert region.tracts["population"].tolist() == [0, 5, 6, 7, 0]
    assert region.weight_name == "no car"
    counts = report.of(people).counts
    assert (counts["rows without a tract"], counts["tracts without a row"]) == (1, 1)
    assert "missing for 2 of 5 tracts" in region.notes[0]
    assert "with a total of 8" in region.notes[1]


def test_a_table_for_few_of_the_tracts_raises_a_question(tmp_path, shapes, report):
    people = write(tmp_path / "p.csv", f"geoid,pop\n{GEOIDS[0]},5")
    with pytest.raises(AmbiguityError, match="missing_weights"):
        read_region(shapes, population=people)
    source = TractFile(shapes, missing_weights="drop")
    assert len(read_region(source, population=people, report=report).tracts) == 1


def test_the_report_knows_the_columns_after_a_question(tmp_path, report):
    source = TractFile(write(tmp_path / "t.geojson", tracts(GEOID=GEOIDS, cars=PEOPLE)))
    with pytest.raises(AmbiguityError) as asked:
        read_region(source, report=report)
    assert (asked.value.source, asked.value.choices) == (source, ("cars",))
    assert report.of(source).columns == ["GEOID", "cars"]
    assert report.of(source).choices["county"] == ["06037", "06059"]


@pytest.mark.parametrize("county", ["059", "59", "6059", ["06059"], "orange"])
def test_cutting_by_county(tmp_path, report, county):
    names = ["Los Angeles County"] * 3 + ["Orange County"] * 2
    path = write(tmp_path / "t.geojson", tracts(GEOID=GEOIDS, NAMELSADCO=names, POP=PEOPLE))
    assert read_region(TractFile(path, county=county), report=report).population == 3543


def test_cutting_by_boundary(tmp_path, report):
    limits = write(
        tmp_path / "b.geojson", shapely.to_geojson(shapely.box(-118.47, 33, -118.27, 35))
    )
    source = TractFile(write(tmp_path / "t.geojson", tracts()), boundary=limits)
    assert read_region(source, report=report).tracts["geoid"].tolist() == GEOIDS[:2]
    assert "cuts through 2" in said(report)


def test_a_missing_or_wrong_crs_is_asked_for(tmp_path, report):
    feet = tracts().to_crs(2229)
    path = write(tmp_path / "t.shp", feet)
    path.with_suffix(".prj").unlink()
    as_degrees = write(tmp_path / "a.gpkg", feet.set_crs(4326, allow_override=True))
    as_metres = write(tmp_path / "b.gpkg", feet.set_crs(26945, allow_override=True))
    for wrong in (path, as_degrees, as_metres):
        with pytest.raises(AmbiguityError, match="Set crs"):
            read_region(wrong)
        assert_is_the_town(read_region(TractFile(wrong, crs="EPSG:2229"), report=report))


def test_swapped_axes(tmp_path, report):
    swapped = tracts().set_geometry(tracts().transform(lambda xy: xy[:, ::-1]))
    assert_is_the_town(read_region(write(tmp_path / "t.geojson", swapped), report=report))
    assert "swapped" in said(report)
    path = write(tmp_path / "south.geojson", swapped.set_geometry(swapped.translate(yoff=35)))
    with pytest.raises(AmbiguityError, match="swap_axes"):
        read_region(path)


def test_faults_in_shapes_are_named(tmp_path, report):
    bow = shapely.Polygon([(-118.1, 34), (-118, 34.1), (-118, 34), (-118.1, 34.1)])
    frame = tracts().set_geometry([square(0), square(0), None, square(3), bow], crs=4326)
    region = read_region(
        write(tmp_path / "t.geojson", frame.iloc[[0, 1, 2, 3, 3, 4]]), report=report
    )
    assert region.population == sum(PEOPLE) - PEOPLE[2]
    for words in (
        "repaired 1 invalid",
        "population of 12,999",
        "1 row repeating",
        "1 pair of overl",
    ):
        assert words in said(report)


@pytest.mark.parametrize(("answer", "people"), [("merge", 19), ("keep", 29)])
def test_shapes_that_share_an_id(tmp_path, report, answer, people):
    path = write(tmp_path / "t.geojson", tracts(GEOID=list("aabcd"), POP=[10, 10, 2, 3, 4]))
    with pytest.raises(AmbiguityError, match="repeated_ids"):
        read_region(path)
    region = read_region(TractFile(path, repeated_ids=answer), report=report)
    assert region.population == people
    assert region.tracts.union_all().area == pytest.approx(0.05)


def test_without_a_report_notices_are_warnings(tmp_path):
    with pytest.warns(PmcdWarning, match="took the population") as caught:
        read_region(write(tmp_path / "t.geojson", tracts()))
    assert caught[0].filename == __file__


def test_read_area(tmp_path):
    area = read_area(write(tmp_path / "t.gpkg", tracts().to_crs(3857)))
    assert area.bounds == pytest.approx(BOUNDS)
    with pytest.raises(DataError, match="no polygons"):
        read_area(write(tmp_path / "p.geojson", shapely.to_geojson(shapely.Point(1, 2))))


def test_a_shapefile_with_fewer_rows_than_shapes_is_noticed(tmp_path, report):
    path = write(tmp_path / "t.shp", tracts())
    write(tmp_path / "short.shp", tracts().iloc[:4]).with_suffix(".dbf").replace(tmp_path / "t.dbf")
    region = read_region(path, report=report)
    assert region.population == sum(PEOPLE[:4])
    assert "5 shapes but 4 rows" in region.notes[0]
