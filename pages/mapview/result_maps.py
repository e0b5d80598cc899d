"""The maps of a result, with the same views, layers, table and search on every page."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import streamlit as st

from pages.mapview.assets import publish
from pages.mapview.component import Json
from pages.mapview.details import Picked as Picked
from pages.mapview.details import inspect
from pages.mapview.facility_table import facility_table
from pages.mapview.linked_maps import Frame, district_bounds, legend_key, linked_maps
from pages.mapview.sides import Pending, sides_of
from pages.shell import controls
from pages.shell.selection import Selection
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.units import Unit
from pmcd_core.viz import layer_data
from pmcd_core.viz.deck import MOVE, Panel
from pmcd_core.viz.markers import KINDS, has_relative_loads, markers_of
from pmcd_core.viz.views import VIEWS, Side, density_surface, opening_view, surfaces_of, views_of

# Links may name a view that has since become part of another.
_FORMER_VIEWS = {"facilities": "density"}


class Action(NamedTuple):
    """A button in the card of what is selected. Without `run`, it is only a sentence."""

    label: str
    run: Callable[[], None] | None = None


def result_maps(
    chosen: Selection,
    case: Case,
    sides: Sequence[Side | Pending],
    *,
    key: str,
    view_parameter: str = "view",
    opens_on: str | None = None,
    allowance: float | None = None,
    district: str = "",
    actions: Callable[[Picked], Sequence[Action]] | None = None,
) -> str:
    """Show linked maps of some allocations in rows of two, and return the name of the view.

    Parameters
    ----------
    key
        The component's key, which must differ between pages.
    view_parameter
        The name under which the chosen view is kept in the session and in the URL.
    opens_on
        The first view. The default is the one that shows the question best.
    allowance
        The scarcity view's allowance, in metres or minutes. The default is the standard.
    district
        A district to move to and outline.
    actions
        Gives the buttons for whatever the visitor selects. A click itself changes nothing.
    """
    state, region, length = st.session_state, case.region, chosen.unit
    view = _chosen_view(case, view_parameter, opens_on or opening_view(case))
    frames = _frames(case, sides, view, length, allowance)
    panels = [frame.panel for frame in frames]
    context, message = f"{region.digest[:20]} {case.request.type}", state.get(f"{key} selected", {})
    selection = message if message.get("context") == context else {}
    picked = card = None
    if "position" in selection:
        picked, card, panels = inspect(selection, case, panels, length)
    outlined = selection["name"] if selection.get("kind") == "district" else district
    if edge := layer_data.district_edge(region, outlined):
        panels = [one._replace(selected_lines=one.selected_lines + edge) for one in panels]
    offered = actions(picked) if actions and picked else ()
    buttons = [{"label": label, "isButton": run is not None} for label, run in offered]

    def act(message: Json) -> None:
        state[f"{key} selected"] = message
        if run := dict(offered).get(message["label"]):
            run()

    ready = [side for side in sides if isinstance(side, Side)]
    columns, rows = facility_table(tuple(one.side for one in panels), length) if ready else ([], [])
    extras = {
        "views": [(name, one.words(case)[0]) for name, one in views_of(case).items()],
        "view": view,
        "explanation": VIEWS[view].words(case)[1] if ready else "",
        "table": {"columns": columns, "rows": publish(rows)} if ready else None,
        "tractTrips": _tract_trips(ready, length) if len(sides) <= 2 else [],
        "context": context,
        "answered": message.get("id"),
        "details": card and card | {"actions": buttons},
        "district": next((one for one in district_bounds(region) if one["name"] == district), None),
    }
    linked_maps(
        case,
        [frame._replace(panel=panel) for frame, panel in zip(frames, panels, strict=True)],
        length,
        key=key,
        view=view,
        keys=_marker_keys(ready),
        extras=extras,
        handlers={
            "view": lambda message: state.update({view_parameter: message["name"]}),
            "selected": lambda message: state.update({f"{key} selected": message}),
            "action": act,
        },
    )
    return view


def prepare_maps(case: Case, length: Unit) -> None:
    """Compute what today's map needs. After a search starts, that would wait for it to compile."""
    if sides := sides_of(case):
        _frames(case, sides, "distance", length, None)
        facility_table((*sides, None), length)
        _tract_trips(sides, length)
    else:
        density_surface(case, length)


def _chosen_view(case: Case, parameter: str, usual: str) -> str:
    """Return the visitor's view. A question that opens on another view starts afresh."""
    controls.reset_on_change(parameter, usual)
    known = {*views_of(case), *_FORMER_VIEWS}
    view = controls.restore(parameter, usual, str, known.__contains__)
    controls.share(parameter, None if view == usual else view)
    return _FORMER_VIEWS.get(view, view)


def _frames(
    case: Case, sides: Sequence[Side | Pending], view: str, length: Unit, allowance: float | None
) -> list[Frame]:
    ready = tuple(side for side in sides if isinstance(side, Side))
    allowance = case.request.standard.size if allowance is None else allowance
    surfaces = iter(surfaces_of(view, ready, length, allowance) if ready else ())
    frames = []
    for side in sides:
        if isinstance(side, Side):
            surface, figure = next(surfaces), VIEWS[view].figure(side.allocation, length)
            frames.append(Frame(Panel(surface, side), side.title, figure, surface.message))
        else:
            panel = Panel(None if ready else density_surface(case, length))
            frames.append(Frame(panel, side.title, message=side.message))
    return frames


def _marker_keys(sides: Sequence[Side]) -> list[Json]:
    markers = [marker for side in sides for marker in markers_of(side)]
    used = {marker.symbol for marker in markers}
    is_relative = any(has_relative_loads(side.allocation) for side in sides)
    labels = KINDS | {"over": "Over its share by size" if is_relative else "Over capacity"}
    keys = [
        {"label": label, "symbol": symbol} for symbol, label in labels.items() if symbol in used
    ]
    if any(symbol.startswith("load") for symbol in used):
        keys.insert(0, {"label": "Facility, and how full it is", "symbol": "load5"})
    return keys + [legend_key("Move", MOVE)] * any(marker.origin for marker in markers)


def _tract_trips(sides: Sequence[Side], length: Unit) -> list[Json]:
    """Return each tract's mean trip under each side, for its tooltip."""
    return [
        {
            "label": title,
            "values": publish(_tract_means(allocation)),
            "unit": allocation.case.request.travel.unit(length)._asdict(),
        }
        for title, allocation, _ in sides
        if layer_data.tract_polygons(allocation.case.region)
    ]


@lru_cache(maxsize=16)
def _tract_means(allocation: Allocation) -> list[float | None]:
    means = allocation.tract_means[allocation.case.request.travel.suffix].round(2)
    return [mean if np.isfinite(mean) else None for mean in means.tolist()]
