"""What must hold for every objective, including a made-up one."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import pmcd_core
from pmcd_core import Demand, optimise, solve
from pmcd_core.cli import main
from pmcd_core.geometry.demand import mesh_of
from pmcd_core.geometry.integrals import COST, integrate_cells
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.objectives.objective import OBJECTIVES, Objective
from pmcd_core.travel.modes import MODES
from pmcd_core.units import UNITS
from tests.model import oracle
from tests.model.oracle import TOWN
from tests.objectives import made_up
from tests.regions import squares

NAMES = [*OBJECTIVES, made_up.DEFINITION.name]
TODAY = TOWN.facilities[["lon", "lat"]].to_numpy()


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(OBJECTIVES, made_up.DEFINITION.name, made_up.DEFINITION)


def cost_for(objective, trips, weights=None):
    return objective.build_cost(lambda cost: np.average(cost.of(trips), weights=weights))


@pytest.mark.parametrize("name", NAMES)
def test_the_cost_is_what_it_declares(name):
    objective, trips = Objective(cost=name, within="800m"), np.linspace(0, 4000, 401)
    cost = cost_for(objective, trips)
    costs = cost.of(trips)
    assert cost == cost_for(objective, trips)
    assert cost.threshold == objective.threshold
    assert np.array_equal(costs > 0, trips > cost.threshold)
    assert (np.diff(costs) >= 0).all()
    assert (np.diff([cost.figure(each) for each in np.unique(costs)]) > 0).all()
    assert cost.is_step == (set(costs) == {0, 1}) == objective.is_share
    assert not cost.is_convex or (np.diff(costs, 2) >= -1e-9).all()
    assert cost.has_median == objective.has_median
    assert objective.is_plain == np.array_equal(costs, trips)


@pytest.mark.parametrize("name", NAMES)
def test_the_figure_scales_as_its_unit_says(name):
    figures, trips = [], np.linspace(0, 4000, 50)
    for scale in (1, 3):
        objective = Objective(cost=name, within=f"{800 * scale}m")
        cost = cost_for(objective, scale * trips)
        figures.append(cost.figure(cost.of(scale * trips).mean()))
    assert figures[1] == pytest.approx(figures[0] * 3**objective.definition.unit_power)
    unit = objective.unit(UNITS["km"])
    assert unit.size == (0.01 if objective.is_share else 1000**objective.definition.unit_power)
    shown = objective.show(42 * unit.size, UNITS["km"])
    assert re.fullmatch(f"42\\.0+ ?{unit.symbol}", shown)
    assert "{" not in objective.words("time") + objective.explanation("time")


@pytest.mark.parametrize("name", NAMES)
def test_one_site_on_a_plane_beats_every_point_of_a_grid(name):
    demand = Demand(squares(3, 3), np.random.default_rng(1).lognormal(0, 1, 9))
    within = 0.8 if OBJECTIVES[name].needs_standard else None
    best = optimise(demand, 1, actual=[(0.2, 0.4)], cost=name, within=within)
    mesh = mesh_of(demand)

    def mean(cost, site):
        mass, total = integrate_cells(mesh, np.array([site]), cost)[0, : COST + 1]
        return total / mass

    objective = Objective(cost=name, within=within and f"{within}m")
    cost = objective.build_cost(lambda cost: mean(cost, (0.2, 0.4)))
    grid = np.mgrid[0:3:25j, 0:3:25j].reshape(2, -1).T
    assert best.objective == pytest.approx(cost.figure(mean(cost, best.sites[0])))
    assert best.objective <= min(cost.figure(mean(cost, site)) for site in grid) * (1 + 1e-6)


@pytest.mark.usefixtures("few_demand_points")
@pytest.mark.parametrize("travel", MODES)
@pytest.mark.parametrize("name", NAMES)
def test_every_mode_reports_the_figure_of_its_own_trips(name, travel):
    within = "800m" if MODES[travel].unit == "m" else "2min"
    result = solve(TOWN, travel=travel, cost=name, within=within, add=1, effort="quick")
    objective, weights = Objective(cost=name, within=within), oracle.weights()
    cost = cost_for(objective, oracle.impedances(TODAY, travel), weights)
    for found, sites in [(result.actual_cost, TODAY), (result.optimal_cost, result.sites)]:
        mean = np.average(cost.of(oracle.impedances(sites, travel)), weights=weights)
        slack = 0.012 if objective.is_share else 0.005 * objective.threshold
        assert found == pytest.approx(cost.figure(mean), rel=0.04, abs=slack)
    saved = result.actual_cost - result.optimal_cost
    assert saved > 0
    if not objective.is_plain:
        assert result.changes_table()["saved_cost"].tolist() == pytest.approx([saved])


def test_every_objective_has_a_cache_key_of_its_own():
    requests = [Request.of(cost=name, within="800m") for name in NAMES]
    requests += [
        Request.of(cost="scarcity", within="1km"),
        Request.of(cost="equitable", aversion=2),
    ]
    assert len({Case(TOWN, request).key for request in requests}) == len(requests)
    assert all(Request.from_dict(request.to_dict()) == request for request in requests)


def test_the_command_offers_an_added_objective(capsys):
    main(["evaluate", "chicago", "--type", "hospital", "--cost", "cubed", "--json"])
    record = json.loads(capsys.readouterr().out)
    assert (record["cost"], record["cost_unit"]) == ("cubed", "m3")
    assert record["actual_cost"] > record["actual_m"] ** 3


def test_no_code_outside_the_objectives_branches_on_their_names():
    names = "|".join(OBJECTIVES)
    branch = re.compile(rf"""\bcost\w*["'\]]* (==|!=|in|not in) [(\[{{]?["']({names})["']""")
    core = Path(pmcd_core.__file__).parent
    paths = [*core.rglob("*.py"), *(core.parent / "pages").rglob("*.py")]
    assert [path.name for path in paths if branch.search(path.read_text("utf-8"))] == []
