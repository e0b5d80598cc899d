"""Small builders of pydeck layers, in the style that all of the maps share.

Beside deck.gl's own properties a layer may have `shown_in` (the id of the only view that draws
it), `from_zoom`, `to_zoom` and `pick_only`. LAYER_FILTER gives them their effect.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pydeck
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageColor
from pydeck.types import String

from pmcd_core.model.projecting import study_area_of
from pmcd_core.region.region import Region
from pmcd_core.viz import layer_data
from pmcd_core.viz.layer_data import Rows
from pmcd_core.viz.overlays import Dot, Line
from pmcd_core.viz.pixel_grid import pixel_grid_of
from pmcd_core.viz.scales import LEVELS, Scale
from pmcd_core.viz.symbols import ICON_MAPPING, icon_atlas, png_uri
from pmcd_core.viz.views import Surface

LAYER_FILTER = (
    "@@=(!layer.props.shownIn || layer.props.shownIn == viewport.id)"
    " && !(viewport.zoom < layer.props.fromZoom) && !(viewport.zoom >= layer.props.toZoom)"
    " && (isPicking || !layer.props.pickOnly)"
)
# A palette has 256 colours: one for outside the region, these for the ramp, and the categories.
_RAMP_COLOURS = 247


def layer(kind: str, name: str, data: Any = None, view: str = "", **props: Any) -> pydeck.Layer:
    """Make a layer that is drawn in one view, or in all of them."""
    if view:
        name, props["shown_in"] = f"{name} {view}", String(view)
    return pydeck.Layer(kind, data, id=name, **props)


def path_layer(name: str, data: Rows, style: Line, theme: str, **props: Any) -> pydeck.Layer:
    """Make a layer of lines."""
    return layer(
        "PathLayer",
        name,
        data,
        get_path="-",
        position_format=String("XY"),
        get_color=list(ImageColor.getrgb(getattr(style, theme))),
        get_width=style.metres,
        width_min_pixels=style.pixels,
        width_max_pixels=max(style.pixels, style.metres),
        joint_rounded=True,
        **props,
    )


def icon_layer(name: str, data: Rows, **props: Any) -> pydeck.Layer:
    """Make a layer of symbols from the icon atlas."""
    atlas = String(icon_atlas())
    return layer("IconLayer", name, data, icon_atlas=atlas, icon_mapping=ICON_MAPPING, **props)


def dot_layer(name: str, data: Rows, style: Dot, **props: Any) -> pydeck.Layer:
    """Make a layer of one symbol at bare positions."""
    return icon_layer(
        name,
        data,
        get_position="-",
        get_icon=String(f"@@='{style.symbol}'"),
        get_size=style.pixels,
        get_color=[0, 0, 0, round(255 * style.opacity)],
        **props,
    )


def text_layer(name: str, data: Rows, colours: tuple[str, str], **props: Any) -> pydeck.Layer:
    """Make a layer of labels, from rows with a `text` and a `position`."""
    colour, halo = colours
    return layer(
        "TextLayer",
        name,
        data,
        get_text="text",
        get_position="position",
        get_color=list(ImageColor.getrgb(colour)),
        outline_color=list(ImageColor.getrgb(halo)),
        outline_width=3,
        font_settings={"sdf": True},
        font_family=String("sans-serif"),
        character_set=String("auto"),
        **props,
    )


def field_layer(region: Region, surface: Surface, theme: str, view: str) -> pydeck.Layer:
    """Make the layer of a map's colours: whole tracts if they are uniform, and else an image."""
    if surface.by_tract and layer_data.tract_polygons(region):
        rows = _coloured_tracts(region, surface)
        props = {"get_polygon": "polygon", "get_fill_color": theme}
        triggers = {"getFillColor": theme}
        return layer(
            "SolidPolygonLayer", "field tracts", rows, view, update_triggers=triggers, **props
        )
    bounds = pixel_grid_of(study_area_of(region)).bounds
    image = String(_image(surface, theme))
    return layer("BitmapLayer", "field image", None, view, image=image, bounds=bounds)


@lru_cache(maxsize=32)
def _image(surface: Surface, theme: str) -> str:
    image = Image.fromarray(_palette_indices(surface))
    image.putpalette(_palette(surface.scale, theme).tobytes(), "RGBA")
    return png_uri(image)


@lru_cache(maxsize=16)
def _coloured_tracts(region: Region, surface: Surface) -> Rows:
    study_area = study_area_of(region)
    grid, indices = pixel_grid_of(study_area), _palette_indices(surface)
    # A tract that is too small to own a pixel takes the colour of the one that it lies in.
    inside = shapely.point_on_surface(study_area.shapes)
    xy = np.nan_to_num(np.column_stack([shapely.get_x(inside), shapely.get_y(inside)]))
    column, row = grid.to_pixels(xy).astype(int).clip(0, [grid.width - 1, grid.height - 1]).T
    by_tract = np.append(indices[row, column], 0)
    by_tract[grid.tract] = indices
    light, dark = (_palette(surface.scale, theme)[by_tract].tolist() for theme in ("light", "dark"))
    return [
        {"polygon": part["polygon"], "light": light[part["tract"]], "dark": dark[part["tract"]]}
        for part in layer_data.tract_polygons(region)
    ]


@lru_cache(maxsize=2)
def _palette_indices(surface: Surface) -> NDArray[np.uint8]:
    levels, _, categories = surface.field
    indices = np.ceil(np.arange(LEVELS + 1) * _RAMP_COLOURS / LEVELS).astype(np.uint8)[levels]
    return (
        indices if categories is None else np.where(categories, categories + _RAMP_COLOURS, indices)
    )


def _palette(scale: Scale, theme: str) -> NDArray[np.uint8]:
    stops = np.array([ImageColor.getcolor(stop, "RGBA") for stop in getattr(scale.ramp, theme)])
    along = np.linspace(0, len(stops) - 1, _RAMP_COLOURS)
    ramp = np.column_stack([np.interp(along, np.arange(len(stops)), part) for part in stops.T])
    # The colour outside is transparent, but blends into the edge when the image is enlarged.
    outside = [*ramp[_RAMP_COLOURS // 2, :3], 0]
    flat = [ImageColor.getcolor(getattr(one, theme), "RGBA") for one in scale.categories]
    return np.vstack([outside, ramp, *flat]).round().astype(np.uint8)
