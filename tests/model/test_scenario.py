import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from pmcd_core import DataError, PmcdWarning, solve
from pmcd_core.model.scenario import parse_scenario, read_scenario, scenario_json
from tests.model import oracle
from tests.regions import layered_town, town

VERSION_1 = Path(__file__).with_name("scenario_version_1.json")
VERSION_2 = Path(__file__).with_name("scenario_version_2.json")
VERSION_3 = Path(__file__).with_name("scenario_version_3.json")


def a_plan():
    places = town().facilities[["lon", "lat"]].to_numpy()
    edits = {"added": [(10.05, 50.05)], "removed": places[:1], "pinned": places[1:2]}
    return solve(
        town(), move=2, seed=3, avoid=shapely.box(10, 50, 10.02, 50.06), avoid_empty=True, **edits
    )


def test_a_saved_scenario_reproduces_the_run(tmp_path):
    result = a_plan()
    (tmp_path / "s.json").write_bytes(scenario_json(result))
    assert (
        solve(town(), scenario=tmp_path / "s.json", use_cache=False).sites == result.sites
    ).all()
    assert solve(town(), scenario=tmp_path / "s.json", add=1).p == 8


@pytest.mark.parametrize(("version", "path"), [(1, VERSION_1), (2, VERSION_2), (3, VERSION_3)])
def test_every_format_version_opens_whole(version, path):
    saved = json.loads(path.read_text())
    assert saved["format_version"] == version
    request = json.loads(json.dumps(read_scenario(path).request.to_dict()))
    assert saved["request"].items() <= request.items()


@pytest.mark.filterwarnings("ignore::pmcd_core.PmcdWarning")
def test_version_1_keeps_its_meaning():
    saved = json.loads(VERSION_1.read_text())["result"]
    again = solve(layered_town(), scenario=VERSION_1)
    assert again.p == saved["p"]
    assert again.actual_m == pytest.approx(saved["actual_m"], rel=2e-3)
    assert again.optimal_m == pytest.approx(saved["optimal_m"], rel=0.01)


@pytest.mark.filterwarnings("ignore::pmcd_core.PmcdWarning")
def test_version_2_keeps_its_meaning():
    # Its own figures leave out each site's connector, so the oracle gives the right ones.
    saved = json.loads(VERSION_2.read_text())["result"]
    again = solve(layered_town(), scenario=VERSION_2)
    assert again.p == saved["p"]

    def mean(sites):
        minutes = oracle.impedances(sites, "drive", "from-site", "posted")
        return np.average(minutes, weights=oracle.weights("older"))

    assert again.actual_min == pytest.approx(mean(saved["sites"][:7]), rel=0.005)
    assert again.optimal_min < 1.01 * mean(saved["sites"])


@pytest.mark.filterwarnings("ignore::pmcd_core.PmcdWarning")
def test_version_3_keeps_its_meaning():
    saved = json.loads(VERSION_3.read_text())["result"]
    again = solve(layered_town(), scenario=VERSION_3).to_dict()
    assert again["names"] == saved["names"]
    for key in ("actual_cost", "optimal_cost", "capacities"):
        assert again[key] == pytest.approx(saved[key], rel=0.01)


def test_an_earlier_drive_keeps_its_posted_speeds_and_its_data():
    scenario = read_scenario(VERSION_2)
    assert (scenario.request.travel.travel, scenario.request.travel.pace) == ("drive", "posted")
    _, notices = scenario.applied_to(layered_town())
    assert not any("different data" in notice for notice in notices)


def test_other_counts_for_the_group_are_said_to_be_different_data(tmp_path):
    region = layered_town()
    (tmp_path / "s.json").write_bytes(scenario_json(solve(region, serve="older", add=1)))
    recounted = replace(region, groups=[replace(region.groups[1], name="older")])
    with pytest.warns(PmcdWarning, match="different data"):
        solve(recounted, scenario=tmp_path / "s.json")


def test_different_data_is_said_to_be_different(tmp_path):
    (tmp_path / "s.json").write_bytes(scenario_json(a_plan()))
    changed = replace(town(), facilities=town().facilities[1:])
    with pytest.warns(PmcdWarning) as caught:
        assert solve(changed, scenario=tmp_path / "s.json").p == 7
    assert "different data" in str(caught[0].message)
    assert "1 removed facility" in str(caught[1].message)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a scenario"),
        ({"format_version": 4}, "Upgrade pmcd"),
        ({"request": {"avoid": "POLYGON (("}}, "damaged"),
        ({"request": {"add": "two"}}, "damaged"),
        ({"request": {"type": ["a"]}}, "damaged"),
        ({"request": {"keep_outside": "no"}}, "damaged"),
        ({"region": None}, "damaged"),
    ],
)
def test_a_bad_scenario_is_refused(change, cause):
    with pytest.raises(DataError, match=cause):
        parse_scenario(json.dumps(json.loads(VERSION_1.read_text()) | change).encode())
