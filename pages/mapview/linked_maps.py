"""Maps of one region with one camera: what every use of the component has in common."""

import base64
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
import streamlit as st

from pages.mapview import component
from pages.mapview.assets import publish
from pages.mapview.component import Handlers, Json
from pages.mapview.layer_choices import LAYER_HANDLERS, layer_choices, overlay_label
from pmcd_core.model.case import Case
from pmcd_core.model.projecting import study_area_of
from pmcd_core.region.credits import OSM_URL, short_credit
from pmcd_core.region.region import Region
from pmcd_core.units import Unit
from pmcd_core.viz import layer_data, symbols
from pmcd_core.viz.deck import Panel, describe
from pmcd_core.viz.overlays import OVERLAYS, Dot, Line
from pmcd_core.viz.pixel_grid import pixel_grid_of
from pmcd_core.viz.scales import Scale
from pmcd_core.viz.views import Side, Surface

_NO_WEBGL = "browser has no WebGL"


class Frame(NamedTuple):
    """One map, with its heading and a message to show over it."""

    panel: Panel
    title: str
    figure: str = ""
    message: str = ""


def linked_maps(
    case: Case,
    frames: Sequence[Frame],
    length: Unit,
    *,
    key: str,
    view: str,
    keys: Sequence[Json],
    extras: Json,
    handlers: Handlers,
) -> None:
    """Show maps in rows of two, with their layers, search box and legend.

    `keys` are the legend's entries for markers, and `extras` are the parts of the specification
    that only a result's maps or only a playback have.
    """
    region, panels = case.region, [frame.panel for frame in frames]
    overlays, tiles, switches = layer_choices(case, [one.side for one in panels if one.side], view)
    decks = {
        theme: describe(case, panels, length, overlays, theme=theme, tiles=tiles and tiles.url)
        for theme in ("light", "dark")
    }
    scales = dict.fromkeys(panel.surface.scale for panel in panels if panel.surface)
    layer_keys = [legend_key(overlay_label(name, case), OVERLAYS[name].style) for name in overlays]
    spec = {
        "region": {
            "key": region.digest[:20],
            "frame": pixel_grid_of(case.study_area).frame,
            "credit": {"text": short_credit(region), "url": OSM_URL},
            "districts": publish(district_bounds(region)),
            "streets": publish(layer_data.street_labels(region)),
        },
        "panels": [_panel(region, frame) for frame in frames],
        "scales": [_scale(scale) for scale in scales],
        "keys": [*keys, *layer_keys],
        "icons": {"atlas": publish(symbols.icon_atlas()), "names": symbols.NAMES},
        "layers": switches,
        "tiles": tiles and tiles._asdict(),
        "unit": length._asdict(),
        "views": [],
        "explanation": "",
        "tractTrips": [],
    }
    if st.session_state.get(_NO_WEBGL):
        drawn = [
            (f"{title}: {figure}".strip(": "), *panel[:2]) for panel, title, figure, _ in frames
        ]
        spec["figure"] = publish(_static_figure(case, length, tuple(drawn[:2])))
    no_webgl = {"no_webgl": lambda message: st.session_state.update({_NO_WEBGL: True})}
    component.draw(spec | extras, decks, key, {**handlers, **LAYER_HANDLERS, **no_webgl})


def legend_key(label: str, style: Line | Dot) -> Json:
    """Return the legend's entry for a line or a small symbol."""
    if isinstance(style, Dot):
        return {"label": label, "symbol": style.symbol, "isSmall": True}
    return {"label": label, "light": style.light, "dark": style.dark}


@lru_cache(maxsize=8)
def district_bounds(region: Region) -> list[Json]:
    """Return the name of each district, with its bounds in degrees."""
    names, boxes = np.array(region.districts), shapely.bounds(region.tracts.geometry.to_numpy())
    boxes = pixel_grid_of(study_area_of(region)).unwrap(boxes.reshape(-1, 2)).reshape(-1, 4)
    return [
        {"name": name, "bounds": [*np.nanmin(own[:, :2], axis=0), *np.nanmax(own[:, 2:], axis=0)]}
        for name in sorted(set(region.districts) - {""})
        if np.isfinite(own := boxes[names == name]).any()
    ]


def _panel(region: Region, frame: Frame) -> Json:
    (surface, side, *_), title, figure, message = frame
    sentences = [
        f"Map of {region.title}: {title}{', ' * bool(figure)}{figure}.",
        f"It has {len(side.allocation.xy):,} facilities, which the table lists." if side else "",
        f"The colours show: {surface.scale.title}." if surface else "",
        message,
    ]
    return {
        "title": title,
        "figure": figure,
        "message": message,
        "description": " ".join(filter(None, sentences)),
        "isDrawn": surface is not None,
    }


def _scale(scale: Scale) -> Json:
    categories = [category._asdict() for category in scale.categories]
    return {
        "title": scale.title,
        "ticks": scale.ticks()[:: 2 if scale.signed else 1],
        "categories": categories,
    } | scale.ramp._asdict()


@lru_cache(maxsize=4)
def _static_figure(
    case: Case, length: Unit, maps: tuple[tuple[str, Surface | None, Side | None], ...]
) -> str:
    """Draw the printed form of some maps, for a browser without WebGL."""
    # matplotlib is slow to import.
    from pmcd_core.viz import drawing, figure, static_map

    panels = [
        figure.Panel(
            caption,
            surface.scale,
            surface.field,
            static_map.marks_of(side.allocation) if side else static_map.Marks(),
        )
        for caption, surface, side in maps
        if surface
    ]
    picture = figure.strip_of_maps(static_map.StaticMap(case, length), panels, 4.2)
    return (
        f"data:image/png;base64,{base64.b64encode(drawing.image_of(picture, 'png', 150)).decode()}"
    )
