import base64
import io
import json

import numpy as np
import pydeck
import pyproj
import pytest
import shapely
from PIL import Image, ImageColor

import pmcd_core
from pmcd_core.model.result import allocations_of, parts_of
from pmcd_core.units import UNITS
from pmcd_core.viz.inspection import inspect_place, inspect_site
from pmcd_core.viz.markers import markers_of
from pmcd_core.viz.views import VIEWS, Side, surfaces_of, views_of
from tests.regions import layered_town, town

pytestmark = pytest.mark.usefixtures("small_pictures", "few_demand_points")
GLOBE, KM = pyproj.Geod(ellps="WGS84"), UNITS["km"]


def layers_of(deck):
    described = json.loads(deck.to_json(), parse_constant=pytest.fail)
    return {layer["id"]: layer for layer in described["layers"]}


def sides_of(result):
    return tuple(Side(name, one, name == "actual") for name, one in allocations_of(result).items())


def colour_at(layer, lon, lat):
    """The colour of a bitmap layer at a place, found with pyproj's own Web Mercator."""
    image = Image.open(io.BytesIO(base64.b64decode(layer["image"].partition(",")[2])))
    west, south, east, north = layer["bounds"]
    (x0, x1, x), (y0, y1, y) = pyproj.Proj("EPSG:3857")([west, east, lon], [north, south, lat])
    pixel = int((x - x0) / (x1 - x0) * image.width), int((y - y0) / (y1 - y0) * image.height)
    return image.convert("RGBA").getpixel(pixel)


def metres_to_nearest(points, sites):
    (lon, lat), ones = np.transpose(points), np.ones(len(points))
    return np.min([GLOBE.inv(lon, lat, x * ones, y * ones)[2] for x, y in sites], axis=0)


@pytest.mark.parametrize(
    "question",
    [
        {"move": 1, "cost": "equitable"},
        {"travel": "drive", "cost": "uncovered", "within": "2min", "add": 1},
        {"assign": "capacity", "total_capacity": "80%", "close": 1},
    ],
    ids=["straight", "streets", "capacity"],
)
def test_every_view_describes_two_maps_with_a_field_and_markers(question):
    result = pmcd_core.solve(layered_town(), effort="quick", **question)
    for view in views_of(parts_of(result)[0]):
        deck = result.explore(view)
        assert isinstance(deck, pydeck.Deck)
        assert [one.id for one in deck.views] == ["map0", "map1"]
        layers = layers_of(deck)
        assert [one["shownIn"] for name, one in layers.items() if "field" in name] == [
            "map0",
            "map1",
        ]
        assert len(layers["sites map0"]["data"]) == 7


def test_a_view_that_does_not_apply_is_refused_with_the_choices():
    assert "supply" in VIEWS
    with pytest.raises(pmcd_core.RequestError, match="distance, coverage"):
        pmcd_core.evaluate(town()).explore("supply")


def test_a_standard_in_the_objective_opens_on_who_is_within_it_and_on_what_changed():
    region = town(clinics=2)
    result = pmcd_core.solve(region, add=1, cost="uncovered", within="1km")
    deck = result.explore()
    layers, today = layers_of(deck), region.facilities[["lon", "lat"]].to_numpy()
    assert (
        f"{result.actual_cost:.1%} beyond 1 km | Plan: {result.optimal_cost:.1%}"
        in deck.description
    )
    contour = np.concatenate(layers["contour map1"]["data"]).reshape(-1, 2)
    assert metres_to_nearest(contour, result.sites) == pytest.approx(1000, abs=5)
    (new,) = layers["changed sites map1"]["data"]
    scale = surfaces_of("coverage", sides_of(result), KM, 0)[0].scale
    within, newly = (ImageColor.getcolor(one.light, "RGBA") for one in scale.categories)
    assert colour_at(layers["field image map1"], *today[0]) == within
    assert colour_at(layers["field image map1"], *new["position"]) == newly
    red, _, blue, alpha = colour_at(layers["field image map0"], *new["position"])
    assert (red > blue + 50, alpha) == (True, 255)


def test_the_gain_of_a_new_site_peaks_near_the_site_that_the_search_adds():
    result = pmcd_core.solve(town(), add=1)
    surface = surfaces_of("gain", sides_of(result), KM, 0)[1]
    peak = (int(surface.field.levels.max()) - 1) / 254 * surface.scale.top
    assert peak == pytest.approx(100 * (1 - result.optimal_m / result.actual_m), rel=0.1)
    layer = layers_of(result.explore("gain"))["field image map1"]
    assert sum(colour_at(layer, *result.sites[-1])[:3]) < 300


@pytest.mark.parametrize("plan", [{"add": 2}, {"close": 2}, {"move": 2}])
def test_markers_are_numbered_as_the_table_of_changes_is(plan):
    result = pmcd_core.solve(town(), effort="quick", **plan)
    numbered = {one.number: one.name for one in markers_of(sides_of(result)[1]) if one.number}
    changes = result.changes_table()
    assert numbered == dict(zip(changes["number"], changes["name"], strict=True))


def test_people_with_no_room_have_a_colour_of_their_own_and_stay_out_of_the_scale():
    result = pmcd_core.evaluate(town(), assign="capacity", total_capacity="50%")
    (side,) = sides_of(result)
    (surface,) = surfaces_of("distance", (side,), KM, 0)
    assert [category.label for category in surface.scale.categories] == ["No room"]
    assert surface.scale.top <= 3
    assert all(marker.load == pytest.approx(1, abs=0.01) for marker in markers_of(side))
    first = markers_of(side)[0]
    closing = inspect_site(side, first.lon, first.lat, KM).sentences[-1]
    assert (
        closing
        == f"Closing it would leave {result.population / 14:,.0f} more with no room anywhere."
    )


def test_a_selected_place_has_its_trip_drawn_along_the_streets():
    region = layered_town()
    (side,) = sides_of(pmcd_core.evaluate(region, travel="walk"))
    (sentence,), (path,) = inspect_place(side, 10.005, 50.055, KM)
    points = np.reshape(path, (-1, 2))
    site = region.facilities.set_index("name").loc[sentence.partition(" to ")[2].rstrip(".")]
    assert points[[0, -1]].ravel() == pytest.approx([10.005, 50.055, site.lon, site.lat], abs=1e-4)
    streets = shapely.union_all(region.streets.geometry)
    assert streets.buffer(2e-5).covers(shapely.LineString(points[:-1]))
    assert float(sentence.split()[0]) == pytest.approx(
        GLOBE.line_length(*points.T) / 1000, abs=0.06
    )


def test_a_region_across_the_180th_meridian_is_drawn_in_one_piece():
    layers = layers_of(pmcd_core.evaluate(town(corner=(179.97, -17.0))).explore("density"))
    longitudes = [row["position"][0] for row in layers["sites map0"]["data"]]
    longitudes += [x for row in layers["field tracts map0"]["data"] for x, _ in row["polygon"][0]]
    longitudes += layers["outline"]["data"][0][::2]
    assert np.ptp(longitudes) == pytest.approx(0.06, abs=1e-4)


def test_names_stay_text_in_the_page_that_is_written():
    region = town(extra=[("clinic", "@@=1</script><b>", 10.035, 50.035)])
    page = pmcd_core.evaluate(region).explore().to_html(as_string=True, notebook_display=False)
    assert "@@=1" not in page
    assert "</script><b>" not in page
    assert "@@=1</script><b>" in page.replace("\\u2060", "")
