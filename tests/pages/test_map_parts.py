from dataclasses import replace
from pathlib import Path

import pytest

import pmcd_core
from pages.mapview import assets
from pages.mapview.facility_table import facility_table
from pages.mapview.playback import Run, race_result, start_frames
from pmcd_core.model.case import Case
from pmcd_core.model.result import allocations_of
from pmcd_core.units import UNITS
from pmcd_core.viz.views import Side
from tests.regions import town


def test_the_table_has_one_row_for_each_facility_with_its_people_before_and_after():
    region = town()
    twin = region.facilities.iloc[[0]]
    region = replace(
        region, facilities=region.facilities.iloc[[0, *range(7)]].reset_index(drop=True)
    )
    result = pmcd_core.solve(
        region, add=1, removed=region.facilities[["lon", "lat"]].to_numpy()[[3]]
    )
    sides = tuple(Side(name, one, name == "actual") for name, one in allocations_of(result).items())
    headings, rows = facility_table(sides, UNITS["km"])
    assert headings == ["Facility", "People before", "People after", "Mean trip"]
    assert [row["name"] for row in rows].count(twin["name"].item()) == 2
    assert len(rows) == 9
    for column in (1, 2):
        people = [row["values"][column] for row in rows]
        assert people.count(None) == 1
        assert sum(filter(None, people)) == pytest.approx(region.population)


def test_the_lower_figure_wins_a_race_and_a_tie_goes_to_the_quicker():
    today = allocations_of(pmcd_core.evaluate(town()))["actual"]

    def run(method, cost, seconds, state="done"):
        case = Case(today.case.region, today.case.request.but(method=method))
        frame = start_frames(today)[0]._replace(cost=cost, seconds=seconds)
        return Run(case, [frame], state, None, "")

    def race(*runs):
        return race_result(runs, UNITS["km"])

    slow = run("paper", 1000, 9)
    winner, sentence = race(run("sampled", 1100, 1), slow)
    assert winner == 1
    assert sentence.startswith(f"{slow.name} wins: its mean distance is 1.00 km")
    assert "10.0% higher" in sentence
    assert race(run("sampled", 1000.01, 1), slow)[0] == 0
    assert race(run("sampled", 900, 1, "running"), slow) == race(slow) == (None, "")


def test_the_files_used_longest_ago_make_room_and_come_back_when_asked_for(monkeypatch):
    monkeypatch.setattr(assets, "serve", lambda folder, version: str(folder))
    monkeypatch.setattr(assets, "_MOST_BYTES", 25_000)
    store, contents = assets._Store(), [[digit] * 5000 for digit in range(3)]
    first, second, _, third = (Path(store.publish(contents[n])) for n in (0, 1, 0, 2))
    assert [path.exists() for path in (first, second, third)] == [True, False, True]
    assert store.publish(contents[1]) == f"{second.parent}/{second.name}"
    assert second.read_text() == str(contents[1]).replace(" ", "")
