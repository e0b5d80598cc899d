"""Working on a plan: rejections, edits on the map, named plans, and People following along."""

import json
from dataclasses import replace

import pandas as pd
import pytest
import shapely

import pmcd_core
from pages.mapview.result_maps import Picked
from pages.plan_editor import plan_store
from pages.plan_editor.map_actions import actions_for
from pages.sidebar.customary_unit import customary_unit
from pmcd_core import save_region
from pmcd_core.model.case import Case
from pmcd_core.model.edits import Plan
from pmcd_core.model.request import Request
from pmcd_core.reports import summary
from pmcd_core.units import UNITS
from tests.pages.running import figure, first_run, opened, press, rerun, words
from tests.regions import layered_town, town

LOTS = pd.DataFrame(
    [(f"Lot {n}", 10.005 + n / 100, 50.045) for n in range(6)], columns=["name", "lon", "lat"]
)


def test_a_saved_lot_is_rejected_with_one_click_and_undo_brings_it_back():
    save_region(region := replace(town(), candidates=LOTS))
    first = pmcd_core.solve(region, add=1, candidates=LOTS)
    chosen, next_best = first.runners_up_table().loc[0, ["chosen", "name"]]
    app = opened("plan", region="town", k="1", saved_lots="1")
    assert f"Reject {next_best}" in [each.label for each in press(app, f"Reject {chosen}").button]
    assert "on candidate sites except 1 rejected site" in words(app)
    by_link = opened("plan", **app.query_params)
    assert figure(by_link, "Mean distance") == figure(app, "Mean distance")
    assert summary.finding(first, UNITS["km"]) in words(press(app, "Undo"))
    assert "reject" not in app.query_params


def test_a_regions_saved_area_applies_only_when_it_is_switched_on():
    save_region(replace(town(), avoid=shapely.box(10, 50, 10.03, 50.06)))
    assert "placed anywhere" in words(first_run("about", region="town"))
    assert "outside the no-building" in words(first_run("about", region="town", saved_area="1"))


class Recorder:
    """Stands in for the editor, and notes the last edit that it was asked for."""

    plan = Plan()

    def __getattr__(self, edit):
        return lambda *arguments: setattr(self, "asked", (edit, *arguments))


def offered(kind, lon, lat, **options):
    case, editor = Case(town(), Request.of(add=1, **options)), Recorder()
    editor.added_at = lambda place: None
    return actions_for(editor, case, UNITS["km"], Picked(kind, lon, lat, "", 1)), editor


def test_a_site_added_by_hand_snaps_to_a_lot_or_says_that_it_is_on_none():
    [snap], editor = offered("place", 10.015, 50.044, candidates=LOTS)
    assert snap.label == "Add on Lot 1, 0.11 km away"
    snap.run()
    assert editor.asked == ("append", "added", (LOTS["lon"][1], 50.045))
    [warning, anyway], editor = offered("place", 10.015, 50.009, candidates=LOTS)
    assert warning == ("This is not a candidate site. The nearest is Lot 1, 4.00 km away.", None)
    anyway.run()
    assert editor.asked == ("append", "added", (10.015, 50.009))
    assert offered("place", 11, 50)[0] == [("That place is outside the region.", None)]


def keep_as(app, name):
    app.text_input(key="plan name").set_value(name)
    return press(app, "Keep")


def test_named_plans_outlast_a_visit_and_are_compared_and_opened():
    save_region(region := layered_town())
    one, two = (pmcd_core.solve(region, **search) for search in ({"add": 1}, {"close": 2}))
    keep_as(opened("plan", region="town", k="1"), "../One *more*")
    app = opened("plan", region="town", action="close", k="2", against="../One *more*")
    assert figure(app, "Clinics") == f"{one.p} → {two.p}"
    assert figure(app, "Mean distance") == " → ".join(
        UNITS["km"].show(result.optimal_m) for result in (one, two)
    )
    assert "is lower with “../One *more*” than with “This plan”" in words(app)
    assert [table.value.columns[0] for table in app.table[:3]] == ["Figure", "Group", "District"]
    press(app, "Open")
    assert (app.session_state["action"], app.session_state["k"]) == ("add", 1)
    assert list(plan_store.plans_of(region)) == ["../One *more*"]
    press(press(app, "Delete"), "Delete “../One *more*” for good")
    assert not plan_store.plans_of(region)


