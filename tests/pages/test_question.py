"""The sidebar's question on every page, in the address and in scenarios."""

from dataclasses import replace
from functools import partial

import geopandas as gpd
import numpy as np
import pytest

import pmcd_core
from pages.shell.wording import as_text
from pmcd_core import save_region
from pmcd_core.model.edits import Plan
from pmcd_core.model.result import parts_of
from pmcd_core.model.scenario import scenario_json
from pmcd_core.reports import summary
from pmcd_core.units import UNITS
from tests.pages.running import first_run, layers_of, maps_of, opened, press, rerun, settled, words
from tests.regions import layered_town, squares, town

QUESTION = {"serve": "older", "travel": "drive", "cost": "uncovered", "within": "2min"}


def test_every_page_answers_the_question_in_the_address_as_the_library_does():
    save_region(region := layered_town())
    expected = pmcd_core.solve(region, effort="quick", prove=True, **QUESTION)
    asked = partial(opened, region="town", effort="quick", **QUESTION)
    maps = asked("maps", areas="1")
    assert words(maps.sidebar.markdown[0]) == (
        "Clinics in Town, for older people, by car, by share beyond 2 min, placed anywhere"
    )
    assert as_text(summary.finding(expected, UNITS["km"])) in [m.value for m in maps.markdown]
    assert (
        maps.metric[2].value == f"≈ {expected.actual_min:.1f} min → {expected.optimal_min:.1f} min"
    )
    assert all(layers_of(maps)[f"areas map{number}"] for number in (0, 1))
    assert summary.certainty(expected, UNITS["km"]) in words(maps)
    assert "For everyone else the mean travel time goes from" in words(maps)
    assert f"{expected.actual_cost:.1%} of older people" in words(asked("people"))
    assert f"≈ {expected.actual_min:.1f} min →" in asked("plan", action="hand").metric[1].value
    assert f"{expected.actual_min:.1f}" in words(asked("compare"))
    live = asked("live")
    assert live.selectbox(key="method").options == ["Default search"]
    assert "they need straight lines" in words(live)
    assert maps_of(live)["playback"]["levels"] == [["Today", pytest.approx(expected.actual_cost)]]
    assert maps_of(live)["playback"]["floor"] == pytest.approx(expected.bound_cost)
    assert maps_of(live)["playback"]["runs"][0]["borders"]
    assert not maps_of(live)["playback"]["hasCells"]


@pytest.mark.parametrize(
    ("choice", "lack"), [({"travel": "walk"}, "streets"), ({"serve": "?"}, "groups")]
)
def test_a_choice_that_needs_a_missing_layer_says_how_to_add_it(choice, lack):
    save_region(town())
    app = first_run("maps", region="town", **choice)
    assert f"{lack}. Add what is missing" in words(app)
    link = app.get("page_link")[0].proto
    assert (link.page, link.query_string) == ("data", "task=layers")


def test_leaving_a_region_with_streets_goes_back_to_straight_lines():
    save_region(layered_town())
    app = first_run("about", region="town", travel="drive", within="2min", serve="older")
    app.selectbox(key="region").select("chicago")
    assert "back to straight lines" in rerun(app).toast[0].value
    assert not {"travel", "within", "serve"} & set(app.query_params)


def test_a_copy_of_a_region_keeps_its_own_labels():
    save_region(first := layered_town())
    save_region(
        replace(
            first,
            name="copy",
            tracts=first.tracts.assign(geoid="x" + first.tracts["geoid"]),
            facilities=first.facilities.assign(name="Other " + first.facilities["name"]),
            districts=tuple(f"New {name}" for name in first.districts),
        )
    )
    for page in ("maps", "people", "plan"):
        opened(page, region="town", action="close", k="1")
        layers = layers_of(opened(page, region="copy", action="close", k="1"))
        names = [site["tooltip"].split("\n")[0] for n in "01" for site in layers[f"sites map{n}"]]
        assert "Other Clinic 0" in names
        assert not [name for name in names if name.startswith("Clinic")]
        assert layers["tract tooltips"][0]["tooltip"].startswith("Tract x000")
        assert all(label["text"].startswith("New") for label in layers["district names"])


