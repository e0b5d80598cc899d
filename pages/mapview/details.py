"""The card that describes what the visitor has selected on the maps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pages.mapview.component import Json
from pages.mapview.facility_table import row_key
from pmcd_core.model.case import Case
from pmcd_core.model.site_places import place_names
from pmcd_core.units import Unit
from pmcd_core.viz import layer_data
from pmcd_core.viz.deck import Panel
from pmcd_core.viz.inspection import inspect_place, inspect_site, is_at, marker_at, place_name
from pmcd_core.viz.markers import KINDS, Marker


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


def inspect(
    selection: Json, case: Case, panels: Sequence[Panel], length: Unit
) -> tuple[Picked | None, Json | None, list[Panel]]:
    """Return what is selected, its card, and the panels with the selection drawn on them.

    There is no card if the selection is not on these maps any more.
    """
    number, drawn = selection["panel"], list(panels)
    lon, lat = selection["position"]
    lon = (lon + 180) % 360 - 180
    pair = {n: side for n, (_, side, *_) in enumerate(panels) if side and n // 2 == number // 2}
    if not pair:
        return None, None, drawn
    if selection["kind"] == "marker":
        if number not in pair or not (marker := marker_at(pair[number], lon, lat)):
            return None, None, drawn
        picked, inspector = Picked(marker.kind, *marker[1:4], number), inspect_site
        card = {"note": _note(marker, case, length), "row": row_key(number, marker)}
    else:
        picked, inspector = _place(selection, case, lon, lat), inspect_place
        card = {"note": f"{picked.lat:.5f}, {picked.lon:.5f}"}
    sections, point = [], layer_data.positions(case.region, np.array([picked.lon, picked.lat]))
    for n, side in pair.items():
        sentences, paths = inspector(side, picked.lon, picked.lat, length)
        if sentences:
            sections.append((side.title, " ".join(sentences)))
            drawn[n] = drawn[n]._replace(selected_lines=paths, selected_points=point)
    return picked, card | {"title": picked.name, "sections": sections}, drawn


def _note(marker: Marker, case: Case, length: Unit) -> str:
    """Say what becomes of a site, and where it is if it is a proposed one."""
    notes = [KINDS[marker.kind]] * (marker.kind not in ("site", "new"))
    if marker.number and marker.site is not None:
        xy = case.study_area.projection.to_metres(np.array([marker.lon, marker.lat]))
        notes += place_names(case, xy, length)
    return " · ".join(notes)


def _place(selection: Json, case: Case, lon: float, lat: float) -> Picked:
    number = selection["panel"]
    nearest = (
        case.feasible.nearest_candidate(lon, lat) if selection["kind"] == "candidate" else None
    )
    if nearest and is_at(lon, lat, (row := nearest[0])["lon"], row["lat"]):
        return Picked("candidate", float(row["lon"]), float(row["lat"]), row["name"], number)
    name = selection.get("name") or place_name(case, lon, lat)
    return Picked("place", round(lon, 6), round(lat, 6), name, number)
