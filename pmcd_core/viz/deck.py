"""The interactive maps, described once as a pydeck Deck for the app, notebooks and HTML files."""

import html
import math
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pydeck
from pydeck.types import String

from pmcd_core.checks import check_name
from pmcd_core.model.case import Case
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.region.credits import short_credit
from pmcd_core.region.region import Region
from pmcd_core.units import Unit, unit_named
from pmcd_core.viz import layer_data
from pmcd_core.viz.deck_layers import (
    LAYER_FILTER,
    dot_layer,
    field_layer,
    icon_layer,
    layer,
    path_layer,
    text_layer,
)
from pmcd_core.viz.layer_data import Rows, as_text
from pmcd_core.viz.markers import marker_lines, markers_of
from pmcd_core.viz.overlays import OVERLAYS, Dot, Line, overlays_of
from pmcd_core.viz.pixel_grid import pixel_grid_of
from pmcd_core.viz.scales import Scale
from pmcd_core.viz.symbols import INK
from pmcd_core.viz.views import Side, Surface, opening_view, surfaces_of, views_of

MOVE = Line("#c2410cff", "#ff922bff", 2.2)
_SELECTED = Line("#1971c2ff", "#74c0fcff", 3)
_OUTLINE = Line("#1b1e2490", "#ebeef590", 1)
_CASING = Line("#ffffffe0", "#0e1117e0", 6)
_INK = {"light": (INK, "#ffffffd8"), "dark": ("#f1f3f5", "#0e1117cc")}
_CLOSE_UP_ZOOM, _STREET_NAME_ZOOM = 12, 14
# Markers are this share of the usual gap between sites, within the limits in pixels.
_MARKER_SHARE, _MARKER_PX, _NUMBERED_PX = 0.26, (7, 22), 19
_EQUATOR_M, _WORLD_PX = 40_075_017, 512
_NOTEBOOK_PX = 480


class Panel(NamedTuple):
    """One map: its colours, the allocation on it, and what is selected on it.

    `selected_lines` are paths and `selected_points` are positions, as in `layer_data`.
    """

    surface: Surface | None = None
    side: Side | None = None
    selected_lines: Rows = []  # noqa: RUF012
    selected_points: Rows = []  # noqa: RUF012


def explore(result: Result, view: str | None = None, *, units: str | None = None) -> pydeck.Deck:
    """Describe a result as interactive maps, with today's allocation beside the one found.

    Parameters
    ----------
    result
        The result of `evaluate` or `solve`.
    view
        "distance", "coverage", "change", "scarcity", "density", "gain" or, where facilities have
        capacities, "supply". The default is the view that shows the question best.
    units
        The unit of length of the legend and the tooltips: "km" or "mi". The default is the
        region's own.

    Returns
    -------
    pydeck.Deck
        It shows in a notebook, and its `to_html` writes a page. Dragging the left map moves both.
    """
    case = parts_of(result)[0]
    length = unit_named(units or case.region.length_unit or "mi")
    view = view or opening_view(case)
    check_name("view", view, views := views_of(case))
    titles = {"actual": "Today", "optimal": "Plan" if case.request.plan else "Best found"}
    sides = tuple(
        Side(titles[name], allocation, name == "actual")
        for name, allocation in allocations_of(result).items()
    )
    surfaces = surfaces_of(view, sides, length, case.request.standard.size)
    offered = overlays_of(case, sides, view)
    overlays = [name for name, is_on in offered.items() if is_on or name == "streets"]
    deck = describe(case, list(map(Panel, surfaces, sides)), length, overlays)
    # Street names are too many for deck.gl to lay out in a notebook.
    deck.layers = [one for one in deck.layers if one.id != "street names"]
    headings = [f"{side.title}: {views[view].figure(side.allocation, length)}" for side in sides]
    scales = dict.fromkeys(surface.scale for surface in surfaces)
    deck.description = legend_html(list(scales), " | ".join(headings), short_credit(case.region))
    return deck


