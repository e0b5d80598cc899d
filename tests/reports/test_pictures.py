import io
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

from pmcd_core import PmcdWarning, Result, evaluate, solve
from pmcd_core.model.result import parts_of
from pmcd_core.reports import pictures
from pmcd_core.reports.pictures import result_figure, result_gif
from pmcd_core.units import UNITS
from pmcd_core.viz.static_map import StaticMap
from tests.regions import layered_town, town

KM = UNITS["km"]


def words_in(figure):
    return " ".join(t.get_text() for t in figure.findobj(lambda a: hasattr(a, "get_text"))).replace(
        "\n", " "
    )


def test_a_plans_figure_marks_what_changes_and_where_nothing_may_be_built():
    result = solve(town(), move=2, avoid=shapely.box(9, 49, 10.02, 51))
    figure = result_figure(result, KM)
    key = [text.get_text() for text in figure.legends[0].texts]
    assert key == ["Facility", "New", "Closed", "Move", "No building"]
    assert figure.texts[0].get_text() == "Plan: Clinics in Town"
    sheet = StaticMap(parts_of(result)[0], KM)
    assert sheet._zones.sum() / sheet.land.sum() == pytest.approx(1 / 3, abs=0.01)
    assert not sheet._zones[:, sheet.land.shape[1] // 2 :].any()


@pytest.mark.filterwarnings("ignore:About")
def test_a_figure_speaks_of_the_questions_people_travel_and_standard():
    region = layered_town()
    region = replace(region, streets=region.streets.cx[:10.02, :])
    result = evaluate(region, serve="older", travel="drive", within="2min")
    words = words_in(result_figure(result, KM))
    wanted = ["Older people per square kilometre", "minutes beyond 2 min", "North", "no route"]
    assert all(text in words for text in wanted)
    assert f"Travel time, today: mean {result.actual_min:.1f} min" in words
    assert "traight lines" not in words


def test_a_site_on_a_remote_island_is_counted_under_the_map():
    region = town(extra=[("clinic", "Far", 11.005, 50.005)])
    island = {"geoid": ["far"], "population": [1], "geometry": [shapely.box(11, 50, 11.01, 50.01)]}
    tracts = pd.concat([region.tracts, gpd.GeoDataFrame(island, crs=4326)], ignore_index=True)
    figure = result_figure(evaluate(replace(region, tracts=tracts)), KM)
    assert "1 site beyond the map's edge" in words_in(figure)


@pytest.mark.parametrize("travel", ["straight", "drive"])
def test_borders_run_along_the_service_areas_of_their_own_travel(travel):
    region = layered_town()
    cases = {t: parts_of(evaluate(region, travel=t))[0] for t in ("straight", "drive")}
    case = cases[travel]
    points = shapely.points(np.vstack(case.trips.borders(case.actual)))
    points = points[shapely.contains(case.study_area.outline.buffer(-100), points)]
    gaps = {}
    for name, other in cases.items():
        edges = shapely.union_all(shapely.boundary(other.trips.service_areas(case.actual)))
        gaps[name] = shapely.distance(points, edges).mean()
    assert gaps[travel] < min(50, max(gaps.values()) / 3)


def test_a_long_search_from_the_cache_is_not_run_again_for_its_gif(monkeypatch):
    case, solution = parts_of(solve(town(), effort="quick"))
    monkeypatch.delattr(pictures, "SolveRun")
    with pytest.warns(PmcdWarning, match="took 90 s. Solve with --no-cache"):
        gif = result_gif(Result(case, replace(solution, frames=(), seconds=90.0)), KM)
    assert Image.open(io.BytesIO(gif)).n_frames == 2
