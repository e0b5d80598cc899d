"""The maps of a result, with the same views, layers, table and search on every page."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pages.mapview.linked_maps import Panel, linked_maps
from pages.mapview.panels import paint_served, side_panels
from pages.mapview.sides import Pending
from pages.shell.selection import Selection
from pmcd_core.model.case import Case
from pmcd_core.viz.views import Side


class Picked(NamedTuple):
    """What the visitor has selected on the map of side number `side`.

    `kind` is "place", "candidate", "site" (an existing facility), "pinned", "new", "closed" or
    "outside". An existing or closed facility has the coordinates of `case.facilities`, a candidate
    those of the list, and anything else is rounded to six decimals.
    """

    kind: str
    lon: float
    lat: float
    name: str
    side: int


class Action(NamedTuple):
    """A button in the panel of what is selected. Without `run`, it is only a sentence."""

    label: str
    run: Callable[[], None] | None = None


def result_maps(
    chosen: Selection,
    case: Case,
    sides: Sequence[Side | Pending],
    *,
    key: str,
    above_px: int = 250,
    view_parameter: str = "view",
    opens_on: str | None = None,
    allowance: float | None = None,
    district: str = "",
    actions: Callable[[Picked], Sequence[Action]] | None = None,
) -> str:
    """Show linked maps in rows of two, and return the name of the view on show."""
    ready = [side for side in sides if isinstance(side, Side)]
    scale, painted = (
        side_panels("distance", ready, chosen.unit)
        if ready
        else (paint_served(case, chosen.unit)[0], [])
    )
    panels = [
        painted.pop(0) if isinstance(side, Side) else Panel(side.title, message=side.message)
        for side in sides
    ]
    linked_maps(chosen, scale, panels, key=key, height="420px", symbols={"site": "Facility"})
    return "distance"