def describe(
    case: Case,
    panels: Sequence[Panel],
    length: Unit,
    overlays: Collection[str] = (),
    *,
    theme: str = "light",
    tiles: str | None = None,
) -> pydeck.Deck:
    """Describe maps of one region, with a view named "map0", "map1" and so on for each panel.

    `overlays` are keys of OVERLAYS, `theme` is "light" or "dark", and `tiles` is the URL template
    of a raster basemap.
    """
    region, named = case.region, {f"map{number}": panel for number, panel in enumerate(panels)}
    layers = [
        field_layer(region, panel.surface, theme, view)
        for view, panel in named.items()
        if panel.surface
    ]
    if tiles:
        layers.append(layer("TileLayer", "basemap", tiles, tile_size=256, max_zoom=19))
    tracts = layer_data.tract_polygons(region)
    picking: dict[str, Any] = {"get_polygon": "polygon", "pickable": True, "pick_only": True}
    layers.append(layer("SolidPolygonLayer", "tract tooltips", tracts, **picking))
    layers.append(path_layer("outline", layer_data.outline(region), _OUTLINE, theme))
    for name in filter(overlays.__contains__, OVERLAYS):
        layers += _overlay_layers(name, case, named, theme)
    for view, panel in named.items():
        layers += _selection_layers(panel, view, theme)
        layers += _marker_layers(panel.side, view, length, theme) if panel.side else []
    layers += _name_layers(region, theme, "streets" in overlays and not tiles)
    views = [
        pydeck.View(
            "MapView",
            id=view,
            x=f"{100 * number / len(panels):g}%",
            width=f"{100 / len(panels):g}%",
            # deck.gl lets a view follow another's camera, but not two views lead.
            view_state="map0",
            controller={"dragRotate": False, "touchRotate": False} if number == 0 else None,
        )
        for number, view in enumerate(named)
    ]
    deck = pydeck.Deck(
        [one for one in layers if one.data != []],
        views,
        initial_view_state=opening_camera(region),
        map_provider=None,
        map_style=None,
        tooltip={"text": "{tooltip}"},
        parameters={"depthCompare": "always"},
    )
    deck.layer_filter = LAYER_FILTER
    return deck


def region_deck(
    region: Region, density: Surface, facilities: Rows, street_lines: Rows, theme: str, pixels: int
) -> pydeck.Deck:
    """Describe one plain map of a region, with no basemap, for a square of some size.

    Each of the `facilities` has a `position`, a `symbol` and a `tooltip`.
    """
    sites = {"get_position": "position", "get_icon": "symbol", "pickable": True}
    size = float(np.clip(60 / max(len(facilities), 1) ** 0.33, 6, 15))
    streets = OVERLAYS["streets"].style
    assert isinstance(streets, Line)
    layers = [
        field_layer(region, density, theme, ""),
        path_layer("outline", layer_data.outline(region), _OUTLINE, theme),
        path_layer("streets", street_lines, streets, theme),
        icon_layer("sites", facilities, get_size=size, **sites),
    ]
    return pydeck.Deck(
        layers,
        initial_view_state=opening_camera(region, pixels),
        map_provider=None,
        map_style=None,
        tooltip={"text": "{tooltip}"},
    )


def opening_camera(region: Region, pixels: int = _NOTEBOOK_PX) -> pydeck.ViewState:
    """Return a camera that fits the inhabited part of a region into a square of some size."""
    grid = pixel_grid_of(study_area_of(region))
    corners = grid.frame_pixels.reshape(2, 2)
    ((lon, lat),) = grid.pixels_to_degrees(corners.mean(axis=0, keepdims=True)).tolist()
    zoom = _zoom_at(np.ptp(corners, axis=0).max() * grid.pixel_m / pixels, lat)
    return pydeck.ViewState(longitude=lon, latitude=lat, zoom=zoom)


def _zoom_at(metres_per_pixel: float, latitude: float) -> float:
    return math.log2(_EQUATOR_M * math.cos(math.radians(latitude)) / _WORLD_PX / metres_per_pixel)


def _overlay_layers(
    name: str, case: Case, panels: dict[str, Panel], theme: str
) -> list[pydeck.Layer]:
    _, style, _, of_case, of_allocation, close_up, _ = OVERLAYS[name]

    def drawn(name: str, data: Rows, style: Line | Dot = style, **props: Any) -> pydeck.Layer:
        if isinstance(style, Line):
            return path_layer(name, data, style, theme, **props)
        return dot_layer(name, data, style, **props)

    layers = [drawn(name, of_case(case))] if of_case else []
    if close_up and isinstance(style, Dot):
        # All of the points replace the overview's, and can be clicked.
        layers[0].to_zoom, larger = _CLOSE_UP_ZOOM, Dot(style.symbol, 2 * style.pixels, 0.9)
        close = {"from_zoom": _CLOSE_UP_ZOOM, "pickable": True}
        layers.append(drawn(f"{name} close up", close_up(case), larger, **close))
    elif close_up:
        layers.append(drawn(f"{name} close up", close_up(case), from_zoom=_CLOSE_UP_ZOOM))
    return layers + [
        drawn(name, of_allocation(panel.side.allocation), view=view)
        for view, panel in panels.items()
        if of_allocation and panel.side
    ]


