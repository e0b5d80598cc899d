import io
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from pmcd_core.cli import main
from pmcd_core.region.folder import write_folder
from tests.regions import town

KEYS = {"p", "population", "actual_m", "random_m", "optimal_m", "inefficiency", "seconds", "sites"}
VERBS = ("app", "evaluate", "solve", "table", "fetch")


@pytest.fixture
def folder(tmp_path):
    write_folder(town(extra=[("clinic", "Far", 11.0, 50.0)]), tmp_path / "all" / "town")
    return str(tmp_path / "all" / "town")


@pytest.fixture
def pmcd(capsys):
    def run(*words):
        try:
            code = main(words)
        except SystemExit as end:
            code = end.code
        return code, *capsys.readouterr()

    return run


def answer(pmcd, *words):
    code, out, _ = pmcd(*words, "--json")
    assert code == 0
    assert json.loads(out).keys() >= KEYS
    return json.loads(out)


def test_evaluate_prints_a_summary(pmcd):
    code, out, _ = pmcd("evaluate", "chicago", "--type", "hospital", "--units", "km")
    assert code == 0
    assert "2.40 km from the nearest hospital" in out
    assert "2,697,554" in out
    assert "incomplete" in out


def test_progress_and_notes_stay_out_of_the_json(pmcd, folder):
    _, out, err = pmcd("solve", folder, "--json")
    assert len(json.loads(out)["sites"]) == 7
    assert "Solving: 100%" in err
    assert "outside the region: 1 clinic" in err


def test_nulls_where_a_figure_does_not_apply(pmcd, folder):
    def nulls(*words):
        return {key for key, value in answer(pmcd, *words).items() if value is None} & KEYS

    assert nulls("evaluate", folder) == {"optimal_m", "inefficiency", "seconds"}
    assert nulls("solve", folder, "-p", "3") == {"actual_m", "inefficiency"}
    assert nulls("solve", folder, "--type", "clinic") == set()


def test_the_cache_flag(pmcd, folder):
    runs = [answer(pmcd, "solve", folder, *flags) for flags in ([], [], ["--no-cache"])]
    assert [run["cached"] for run in runs] == [False, True, False]
    assert runs[0]["sites"] == runs[2]["sites"]


@pytest.mark.parametrize(("flag", "p"), [("--add", 9), ("--close", 5), ("--move", 7)])
def test_a_plan_lists_the_whole_allocation(pmcd, folder, flag, p):
    plan = answer(pmcd, "solve", folder, flag, "2")
    assert len(plan["sites"]) == plan["p"] == p
    assert plan["curve_m"][::2] == pytest.approx([plan["actual_m"], plan["optimal_m"]])
    assert [change["change"] for change in plan["changes"]] == [flag[2:]] * 2
    assert "Mean distance saved" in pmcd("solve", folder, flag, "2")[1]


@pytest.mark.usefixtures("small_pictures")
def test_an_exported_record_reproduces_the_run(pmcd, folder, tmp_path):
    area = tmp_path / "west.geojson"
    town().tracts.cx[:10.025, :].to_file(area)
    options = ["--method", "sampled", "--seed", "4", "--cost", "squared", "--avoid", str(area)]
    first = answer(pmcd, "solve", folder, *options, "--out", str(tmp_path / "out"))
    again = answer(
        pmcd, "solve", folder, "--scenario", str(tmp_path / "out/scenario.json"), "--no-cache"
    )
    assert again["sites"] == first["sites"]
    assert min(lon for lon, _ in first["sites"]) > 10.03


