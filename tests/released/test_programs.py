"""Programs written against da14d0f keep working. This file passes on that release too.

The frozen surface marks keyword-only parameters with "=".
"""

import inspect
import json
import os
import re
import shlex
import zipfile
from functools import reduce
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import pmcd_core as pmcd
from pmcd_core.cli import main
from tests.io.download.services import running_services
from tests.regions import town

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface_da14d0f.json").read_text())
SOURCE = Path(__file__).read_text()
# What that release gives for the made-up town.
ACTUAL_M = 1123.47104
FILES = (
    "tracts.gpkg --layer tracts --id-columns geoid --county 031 --repeated-ids merge "
    "--missing-weights zero --boundary area.geojson --population people.zip --member people.csv "
    "--encoding cp1252 --delimiter ';' --decimal , --header-row 1 --weight-column folk "
    "--facilities sites.csv --where open=yes --crs EPSG:4326 --swap-axes no --lon-column x "
    "--lat-column y --name-column label --type-column sort "
    "--facilities more.csv --location-column spot --as-type shop --type clinic"
)
COMMANDS = [
    f"evaluate {FILES} --keep-outside --units km --json",
    f"solve {FILES} --keep-outside --units km --json -p 7 --effort quick --seed 2 --threads 1",
    "evaluate town --out first --json",
    "solve town --method shaking --local sequential --start greedy --rounds 2 --samples 50 "
    "--stop objective --tolerance 0.01 --cost squared --no-cache --json",
    "solve town --add 1 --avoid park.geojson --avoid-empty --json",
    "solve town --close 1 --json",
    "solve town --move 1 --out plan --json",
    "solve town --scenario plan/scenario.json --json",
    "table town --csv --units km --method search --effort quick --seed 1 --threads 1 --no-cache",
    "fetch 'Madison, Wisconsin' --kind city --types hospital --name madison",
    "fetch 'Madison, Wisconsin' --tracts-only --out madison_tracts",
    "fetch --add-to madison --types hospital --overwrite",
    "app --data town --port 8599",
]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    region = town()
    pmcd.save_region(region, overwrite=True).rename("town")
    tracts = region.tracts.assign(geoid=[f"17031{n:06}" for n in range(36)])
    tracts[["geoid", "geometry"]].to_file("tracts.gpkg", layer="tracts")
    people = pd.DataFrame({"geoid": tracts["geoid"], "folk": tracts["population"]})
    with zipfile.ZipFile("people.zip", "w") as archive:
        archive.writestr("people.csv", people.to_csv(sep=";", decimal=",", index=False))
    sites = region.facilities.set_axis(["sort", "label", "x", "y"], axis=1)
    sites.assign(open="yes").to_csv("sites.csv", index=False)
    Path("more.csv").write_text("spot\nPOINT (10.03 50.03)\n")
    for name, box in {"area": (9, 49, 11, 51), "park": (10, 50, 10.01, 50.06)}.items():
        gpd.GeoDataFrame(geometry=[shapely.box(*box)], crs=4326).to_file(f"{name}.geojson")
    with running_services() as services:
        for name, value in services.environment.items():
            monkeypatch.setenv(name, value)
        yield


@pytest.mark.parametrize(("name", "released"), SURFACE["names"].items())
def test_every_name_takes_its_arguments_in_their_places(name, released):
    assert re.search(rf"\.{name.split('.')[-1]}\b", SOURCE), "the programs below must use it"
    check_signature(name, released)


def check_signature(name, released):
    assert name.split(".")[0] in pmcd.__all__
    thing = reduce(getattr, name.split("."), pmcd)
    if released is None:
        return
    now = {k: v for k, v in inspect.signature(thing).parameters.items() if k != "self"}
    now = {k: v for k, v in now.items() if not k.startswith("_")}
    by_place = [word for word in released if word[0] not in "=*"]
    assert list(now)[: len(by_place)] == by_place
    # No caller can use the name of a ** parameter.
    assert {word.lstrip("=") for word in released if word[0] != "*"} <= set(now)
    now = {k: v for k, v in now.items() if v.kind is not v.VAR_KEYWORD}
    added = set(now) - {word.lstrip("=*") for word in released}
    assert all(now[key].default is not inspect.Parameter.empty for key in added)


@pytest.mark.usefixtures("files")
def test_every_flag_key_and_exported_column(monkeypatch, capsys):
    started, used = [], {verb: set() for verb in SURFACE["flags"]}
    monkeypatch.setattr(os, "execve", lambda _, command, __: started.append(command))
    for words in map(shlex.split, COMMANDS):
        assert main(words) == 0, words
        used[words[0]].update(words)
        printed = capsys.readouterr().out
        if "--json" in words:
            assert json.loads(printed).keys() >= set(SURFACE["keys"])
            assert json.loads(printed)["actual_m"] == pytest.approx(ACTUAL_M, rel=1e-6)
    for verb, flags in SURFACE["flags"].items():
        assert set(flags) <= used[verb]
    assert "--server.port=8599" in started[0]
    for name, columns in SURFACE["files"].items():
        assert Path("plan", name).stat().st_size
        if columns:
            assert pd.read_csv(Path("plan", name)).columns.tolist()[: len(columns)] == columns