def _selection_layers(panel: Panel, view: str, theme: str) -> list[pydeck.Layer]:
    return [
        path_layer("casing", panel.selected_lines, _CASING, theme, view=view),
        path_layer("selected lines", panel.selected_lines, _SELECTED, theme, view=view),
        dot_layer("selected points", panel.selected_points, Dot("ring", 34), view=view),
    ]


def _marker_layers(side: Side, view: str, length: Unit, theme: str) -> list[pydeck.Layer]:
    unchanged, changed, moves = _marker_rows(side, length)
    study_area = side.allocation.case.study_area
    size_m = _MARKER_SHARE * math.sqrt(study_area.area.sum() / len(side.allocation.xy))
    shared = {"view": view, "get_position": "position", "get_icon": "symbol", "pickable": True}
    scaled = {"get_size": size_m, "size_units": String("meters"), "size_max_pixels": _MARKER_PX[1]}
    legible_from = _zoom_at(size_m / _NUMBERED_PX, study_area.projection.lat)
    # A plan's changes stay large, unless they are so many that they would hide the map.
    changed_px = _MARKER_PX[1] if len(changed) <= 60 else _MARKER_PX[0] + 3
    close_up = {"view": view, "get_size": 11, "font_weight": 700, "from_zoom": legible_from}
    on_changes = close_up | {"from_zoom": 0 if changed_px >= _NUMBERED_PX else legible_from}
    beside, clear = {"get_pixel_offset": [15, -11]}, "#00000000"

    def numbered(*symbols: str) -> Rows:
        rows = (row for row in unchanged + changed if "text" in row)
        return [row for row in rows if row["symbol"].startswith(symbols)]

    return [
        path_layer("moves", moves, MOVE, theme, view=view),
        icon_layer("sites", unchanged, size_min_pixels=_MARKER_PX[0], **scaled, **shared),
        icon_layer("changed sites", changed, size_min_pixels=changed_px, **scaled, **shared),
        text_layer("numbers", numbered("site"), (INK, clear), **close_up),
        text_layer("load numbers", numbered("load", "over"), _INK[theme], **beside, **close_up),
        text_layer("new numbers", numbered("new"), ("#ffffff", clear), **on_changes),
        text_layer("closure numbers", numbered("closed"), _INK[theme], **beside, **on_changes),
    ]


@lru_cache(maxsize=64)
def _marker_rows(side: Side, length: Unit) -> tuple[Rows, Rows, Rows]:
    """Return the rows of a side's unchanged and changed markers, and the paths of its moves."""
    region, markers = side.allocation.case.region, markers_of(side)
    unchanged: Rows = []
    changed: Rows = []
    moves: Rows = []
    places = layer_data.positions(region, np.array([(one.lon, one.lat) for one in markers]))
    for marker, position in zip(markers, places, strict=True):
        lines = [marker.name, *marker_lines(marker, side.allocation, length)]
        row = {"position": position, "symbol": marker.symbol, "tooltip": as_text("\n".join(lines))}
        row |= {"text": str(marker.number)} if marker.number else {}
        (unchanged if marker.kind in ("site", "outside") else changed).append(row)
        if marker.origin:
            moves.append(layer_data.positions(region, np.array(marker.origin))[0] + position)
    return unchanged, changed, moves


def _name_layers(region: Region, theme: str, with_streets: bool) -> list[pydeck.Layer]:
    apart = {
        "extensions": [{"@@type": "CollisionFilterExtension"}],
        "collision_test_props": {"sizeScale": 2.5},
    }
    districts, ink = layer_data.district_labels(region), _INK[theme]
    streets = layer_data.street_labels(region) if with_streets else []
    along = {"get_angle": "angle", "from_zoom": _STREET_NAME_ZOOM}
    return [
        text_layer("district names", districts, ink, get_size=12, font_weight=600, **apart),
        text_layer("street names", streets, ink, get_size=11, **along, **apart),
    ]


def legend_html(
    scales: Sequence[Scale], heading: str = "", credit: str = "", theme: str = "light"
) -> str:
    """Return colour scales as HTML, for maps that the app's component does not draw."""
    parts = [f"<b>{html.escape(heading)}</b>"]
    for scale in scales:
        low, *_, high = (label for _, label in scale.ticks())
        gradient = f"linear-gradient(to right, {', '.join(getattr(scale.ramp, theme))})"
        parts += [
            f"<div>{html.escape(scale.title)}</div>",
            f'<div style="height: 10px; background: {gradient}"></div>',
            f'<div>{low}<span style="float: right">{high}</span></div>',
            *(
                f'<div><span style="color: {one.light}">■</span> {html.escape(one.label)}</div>'
                for one in scale.categories
            ),
        ]
    return f'<div style="font: 12px sans-serif">{"".join(parts)}{html.escape(credit)}</div>'
