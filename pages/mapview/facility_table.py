"""The table beside the maps, with each facility's people before and after."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from pages.mapview.component import Json
from pmcd_core.model.case import Case
from pmcd_core.text import heading
from pmcd_core.units import Unit
from pmcd_core.viz import layer_data
from pmcd_core.viz.markers import KINDS, Marker, markers_of
from pmcd_core.viz.pixel_grid import pixel_grid_of
from pmcd_core.viz.views import Side

_WHEN = ("before", "after")


def row_key(panel: int, marker: Marker) -> str:
    """Return the key of a facility's row, which is the same on both maps of a pair."""
    return f"{panel // 2} {marker.lon} {marker.lat} {marker.name}"


@lru_cache(maxsize=8)
def facility_table(panels: tuple[Side | None, ...], length: Unit) -> tuple[list[str], list[Json]]:
    """Return the headings and the rows for maps in pairs. None stands for a map not yet drawn.

    A facility that is on both maps of a pair has one row. Its mean trip is that on
    the later map on which it is open.
    """
    case = next(side for side in panels if side).allocation.case
    found: dict[str, dict[int, Marker]] = {}
    for panel, side in enumerate(panels):
        seen: set[str] = set()
        for marker in markers_of(side) if side else ():
            key = row_key(panel, marker)
            # Facilities may share a spot and a name.
            key += f" {marker.site}" * (key in seen)
            seen.add(key)
            found.setdefault(key, {})[panel] = marker
    columns = sorted({panel % 2 for panel, side in enumerate(panels) if side})
    headings = ["Facility", *(f"People {_WHEN[column]}" for column in columns), "Mean trip"]
    has_loads = any(marker.load is not None for own in found.values() for marker in own.values())
    rows = [
        _row(key, markers, panels, columns, has_loads, length) for key, markers in found.items()
    ]
    for row, bounds in zip(rows, _surroundings(case, rows), strict=True):
        row["bounds"] = bounds
    return headings + [f"Load {_WHEN[column]}" for column in columns if has_loads], rows


def _row(
    key: str,
    markers: dict[int, Marker],
    panels: Sequence[Side | None],
    columns: list[int],
    has_loads: bool,
    length: Unit,
) -> Json:
    panel, last = max(markers.items(), key=lambda item: item[0])
    side = panels[panel]
    assert side is not None
    case, unit = side.allocation.case, side.allocation.case.request.travel.unit(length)
    serving = {number % 2: marker for number, marker in markers.items() if marker.site is not None}
    latest = serving[max(serving)] if serving else last
    figures: list[tuple[float | None, Callable[[float], str]]]
    figures = [(serving[n].people if n in serving else None, "{:,.0f}".format) for n in columns]
    figures.append((None if math.isnan(latest.impedance) else latest.impedance, unit.show))
    figures += [
        (serving[n].load if n in serving else None, "{:.0%}".format) for n in columns if has_loads
    ]
    is_named_by_number = last.name.endswith(f" {last.number}")
    notes = [f"Number {last.number}"] * (last.number > 0 and not is_named_by_number)
    notes += [KINDS[last.kind]] * (last.kind != "site" and not is_named_by_number)
    notes += [heading(case.request.type or "site")] * (len(panels) > 2)
    return {
        "key": key,
        "name": last.name,
        "note": ", ".join(notes),
        "panel": panel,
        "position": layer_data.positions(case.region, np.array([last.lon, last.lat]))[0],
        "values": [last.name, *(value for value, _ in figures)],
        "cells": [last.name, *("–" if value is None else show(value) for value, show in figures)],
        "sites": len(side.allocation.xy),
    }


def _surroundings(case: Case, rows: Sequence[Json]) -> list[list[float]]:
    """Return a box around each row's position that is about as large as a service area."""
    west, south, east, north = pixel_grid_of(case.study_area).frame
    boxes = []
    for row in rows:
        half = np.array([east - west, north - south]) / (1.6 * math.sqrt(max(row.pop("sites"), 4)))
        boxes.append([*(row["position"] - half).round(5), *(row["position"] + half).round(5)])
    return boxes