def test_tables_for_a_folder_of_regions(pmcd, folder, tmp_path):
    other = replace(town(1, extra=[("=shop", "", 10.03, 50.03)]), title="Other")
    write_folder(other, tmp_path / "all" / "other")
    _, text, _ = pmcd("table", str(tmp_path / "all"))
    rows = pd.read_csv(io.StringIO(pmcd("table", str(tmp_path / "all"), "--csv")[1]))
    assert rows["type"].tolist() == ["'=shop", "clinic", "clinic"]
    assert rows["inefficiency"][2] == pytest.approx(answer(pmcd, "solve", folder)["inefficiency"])
    assert text.splitlines()[-1].split() == ["Town", "–", f"{rows['inefficiency'][2]:.0%}"]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("solve atlantis -p 2", "chicago, coquimbo, new_york"),
        ("solve chicago --type zoo", "health_centre, hospital"),
        ("solve chicago", "health_centre, hospital"),
        ("solve chicago -p 0", "from 1 to"),
        ("solve chicago -p many", "invalid int"),
        ("solve chicago --type hospital --close 24", "Keep at least one"),
        ("solve chicago -p 2 --scenario nothing.json", "Check the path"),
        ("solve chicago -p 2 --cost scarcity --within 1", "bare number"),
        ("solve chicago -p 2 --cost uncovered", "--within 1mi"),
        ("solve chicago -p 2 --serve martians", "Choose from: "),
        ("solve chicago -p 2 --travel walk", "--streets FILE"),
        ("solve coquimbo -p 2 --travel drive --within 1km", "such as 8min"),
        ("solve coquimbo -p 2 --travel walk --method paper", "needs straight lines"),
        ("solve coquimbo -p 2 --by district", "--districts FILE"),
        ("solve chicago -p 2 --gap 0.1", "such as 0.1%"),
        ("solve chicago --type hospital --reach 0.85 --within 1mi", "85 for 85%"),
        ("table nowhere", "tracts.parquet"),
        ("--data nowhere", "tracts.parquet"),
        ("app --port 70000", "65535"),
        ("dance", "solve"),
    ],
)
def test_a_mistake_gets_one_line_and_a_failing_exit(pmcd, words, cure):
    code, out, err = pmcd(*words.split())
    assert code
    assert not out
    assert len(err.splitlines()) == 1
    assert cure in err


def test_each_area_to_avoid_counts_and_takes_its_own_options(pmcd, folder, tmp_path):
    path = tmp_path / "areas.gpkg"
    for layer, west in {"park": 10.0, "lake": 10.02}.items():
        area = shapely.box(west - 0.001, 49, west + 0.02, 51)
        gpd.GeoDataFrame(geometry=[area], crs=4326).to_file(path, layer=layer)
    assert "Add --layer after this file" in pmcd("solve", folder, "--avoid", str(path))[2]
    both = [word for name in ("park", "lake") for word in ("--avoid", str(path), "--layer", name)]
    assert min(lon for lon, _ in answer(pmcd, "solve", folder, *both)["sites"]) > 10.04


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_notice_is_printed_once(pmcd, folder, tmp_path, flags):
    area = tmp_path / "far.geojson"
    gpd.GeoDataFrame(geometry=[shapely.box(20, 20, 21, 21)], crs=4326).to_file(area)
    _, out, err = pmcd("solve", folder, "--avoid", str(area), *flags)
    assert (out + err).count("rules nothing out") == 1


def test_a_standard_for_a_group_with_its_breakdowns(pmcd):
    words = "solve chicago --type hospital --serve black --reach 85% --within 2mi"
    code, out, _ = pmcd(*words.split(), "--by", "district", "--by", "group")
    assert code == 0
    for expected in ("meet the target of 85%", "Share reached", "Englewood", "Everyone else"):
        assert expected in out
    assert out.count("spread evenly") == 1


def test_a_proof_is_worded_and_tabled(pmcd, folder):
    assert "No placement of 7 clinics can average under" in pmcd("solve", folder, "--prove")[1]
    assert "% to " in pmcd("table", folder, "--prove")[1]
    _, out, err = pmcd("solve", folder, "--prove", "--cost", "squared")
    assert "There is no proof" in err
    assert "best possible" not in out


@pytest.mark.parametrize("words", ["--help", *(f"{verb} --help" for verb in VERBS)])
def test_help_waits_for_no_heavy_library(words):
    code = (
        "import sys\nfrom pmcd_core.cli import main\n"
        f"try: main({words.split()})\n"
        "finally: print({'numba', 'pandas', 'scipy', 'shapely'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.startswith("usage: pmcd")
    assert printed.endswith("set()\n")


@pytest.mark.parametrize("compiled", [True, False], ids=["in a long sweep", "in the first compile"])
def test_ctrl_c_ends_the_command_without_a_traceback(folder, tmp_path, compiled):
    words = f"solve {folder} -p 2000 --method sampled-sequential --samples 1000000".split()
    cache = {} if compiled else {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    with subprocess.Popen(
        [sys.executable, "-m", "pmcd_core.cli", *words],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | cache,
    ) as command:
        next(line for line in command.stderr if line.startswith("Solving"))
        time.sleep(1.5)
        command.send_signal(signal.SIGINT)
        assert command.wait(30) == 130
        assert "Traceback" not in command.stderr.read()
