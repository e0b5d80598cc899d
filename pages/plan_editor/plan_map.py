"""A plan on the map: its symbols, and what a click on each does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
import streamlit as st

from pages.mapview.linked_maps import Click, Panel
from pages.mapview.packing import Json, pack_lines
from pages.mapview.panels import marker, markers
from pages.plan_editor.history import Sketch
from pmcd_core.model.edits import Places, find_facilities
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.units import Unit
from pmcd_core.viz.pixel_grid import canvas_of

Place = tuple[float, float]

_SYMBOLS = {
    "site": "Existing",
    "new": "New",
    "closed": "Closed",
    "pinned": "Pinned",
    "outside": "Outside the region",
}


class _Symbol(NamedTuple):
    marker: Json
    place: Place


class PlanMap:
    """The plan's sites, told apart by what happens to them."""

    def __init__(self, result: Result, unit: Unit):
        self._case = case = parts_of(result)[0]
        xy = allocations_of(result)["optimal"].xy
        origins, stays, moved, vacated = case.edited.fates(xy)
        lonlat = case.facilities[["lon", "lat"]].to_numpy()
        pinned = find_facilities(case.facilities, case.request.plan.pinned)
        sides = allocations_of(result)
        planned, today = markers(sides["optimal"], unit), markers(sides["actual"], unit)
        self._symbols = []
        for site, row in enumerate(origins):
            kind = "new" if not stays[site] else "pinned" if row in pinned else "site"
            lon, lat = lonlat[row] if stays[site] else result.sites[site].round(6)
            self._symbols.append(_Symbol(planned[site] | {"kind": kind}, (float(lon), float(lat))))
        self._symbols += [_Symbol(outside, (0.0, 0.0)) for outside in planned[result.p :]]
        for row in vacated:
            lon, lat = lonlat[row].tolist()
            lines = (
                today[row]["lines"][0],
                "Moves away" if row in origins else "Closes",
                "Click to keep it",
            )
            self._symbols.append(
                _Symbol(marker(case.region, lon, lat, "closed", *lines), (lon, lat))
            )
        ends = np.stack([lonlat[origins[moved]], result.sites[moved]], axis=1)
        canvas = canvas_of(case.study_area)
        lines_moved = shapely.linestrings(canvas.unwrap(ends.reshape(-1, 2)).reshape(-1, 2, 2))
        self._moves = pack_lines(canvas, np.asarray(lines_moved))

    def on(self, panel: Panel) -> Panel:
        """A panel with the plan's symbols and lines in place of its own."""
        sites = [symbol.marker for symbol in self._symbols]
        marks = {**panel.marks, "jumps": self._moves}
        return replace(panel, sites=sites, marks=marks, clickable=True)

    def symbols(self) -> dict[str, str]:
        """The legend of the symbols in use."""
        kinds = {"site", *(symbol.marker["kind"] for symbol in self._symbols)}
        return {kind: text for kind, text in _SYMBOLS.items() if kind in kinds}

    def lines(self) -> dict[str, str]:
        """The legend of the lines in use."""
        return {"jumps": "Move"} if self._moves else {}

    def edit(self, sketch: Sketch, click: Click, pinning: bool) -> None:
        """Apply a click to the sketch."""
        plan = sketch.plan
        if click.site is None or click.site >= len(self._symbols):
            self._add(sketch, (round(click.lon, 6), round(click.lat, 6)))
            return
        symbol, place = self._symbols[click.site]
        kind = symbol["kind"]
        if kind == "outside":
            st.toast("Facilities outside the region cannot be changed.")
        elif kind == "closed" and place in plan.removed:
            sketch.edit(removed=_without(plan.removed, place))
        elif kind == "closed" or (kind == "site" and pinning):
            sketch.edit(pinned=(*plan.pinned, place))
        elif kind == "pinned" and pinning:
            sketch.edit(pinned=_without(plan.pinned, place))
        elif kind != "new":
            unpinned = _without(plan.pinned, place) if kind == "pinned" else plan.pinned
            sketch.edit(removed=(*plan.removed, place), pinned=unpinned)
        elif place in plan.added and pinning:
            st.toast("A facility that you added is pinned already.")
        elif place in plan.added:
            sketch.edit(added=_without(plan.added, place))
        elif pinning:
            sketch.edit(added=(*plan.added, place))
        else:
            st.toast("The search chose this site. To do without it, lower the number of changes.")

    def _add(self, sketch: Sketch, place: Place) -> None:
        if refusal := self._case.feasible.refusal_to_build(*place):
            st.toast(refusal)
        else:
            sketch.edit(added=(*sketch.plan.added, place))


def _without(places: Places, place: Place) -> Places:
    at = places.index(place) if place in places else len(places)
    return places[:at] + places[at + 1 :]
