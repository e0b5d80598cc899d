"""What a reader needs in order to decide: where the sites are, and differences that can be seen."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.text import Text

from pmcd_core import RequestError, evaluate, export, solve
from pmcd_core.model.result import parts_of
from pmcd_core.reports import display_tables, narrative, plan_comparison, summary
from pmcd_core.reports.caveats import caveats
from pmcd_core.reports.export import result_files
from pmcd_core.reports.report import report_html
from pmcd_core.units import UNITS
from pmcd_core.viz.fonts import font_for, is_drawable
from pmcd_core.viz.locator import locator_map
from tests.regions import layered_town, named_town, town
from tests.reports.test_report import Page

KM = UNITS["km"]


def test_each_proposed_site_has_a_locator_and_the_report_its_title_and_author(tmp_path):
    result = solve(named_town(), add=2, effort="quick")
    export(result, tmp_path, title="Two <new> clinics", author="The health board")
    page = Page((tmp_path / "report.html").read_bytes())
    locators = [alt for alt in page.values("alt") if alt.startswith("A map round")]
    assert locators == [f"A map round {place}" for place in result.changes_table()["place"]]
    assert all(re.search(r"Avenue \d+ & Street \d+$", alt) for alt in locators)
    assert "Two <new> clinics" in page.text[None]
    assert "The health board" in page.text[None]


def test_a_locator_names_the_streets_that_meet_at_its_site():
    case = parts_of(evaluate(named_town()))[0]
    (site,) = case.study_area.projection.to_metres(np.array([10.01, 50.02]))
    texts = {text.get_text() for text in locator_map(case, site, 7, KM).findobj(Text)}
    assert {"Avenue 2", "Street 4", "7"} <= texts


def test_a_long_table_of_sites_has_a_map_on_each_of_its_pages():
    html = report_html(solve(town(), p=20, effort="quick"), KM).decode()
    parts = html.partition('id="sites"')[2].split('<div class="together">')[1:3]
    assert [(part.count("<img"), part.count('<td class="number">')) for part in parts] == [
        (1, 10)
    ] * 2


def test_the_finding_says_what_the_plan_does_however_little_it_matters():
    region = town(extra=[("clinic", "Twin", 10.03, 50.03), ("clinic", "Twin", 10.03, 50.03)])
    assert "with 1 clinic closed, that would not change" in summary.finding(
        solve(region, close=1), KM
    )
    region = town(extra=[("clinic", "A", 10.03, 50.03), ("clinic", "B", 10.0301, 50.03)])
    finding = summary.finding(solve(region, close=1), KM)
    assert re.search(r"with 1 clinic closed, that would rise by only \d\.\d m\.", finding)
    mixed = solve(town(), close=2, added=[(10.05, 50.05)])
    assert "1 clinic opened and 2 closed" in summary.finding(mixed, KM)


def test_runners_up_differ_visibly():
    lots = [(10.03 + step / 2000, 50.03) for step in range(6)]
    result = solve(town(), add=1, candidates=lots, effort="quick")
    rises = display_tables.runners_up_in_words(result, KM)["Rise in mean distance"]
    assert rises.is_unique
    metres = [float(rise.removesuffix(" m")) for rise in rises]
    assert metres == pytest.approx(result.runners_up_table()["extra_cost"].tolist(), abs=0.051)


def test_a_huge_inefficiency_is_told_in_people():
    result = solve(town(), cost="uncovered", within="1200m", effort="quick")
    assert result.inefficiency > 10
    people = (result.actual_cost - result.optimal_cost) * result.population
    said = re.search(r"is ([\d,]+) residents more", narrative.sureness(result, KM))[1]
    assert float(said.replace(",", "")) == pytest.approx(people, rel=0.005)
    assert not re.search(r"\d{4}(\.\d)?%", "".join(Page(report_html(result, KM)).text.values()))


def test_two_plans_side_by_side():
    region = layered_town()
    plans = {
        name: solve(region, add=k, effort="quick") for name, k in {"<One>": 1, "Three": 3}.items()
    }
    assert "lower with “Three” than with “<One>”" in plan_comparison.verdict(plans, KM)
    districts = plan_comparison.breakdown_table(plans, "district", KM)
    expected = plans["Three"].districts_table()["optimal_m"].map(KM.show)
    assert districts["Mean, “Three”"].tolist() == expected.tolist()
    content = plan_comparison.plan_comparison_html(plans, KM)
    assert b"<One>" not in content
    assert all("<One>" in Page(content).text[part] for part in ("finding", "who", "sites", "sure"))
    plans["Three"] = solve(region, add=1, serve="older", effort="quick")
    with pytest.raises(RequestError, match="differ in their people served"):
        plan_comparison.plan_comparison_html(plans, KM)


def test_the_geopackage_has_the_area_within_the_standard_and_styles(tmp_path):
    region = town(clinics=0, extra=[("clinic", "A", 10.03, 50.03)])
    path = tmp_path / "result.gpkg"
    path.write_bytes(result_files(evaluate(region, within="1km"), KM)["result.gpkg"]())
    (area,) = gpd.read_file(path, layer="within_standard").to_crs(3035).geometry
    assert area.area == pytest.approx(np.pi * 1e6, rel=0.01)
    centre = gpd.GeoSeries([shapely.Point(10.03, 50.03)], crs=4326).to_crs(3035)[0]
    assert area.centroid.distance(centre) < 5
    styles = gpd.read_file(path, layer="layer_styles").set_index("f_table_name")["styleQML"]
    assert set(styles.index) == {"sites", "service_areas", "tracts", "within_standard"}
    for name, qml in styles.items():
        used = re.findall(r"[a-z_]+", ElementTree.fromstring(qml).find("renderer-v2").get("attr"))
        assert set(used) <= set(gpd.read_file(path, layer=name).columns)


def test_letters_that_the_usual_font_lacks_come_from_another():
    # matplotlib ships STIX, which has the hiragana "no".
    assert is_drawable("の")
    assert len(font_for("Aの")["fontfamily"]) == 2
    assert not is_drawable("\U0010fffd")


def test_both_inefficiencies_are_given_where_facilities_stand_outside():
    region = town(extra=[("clinic", "Next door", 10.061, 50.04)])
    results = {"left_out": solve(region), "kept": solve(region, keep_outside=True)}
    expected = {name: result.inefficiency for name, result in results.items()}
    assert expected["kept"] != pytest.approx(expected["left_out"], rel=0.05)
    words = "{left_out:.0%} without the facilities outside, and {kept:.0%} with".format(**expected)
    for result in results.values():
        assert result.to_dict()["inefficiency_by_outside"] == pytest.approx(expected, rel=0.01)
        assert any(words in caveat for caveat in caveats(result))


def test_a_sum_of_groups_that_is_served_has_its_own_row_and_sentence():
    region = layered_town()
    first = region.groups[0]
    other = replace(first, name="twin", title="twins", counts=first.counts[::-1].copy())
    result = solve(
        replace(region, groups=(first, other)), add=1, serve=f"{first.name}+twin", effort="quick"
    )
    row = result.groups_table().set_index("group").loc[f"{first.name}+twin"]
    assert row["optimal_m"] == pytest.approx(result.optimal_m)
    assert f"for {row['share_closer']:.0%}, and" in narrative.three_sentences(result, KM)[2]


@pytest.mark.usefixtures("few_demand_points")
def test_a_plan_does_not_win_by_turning_people_away():
    region = town()
    places = region.facilities[["lon", "lat"]].to_numpy().tolist()
    limit = {"assign": "capacity", "total_capacity": 100}
    plans = {
        "Keep": solve(region, add=0, **limit),
        "Close": solve(region, removed=places[:1], **limit),
    }
    assert plan_comparison.verdict(plans, KM).startswith("“Keep” has room for")
    plans["Close"] = solve(region, add=0, assign="capacity", total_capacity=150)
    assert "limits on capacity" in plan_comparison.why_not_comparable(plans)
