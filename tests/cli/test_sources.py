import argparse
import subprocess
import sys
from dataclasses import fields

import geopandas as gpd
import pytest
import shapely

from pmcd_core.cli import file_flags
from pmcd_core.cli.sources import candidates_from_arguments, region_from_arguments
from pmcd_core.errors import PmcdError
from pmcd_core.io.importing import (
    DistrictFile,
    FacilityFile,
    GroupFile,
    MatrixFile,
    PopulationFile,
    TractFile,
)
from pmcd_core.io.streets import StreetFile
from pmcd_core.region.catalog import save_region
from pmcd_core.region.folder import write_folder
from tests.io.samples import EXTRACT, GEOIDS, town, tracts, write


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_region(town())
    write(tmp_path / "tracts.geojson", tracts(GEOID=GEOIDS))
    write(tmp_path / "people.csv", "geoid,a,b\n" + "\n".join(f"{g},1,10" for g in GEOIDS))
    write(tmp_path / "school.csv", "lon,lat,open\n-118.45,34.05,yes\n-118.35,34.05,no")
    write(tmp_path / "feet.csv", tracts().to_crs(2229).centroid.get_coordinates().to_csv())


def parser():
    parser = argparse.ArgumentParser()
    file_flags.add_region_arguments(parser)
    file_flags.add_group_arguments(parser)
    file_flags.add_street_arguments(parser)
    file_flags.add_candidate_arguments(parser)
    parser.add_argument("--serve")
    parser.add_argument("--type")
    parser.add_argument("--travel")
    return parser


def region(line):
    return region_from_arguments(parser().parse_args(line.split()))


def counts(line):
    return region(line).facilities["type"].value_counts().to_dict()


def test_every_option_of_the_library_has_a_flag():
    kinds = (
        TractFile,
        PopulationFile,
        FacilityFile,
        GroupFile,
        DistrictFile,
        StreetFile,
        MatrixFile,
    )
    options = {f.name for kind in kinds for f in fields(kind)}
    usage = parser().format_help()
    assert {o for o in options if f"--{o.replace('_', '-')}" not in usage} == {
        "path",
        "default_type",
        "default_capacity_column",
    }


def test_a_name_comes_before_a_folder_and_says_so(tmp_path, capsys):
    write_folder(town(title="Here"), tmp_path / "town")
    assert (region("town").title, region("./town").title) == ("Town", "Here")
    assert "Write ./town" in capsys.readouterr().err


def test_tracts_population_and_facilities(capsys):
    read = region(
        "tracts.geojson --population people.csv --facilities school.csv "
        "--weight-column b --county 37"
    )
    assert (read.population, read.types) == (30, ["school"])
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "kept 3 of 5 tracts" in printed.err


def test_facilities_replace_a_regions_own_and_get_their_type():
    assert counts("town --facilities school.csv") == {"school": 2}
    assert counts("town --facilities school.csv --type site") == {"site": 2}


def test_options_belong_to_the_file_before_them():
    line = "town --facilities school.csv --where open=yes --facilities feet.csv --crs EPSG:2229"
    assert counts(f"{line} --type school") == {"school": 1, "feet": 5}
    assert counts("town --crs 2229 --facilities feet.csv") == {"feet": 5}


def test_filters_take_any_operator_several_times(tmp_path):
    rows = [f"-118.{45 - n},34.05,{n}0,{'shut' if n == 3 else 'open'}" for n in range(1, 6)]
    write(tmp_path / "h.csv", "\n".join(["lon,lat,beds,status", *rows]))
    line = "town --facilities h.csv --where beds>=20 --where beds<50 --where status!=shut"
    assert region(line).facilities["lon"].tolist() == [-118.43, -118.41]


def test_groups_come_from_a_table_or_the_regions_own_columns(tmp_path):
    def totals(line):
        return {group.name: group.counts.sum() for group in region(line).groups}

    write(
        tmp_path / "own.geojson", tracts(GEOID=GEOIDS, pop=[9] * 5, kids=[2] * 5, w=list("aabbb"))
    )
    assert totals("town --groups people.csv --group-columns a,b") == {"a": 5, "b": 50}
    assert totals("town --groups people.csv --serve b") == {"b": 50}
    assert totals("own.geojson --serve kids") == {"kids": 10}
    assert totals("own.geojson --group-columns a --groups people.csv") == {"a": 5}
    assert region("own.geojson --district-column w").districts == tuple("aabbb")
    assert region("town --districts own.geojson --district-column w").districts == tuple("aabbb")


def test_a_folders_own_columns_give_groups_and_districts(tmp_path):
    (tmp_path / "own").mkdir()
    frame = tracts(geoid=GEOIDS, population=[9] * 5, kids=[1, 2, 3, 4, 5], w=list("aabbb"))
    write(tmp_path / "own" / "tracts.parquet", frame)
    for line in ("own --serve kids", "own --group-columns kids"):
        assert list(region(line).group("kids").counts) == [1, 2, 3, 4, 5]
    assert region("own --district-column w").districts == tuple("aabbb")


