"""Linked maps, described for the browser side in web/."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from pages.mapview import component
from pages.mapview.packing import Json, pack_region, pack_streets, shows_tracts
from pages.shell import controls
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.region.region import Region
from pmcd_core.text import capital
from pmcd_core.viz.scales import Scale

_MARKS = {
    "zones": "No building",
    "lots": "Candidate site",
    "far": "Homes far from any street",
    "stranded": "Homes with no street to a facility",
}


@dataclasses.dataclass(frozen=True)
class Panel:
    """One map. `sites` come from `panels.marker`, and `marks` are packed lines or dots by kind.

    If it `is_straight`, the browser can draw the borders of service areas by itself.
    """

    title: str
    field: Json | None = None
    figure: str = ""
    message: str = ""
    sites: Sequence[Json] = ()
    marks: Mapping[str, str] = dataclasses.field(default_factory=dict)
    clickable: bool = False
    is_straight: bool = True


class Focus(NamedTuple):
    """A part of the region to move to and outline, such as a district."""

    name: str
    bounds: list[float]
    outline: str


class Click(NamedTuple):
    """A click on a clickable panel: on which of its sites, if any, and at which step of a film."""

    panel: int
    lon: float
    lat: float
    site: int | None
    step: int | None = None


def overlays(region: Region) -> dict[str, str]:
    """Switches for the lines that a region's maps can have. Gives those wanted, with labels."""
    tract = capital(region.tract_name)
    wanted = {"borders": "Service area"} if controls.switch("Service areas", "areas") else {}
    if shows_tracts(region) and controls.switch(as_text(f"{tract} outlines"), "tracts"):
        wanted["tracts"] = tract
    if region.streets is not None and controls.switch("Streets", "streets"):
        wanted["streets"] = "Street"
    return wanted


def rest_of_window(used_px: int) -> str:
    """The height at which maps fill a laptop's or a projector's screen, beside other content."""
    return f"clamp(340px, 100vh - {used_px}px, 900px)"


def linked_maps(
    selection: Selection,
    scale: Scale,
    panels: Sequence[Panel],
    *,
    key: str,
    columns: int = 2,
    height: str,
    symbols: Mapping[str, str] | None = None,
    lines: Mapping[str, str] | None = None,
    tract_trips: Sequence[Json] = (),
    focus: Focus | None = None,
    film: Json | None = None,
    on_click: Callable[[Click], None] | None = None,
) -> Json:
    """Show maps of one region with one camera and one colour scale, and give what was sent.

    `height` is one row's, as a CSS length. `symbols` and `lines` label the legend's keys, and
    `lines` also turns on "borders" (between service areas), "tracts" and "streets". With a `film`,
    the panels play its runs.
    """
    marked = {kind for panel in panels for kind, packed in panel.marks.items() if packed}
    lines = {**(lines or {}), **{kind: _MARKS[kind] for kind in _MARKS if kind in marked}}
    if focus:
        lines["focus"] = focus.name
    spec = {
        "region": pack_region(selection.region),
        "scale": vars(scale) | {"ramp": None, "ticks": scale.ticks(), **scale.ramp._asdict()},
        "panels": [vars(panel) for panel in panels],
        "columns": min(columns, len(panels)),
        "height": height,
        "symbols": symbols or {},
        "lines": lines,
        "showAreas": "borders" in lines,
        "showTracts": "tracts" in lines,
        "streets": pack_streets(selection.region) if "streets" in lines else "",
        "tractTrips": tract_trips,
        "focus": focus and focus._asdict(),
        "unit": selection.unit._asdict(),
        "basemap": selection.basemap,
        "film": film,
    }
    component.draw(spec, key, (lambda click: on_click(Click(**click))) if on_click else None)
    return spec
