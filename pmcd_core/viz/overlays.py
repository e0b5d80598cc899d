"""The layers that can be switched on over a map's field. A new one is one entry of OVERLAYS."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.viz import layer_data
from pmcd_core.viz.layer_data import Rows
from pmcd_core.viz.views import Side


class Line(NamedTuple):
    """A line's colour in each theme, as "#rrggbbaa", and its width.

    The width is in pixels. If `metres` is given, the line grows to that width close up.
    """

    light: str
    dark: str
    pixels: float
    metres: float = 0


class Dot(NamedTuple):
    """A symbol of the icon atlas, with its size in pixels and its opacity."""

    symbol: str
    pixels: float
    opacity: float = 1


class Overlay(NamedTuple):
    """A layer, with the function that gives its data from a case or from each map's allocation.

    If `close_up` is given, its data is added when the map is zoomed in.
    """

    label: str
    style: Line | Dot
    applies: Callable[[Case, Sequence[Side]], bool]
    of_case: Callable[[Case], Rows] | None = None
    of_allocation: Callable[[Allocation], Rows] | None = None
    close_up: Callable[[Case], Rows] | None = None
    is_on: bool = False


def _points_off_network(label: str, style: Dot, stranded: bool) -> Overlay:
    def points(allocation: Allocation) -> Rows:
        return layer_data.points_off_network(allocation, stranded)

    def applies(case: Case, sides: Sequence[Side]) -> bool:
        return any(points(side.allocation) for side in sides)

    return Overlay(label, style, applies, of_allocation=points, is_on=stranded)


OVERLAYS = {
    "streets": Overlay(
        "Streets",
        Line("#1b1e2448", "#ebeef548", 0.25, metres=5),
        lambda case, sides: case.region.streets is not None,
        of_case=lambda case: layer_data.streets(case.region)[0],
        close_up=lambda case: layer_data.streets(case.region)[1],
    ),
    "tracts": Overlay(
        "{tract} outlines",
        Line("#1b1e2430", "#ebeef530", 0.7),
        lambda case, sides: len(case.region.tracts) <= layer_data.MOST_TRACTS,
        of_case=lambda case: layer_data.tract_edges(case.region),
    ),
    "districts": Overlay(
        "District borders",
        Line("#1b1e2460", "#ebeef560", 1.1),
        lambda case, sides: bool(case.region.districts),
        of_case=lambda case: layer_data.district_edges(case.region),
    ),
    "areas": Overlay(
        "Service areas",
        Line("#1b1e2490", "#ebeef590", 1.1),
        lambda case, sides: bool(sides),
        of_allocation=layer_data.service_area_edges,
    ),
    "contour": Overlay(
        "The {standard} line",
        Line("#12304ab8", "#e3f0fab8", 0.8, metres=2),
        lambda case, sides: bool(sides),
        of_allocation=layer_data.standard_contour,
    ),
    "zones": Overlay(
        "No building",
        Line("#d6336cff", "#f783acff", 1.6),
        lambda case, sides: bool(layer_data.zone_edges(case)),
        of_case=layer_data.zone_edges,
        is_on=True,
    ),
    "candidates": Overlay(
        "Candidate sites",
        Dot("candidate", 4, 0.5),
        lambda case, sides: case.feasible.candidates is not None,
        of_case=lambda case: layer_data.candidates(case)[0],
        close_up=lambda case: layer_data.candidates(case)[1],
        is_on=True,
    ),
    "far": _points_off_network("Homes far from any street", Dot("far", 4.5, 0.8), stranded=False),
    "stranded": _points_off_network(
        "Homes with no route to a facility", Dot("stranded", 7, 0.85), stranded=True
    ),
}


def overlays_of(case: Case, sides: Sequence[Side], view: str) -> dict[str, bool]:
    """Return the overlays that a case's maps can have, and whether each is on at first."""
    return {
        name: overlay.is_on or (name, view) == ("contour", "coverage")
        for name, overlay in OVERLAYS.items()
        if overlay.applies(case, sides)
    }