@pytest.mark.usefixtures("files")
def test_a_program_that_reads_solves_and_downloads():
    report, sites = (
        pmcd.Report(),
        pmcd.FacilityFile("sites.csv", where={"open": "yes"}, type_column="sort"),
    )
    region = pmcd.read_region(
        pmcd.TractFile("tracts.gpkg", boundary=pmcd.AreaFile("area.geojson")),
        population=pmcd.PopulationFile("people.zip", weight_column="folk"),
        name="mine",
        report=report,
    )
    region = pmcd.with_facilities(region, [sites], report=report)
    assert report.of(sites).counts
    assert report.begin(pmcd.AreaFile("park.geojson")).notices == []
    assert all(notice.text for notice in report.notices)
    region = pmcd.Region("mine", region.tracts, region.facilities, "Mine", ("Me",), (), "folk", "!")
    pmcd.save_region(region)
    again = pmcd.load_region("mine")
    assert (again.digest, again.types, again.about) == (region.digest, ["clinic"], ["!", "Me"])
    assert pmcd.evaluate(again, "clinic").actual_m == pytest.approx(ACTUAL_M, rel=1e-6)

    first, second = again.facilities_of("clinic")[["lon", "lat"]].to_numpy()[:2]
    edits, seen = {"added": [(10.05, 50.05)], "removed": [first], "pinned": [second]}, []
    park = pmcd.read_area("park.geojson")
    result = pmcd.solve(again, "clinic", move=1, avoid=park, progress=seen.append, **edits)
    assert isinstance(result, pmcd.Result)
    assert (result.p, result.population, result.inefficiency) == (7, again.population, None)
    assert result.sites.shape == (7, 2)
    assert min(result.optimal_m, result.random_m, result.seconds) > 0
    assert seen[-1] == 1
    assert result.to_dict()["curve_m"][-1] == pytest.approx(result.optimal_m)
    tables = result.sites_table(), result.tracts_table(), result.changes_table()
    assert [len(table) for table in tables] == [14, 36, 3]
    assert Path("out/sites.csv") in pmcd.export(pmcd.evaluate(again), "out", units="km")

    madison = pmcd.fetch_region("Madison, WI", kind="city", types=(), name="m")
    assert pmcd.fetch_facilities(madison, ["hospital"]).types == ["hospital"]


def test_a_program_on_a_plane():
    square = shapely.box(0, 0, 1, 1)
    for demand in (
        pmcd.Demand([square], [1.0]),
        pmcd.Demand.from_grid([[1, 1], [1, 1]], square.bounds, within=square),
        pmcd.Demand.from_function(lambda x, y: 1 + 0 * x, square, resolution=2),
    ):
        assert demand.mean_distance([(0.5, 0.5)], squared=True) == pytest.approx(1 / 6)
        best = pmcd.optimise(demand, 1, actual=[(0.1, 0.1)], cost="squared", threads=1)
        assert isinstance(best, pmcd.Step)
        assert best.objective == pytest.approx(1 / 6, rel=1e-4)
    steps = list(pmcd.optimise_steps(demand, 2, method="sequential", tolerance=0.01))
    assert (steps[0].phase, steps[-1].phase, steps[-1].progress) == ("start", "done", 1)


def test_errors_keep_their_parents():
    assert pmcd.__version__
    assert issubclass(pmcd.AmbiguityError, pmcd.DataError)
    assert issubclass(pmcd.PmcdWarning, UserWarning)
    for error in (pmcd.DataError, pmcd.RequestError, pmcd.ServiceError):
        assert issubclass(error, pmcd.PmcdError)


def test_the_frozen_files_open():
    region = pmcd.load_region(HERE.parent / "io" / "format_1" / "two_squares")
    assert len(region.tracts) == 2
    (scenario,) = HERE.parent.rglob("scenario_version_1.json")
    saved = json.loads(scenario.read_text())["result"]
    assert pmcd.solve(town(), scenario=scenario).optimal_m == pytest.approx(
        saved["optimal_m"], rel=0.01
    )


def test_the_pages_keep_their_addresses():
    listed = (Path(pmcd.__file__).parents[1] / "app.py").read_text()
    pages = re.findall(r"st\.Page\((.*)", listed)
    # Streamlit names a page after its file, unless it is given a path.
    paths = [
        re.search(r'url_path="(\w+)"', page) or re.search(r"/(\w+)\.py", page) for page in pages
    ]
    assert {path[1] for path in paths} >= {"maps", "live", "compare", "plan", "data", "about"}
    assert paths[0][1] == "maps"
    assert "default=True" in pages[0]