def test_a_plan_stays_with_its_region_when_that_is_renamed_or_changed():
    plan_store.keep("A", pmcd_core.solve(region := town(), add=0))
    assert "A" in plan_store.plans_of(replace(region, name="renamed"))
    assert "A" in plan_store.plans_of(town(clinics=3))
    assert not plan_store.plans_of(replace(town(clinics=3), name="another"))


def test_a_kept_plan_that_cannot_be_read_is_named_and_left_alone():
    save_region(region := town())
    for name in "AB":
        plan_store.keep(name, pmcd_core.solve(region, add=0))
    (damaged := plan_store.plans_of(region)["A"].path).write_text("{")
    [warning] = opened("plan", region="town", action="hand").warning
    assert f"{damaged} cannot be read" in words(warning)
    assert list(plan_store.plans_of(region)) == ["B"]
    assert damaged.read_text() == "{"


@pytest.mark.parametrize("placement", ["plan", "best"])
def test_people_follows_the_plan_unless_told_otherwise(placement):
    save_region(region := town())
    added = [(10.031, 50.012)]
    plan = {"action": "close", "k": "2", "edits": json.dumps([added, [], []])}
    app = opened("people", region="town", **plan, **{"with": "best"} if placement == "best" else {})
    options = {"close": 2, "added": added} if placement == "plan" else {}
    beyond = pmcd_core.solve(region, within="1km", **options).to_dict()["optimal_beyond"]
    how = "your plan (" if placement == "plan" else "all 7 clinics placed afresh"
    assert f"{beyond:.1%} would be with {how}" in words(app)


def test_outside_the_us_the_app_opens_in_kilometres_with_a_standard_in_them():
    save_region(town())
    save_region(replace(town(), name="british", length_unit="mi"))
    app = first_run("people", region="town")
    assert "over 1 km from the nearest clinic" in words(app)
    app.selectbox(key="standard on People").select("2 km")
    assert "over 2 km from the nearest clinic" in words(rerun(app))
    for region, unit in (("chicago", "mi"), ("coquimbo", "km"), ("british", "mi")):
        assert first_run("about", region=region).session_state["units"] == unit


def test_cities_on_either_side_of_the_us_borders_get_their_own_unit():
    cities = {
        "Toronto": (-79.4, 43.7, "km"),
        "Buffalo": (-78.86, 42.89, "mi"),
        "Montreal": (-73.6, 45.5, "km"),
        "Windsor": (-83.0, 42.28, "km"),
        "Detroit": (-83.1, 42.38, "mi"),
        "Vancouver": (-123.1, 49.25, "km"),
        "Seattle": (-122.33, 47.6, "mi"),
        "Tijuana": (-116.97, 32.48, "km"),
        "San Diego": (-117.15, 32.75, "mi"),
        "Monterrey": (-100.3, 25.7, "km"),
        "Nassau": (-77.35, 25.05, "km"),
        "Miami": (-80.2, 25.78, "mi"),
        "Anchorage": (-149.9, 61.2, "mi"),
    }
    for name, (lon, lat, unit) in cities.items():
        assert customary_unit(town(corner=(lon - 0.03, lat - 0.03))) == unit, name


def test_people_finds_how_many_sites_it_takes_where_there_is_none_yet():
    save_region(region := town(clinics=0))
    needed = pmcd_core.solve(region, reach=85, within="1km").p
    app = opened("people", region="town", ask="1", sites="2")
    assert figure(press(app, "See these sites on Plan"), "Sites") == str(needed)


def test_only_trips_that_are_the_papers_or_the_users_are_priced():
    region = town()
    shops = region.facilities.assign(type="supermarket")
    save_region(replace(region, facilities=pd.concat([region.facilities, shops])))
    app = opened("compare", region="town", benchmark="0")
    assert app.table[-1].value["Type"].tolist() == ["Supermarkets"]
    app.number_input(key="trips_clinic").set_value(52.0)
    clinics, supermarkets = rerun(app).table[-1].value["Cost a year"]
    assert clinics == supermarkets != r"\$0"
    app.number_input(key="benchmark").set_value(500.0)
    assert rerun(app).table[-1].value["Cost a year"].tolist() == [r"\$0"] * 2


def test_under_a_limit_compare_does_not_call_a_facility_the_nearest():
    save_region(town())
    app = opened("compare", region="town", assign="capacity", total_capacity="110", effort="quick")
    charts = " ".join(chart.proto.spec for chart in app.get("vega_lite_chart"))
    assert "Distance to the assigned facility" in charts
    assert "nearest" not in charts