def test_the_proof_makes_a_range_of_xi_and_a_floor_under_the_live_chart():
    save_region(region := town())
    expected = pmcd_core.solve(region, prove=True)
    shown = summary.inefficiency_range(expected.inefficiency, expected.inefficiency_upper)
    maps = opened("maps", region="town")
    assert maps.metric[3].value == shown
    assert summary.certainty(expected, UNITS["km"]) in words(maps)
    assert shown in words(opened("compare", region="town"))
    assert maps_of(opened("live", region="town"))["playback"]["floor"] == expected.bound_m


def test_live_shows_the_chosen_start_and_comes_back_to_it():
    save_region(region := town())
    app = opened("live", region="town", start="actual")
    [run] = maps_of(app)["playback"]["runs"]
    assert run["costs"] == [pytest.approx(pmcd_core.evaluate(region).actual_m)]
    app.number_input(key="p").set_value(5)
    assert settled(rerun(app)).selectbox(key="start").value == "random"
    [still] = maps_of(app)["playback"]["runs"]
    [run] = maps_of(press(app, "Start"))["playback"]["runs"]
    assert (run["p"], run["costs"][0]) == (5, still["costs"][0])
    app.number_input(key="p").set_value(7)
    assert rerun(app).selectbox(key="start").value == "actual"


def test_a_scenario_sets_the_whole_question_and_undo_takes_all_of_it_back():
    save_region(region := layered_town())
    lots = [(10.005 + n / 100, 50.045, f"Lot {n}") for n in range(6)]
    planned = pmcd_core.solve(region, add=2, candidates=lots, serve="older", cost="squared")
    app = opened("plan", region="town", action="close", k="1")
    before = words(app)
    app.file_uploader(key="scenario 0").set_value(
        ("plan.json", scenario_json(planned), "text/json")
    )
    loaded = words(settled(rerun(app)))
    assert (
        "older people, in straight lines, by mean squared distance, placed on candidate" in loaded
    )
    assert summary.finding(planned, UNITS["km"]) in loaded
    assert planned.changes_table()["name"][0] in loaded
    assert words(press(app, "Undo")) == before
    assert (app.session_state["action"], app.session_state["k"]) == ("close", 1)


def test_every_row_of_the_sidebar_travels_in_a_scenario_and_in_the_address():
    save_region(region := layered_town())
    options = {"travel": "drive", "trip": "from-site", "pace": "posted", "speed_factor": 0.8}
    options |= {"cost": "equitable", "aversion": 2.0, "within": "3min", "serve": "older"}
    options |= {"capacity": 900.0, "total_capacity": 150.0, "decay": "none", "avoid_empty": True}
    with pytest.warns(pmcd_core.PmcdWarning, match="rejected"):
        planned = pmcd_core.solve(
            region, added=[(10.03, 50.03)], reject=[(10.01, 50.05)], **options
        )
    app = first_run("plan", region="town", action="hand")
    app.file_uploader(key="scenario 0").set_value(("a.json", scenario_json(planned), "text/json"))
    by_link = first_run("about", **rerun(app).query_params)
    expected = replace(parts_of(planned)[0].request, plan=Plan())
    assert by_link.session_state["selection"].request == expected


def test_an_address_of_compare_with_all_regions_in_one_list():
    save_region(town())
    app = first_run("compare", regions=["chicago", "town"], detail="town", types="clinic")
    assert words(app.sidebar.markdown[0]).startswith("Clinics in Town and Chicago, for everyone")
    assert app.header[0].value == "Maps of Town"


def grid_of(side):
    cells = squares(side, side, 0.06 / side, (10.0, 50.0))
    people = {"geoid": np.arange(len(cells)).astype(str), "population": 10.0}
    tracts = gpd.GeoDataFrame(people, geometry=cells, crs=4326)
    return replace(town(), tracts=tracts, tract_name="cell")


def test_a_large_grid_is_sent_without_its_cells(monkeypatch):
    monkeypatch.setattr("pmcd_core.viz.layer_data.MOST_TRACTS", 100)
    save_region(grid_of(12))
    app = opened("maps", region="town", tracts="1", cost="squared")
    assert "1,440 residents in 144 cells" in words(app)
    assert not maps_of(app)["tractTrips"]
    assert not {"tracts", "tract tooltips"} & set(layers_of(app))


def test_a_region_without_streets_offers_the_sample_that_has_them():
    app = first_run("plan", region="chicago", travel="walk")
    next(button for button in app.button if "sample" in button.label).click()
    rerun(app)
    assert (app.session_state["region"], app.session_state["travel"]) == ("coquimbo", "walk")