def test_streets_take_their_options(tmp_path):
    line = shapely.LineString([(-118.5, 34.05), (-118.0, 34.05)])
    write(tmp_path / "roads.geojson", gpd.GeoDataFrame({"v": [25]}, geometry=[line], crs=4326))
    streets = region("town --streets roads.geojson --speed-column v --speed-unit mph").streets
    assert streets["speed_kmh"].tolist() == pytest.approx([40.23], abs=0.01)


@pytest.mark.parametrize(
    "line",
    [
        "town --facilities school.csv --candidates feet.csv --crs 2229 --as-type school",
        "town --candidates feet.csv --facilities school.csv --candidates-crs 2229",
    ],
)
def test_candidates_have_options_of_their_own(line):
    args = parser().parse_args(line.split())
    sites = candidates_from_arguments(args, region(line))
    assert sites["lon"].tolist() == pytest.approx([-118.45, -118.35, -118.25, -118.15, -118.05])
    assert counts(line) == {"school": 2}
    assert candidates_from_arguments(parser().parse_args(["town"]), town()) is None


def test_the_flags_import_nothing_slow():
    code = f"import runpy, sys; runpy.run_path({file_flags.__file__!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas"} & set(loaded)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nowhere", "Choose from: chicago, coquimbo, new_york, town"),
        ("town --facilities feet.csv", "Add --crs after this file: 'EPSG:2229'"),
        ("town --facilities absent.csv", "no such file"),
        ("town --facilities school.csv --where open", "no known operator"),
        ("town --speed-unit mph", "after --streets FILE"),
        ("town --candidates-crs 2229", "after --candidates FILE"),
        ("town --groups people.csv", "Add --group-columns after this file: 'a', 'b'"),
        ("town --population people.csv", "needs a tracts file"),
        ("town --county 37", "fits none of the files"),
        ("tracts.geojson --population people.csv", "Add --weight-column after this file: 'a', 'b'"),
    ],
)
def test_mistakes_get_one_line(line, message):
    with pytest.raises(PmcdError, match=message) as caught:
        region(line)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "given", ["town", "tracts.geojson --population people.csv --weight-column b"]
)
def test_a_title_renames_the_region_and_changes_no_data(given):
    named = region(f"{given} --title Comoros")
    assert (named.title, named.digest) == ("Comoros", region(given).digest)


def test_a_capacity_column_given_once_serves_every_file_that_has_it(tmp_path, capsys):
    write(tmp_path / "beds.csv", "lon,lat,beds\n-118.45,34.05,90")
    line = "town --facilities beds.csv --candidates {} --capacity-column beds"
    for file, has_sizes in (("beds.csv", True), ("school.csv", False)):
        args = parser().parse_args(line.format(file).split())
        sized = region_from_arguments(args)
        assert sized.facilities["capacity"].tolist() == [90]
        assert ("capacity" in candidates_from_arguments(args, sized)) == has_sizes
    assert "school.csv: has no column 'beds'" in capsys.readouterr().err


def test_a_capacity_column_of_a_folders_own_facilities(tmp_path):
    write_folder(town(caution="Few."), tmp_path / "here")
    write(tmp_path / "here" / "facilities.csv", "type,name,lon,lat,beds\nclinic,A,-118.45,34.05,9")
    sized = region("here --capacity-column beds")
    assert (sized.capacities_of("clinic").tolist(), sized.capacity_unit("clinic")) == ([9], "beds")
    assert sized.about == ["Few."]


def test_a_matrix_leads_to_the_candidates_of_a_file(tmp_path):
    write(tmp_path / "lots.csv", "id,lon,lat\n7,-118.3,34.05")
    write(tmp_path / "m.csv", "from,to,km\n" + "".join(f"{geoid},007,2\n" for geoid in GEOIDS))
    args = parser().parse_args(["town", "--matrix", "m.csv", "--candidates", "lots.csv"])
    joined = region_from_arguments(args)
    ids = candidates_from_arguments(args, joined)["id"]
    assert joined.matrix.values[:, joined.matrix.columns_of(ids, [-1])].tolist() == [[2000]] * 5


def test_the_candidates_that_are_saved_with_a_region():
    args = parser().parse_args(["town", "--candidates", "saved"])
    with pytest.raises(PmcdError, match="nothing saved for --candidates"):
        candidates_from_arguments(args, town())
    saved = town(candidates=town().facilities)
    assert candidates_from_arguments(args, saved) is saved.candidates


@pytest.mark.parametrize("flag", ["--facilities", "--streets"])
def test_one_extract_gives_both_facilities_and_streets(tmp_path, flag):
    write(tmp_path / "town.osm", EXTRACT)
    both = region(f"town {flag} town.osm --type hospital --travel walk")
    assert (both.types, len(both.streets)) == (["hospital"], 1)


def test_an_overridden_option_gets_a_notice(capsys):
    line = "tracts.geojson --population people.csv --weight-column a --weight-column a+b"
    assert region(line).population == 55
    assert "--weight-column a+b overrides --weight-column a." in capsys.readouterr().err
