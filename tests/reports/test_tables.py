from dataclasses import replace

from pmcd_core import Result, evaluate, solve
from pmcd_core.model.result import parts_of
from pmcd_core.reports.display_tables import notable_districts
from pmcd_core.reports.paper_tables import paper_tables
from pmcd_core.units import UNITS
from tests.regions import layered_town, town

KM = UNITS["km"]


def test_the_tables_follow_the_group_the_travel_and_the_aim():
    question = {"serve": "older", "travel": "drive", "cost": "uncovered", "within": "1min"}
    region = replace(layered_town(), tract_name="cell")
    result = solve(region, effort="quick", **question)
    unsolved = evaluate(replace(region, name="other"), **question)
    tables = paper_tables([result, unsolved], KM)
    assert list(tables)[1:] == [
        "Table 2. Mean travel time to the nearest facility by car for older people, in minutes",
        "Table 3. Inefficiency ξ of today's allocation, by share beyond 1 min",
    ]
    sizes, means, inefficiencies = tables.values()
    assert sizes.loc[0, ["Cells", "Older people"]].tolist() == [
        "36",
        f"{region.groups[0].counts.sum():,.0f}",
    ]
    assert means["Best found"].tolist() == [f"{result.optimal_min:.1f}", "…"]
    assert means["Share beyond 1 min, today"].tolist() == [f"{result.actual_cost:.1%}"] * 2
    assert inefficiencies["Clinics"].tolist() == [f"{result.inefficiency:.0%}", "…"]


def test_a_proof_gives_a_range_and_an_aim_that_is_met_gives_no_figure():
    case, solution = parts_of(solve(town(), effort="quick"))
    proven = Result(case, replace(solution, bound_cost=case.cost(case.actual) / 2.9995))
    *_, ranges = paper_tables([proven], KM).values()
    assert ranges["Clinics"][0].endswith("% to 200.0%")
    met = solve(town(), cost="uncovered", within="20km", effort="quick")
    *_, none = paper_tables([met], KM).values()
    assert none["Clinics"][0] == "–"


def test_a_closure_has_districts_that_lose_and_none_that_gain():
    result = solve(layered_town(), close=2)
    ((heading, rows),) = notable_districts(result, KM).items()
    figures = result.districts_table()
    assert heading == "The districts that lose most"
    assert rows["District"].iloc[0] == figures["district"][figures["saved_m"].idxmin()]
