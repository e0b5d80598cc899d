"""Which layers the visitor has switched on. The choices hold on every page and are in the URL."""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from pages.mapview.basemap import Tiles, basemap
from pages.mapview.component import Handlers, Json
from pages.shell import controls
from pmcd_core.model.case import Case
from pmcd_core.text import capital
from pmcd_core.viz.overlays import OVERLAYS, overlays_of
from pmcd_core.viz.views import Side

_SWITCHED, _OFFLINE = "map layers", "map is offline"


class LayerChoices(NamedTuple):
    """The overlays that are on, the basemap if it is on, and the list of switches."""

    overlays: list[str]
    tiles: Tiles | None
    switches: list[Json]


def layer_choices(case: Case, sides: Sequence[Side], view: str) -> LayerChoices:
    """Return the layers of a case's maps, with the visitor's choices applied."""
    switched = _switched()
    for name, is_on in switched.items():
        controls.share(name, str(int(is_on)))
    tiles = None if st.session_state.get(_OFFLINE) else basemap()
    wants_basemap, usual = switched.get("basemap", True), overlays_of(case, sides, view)
    labels = {name: overlay_label(name, case) for name in usual}
    switches: list[Json] = []
    if tiles:
        switches.append({"name": "basemap", "label": "Basemap", "isOn": wants_basemap})
    elif "streets" in usual:
        usual["streets"] = wants_basemap
        labels["streets"] = "Basemap (offline: the region's own streets)"
    else:
        switches.append({"name": "basemap", "label": "Basemap (needs a connection)", "isOn": None})
    overlays = [name for name, is_on in usual.items() if switched.get(name, is_on)]
    switches += [{"name": name, "label": labels[name], "isOn": name in overlays} for name in usual]
    return LayerChoices(overlays, tiles if wants_basemap else None, switches)


def overlay_label(name: str, case: Case) -> str:
    """Return an overlay's label in a case's own words."""
    words = {"tract": case.region.tract_name, "standard": case.request.standard}
    return capital(OVERLAYS[name].label.format(**words))


def _switched() -> dict[str, bool]:
    in_url = {name: st.query_params.get(name) for name in ("basemap", *OVERLAYS)}
    return st.session_state.setdefault(
        _SWITCHED, {name: text == "1" for name, text in in_url.items() if text in ("0", "1")}
    )


LAYER_HANDLERS: Handlers = {
    "layers": lambda message: _switched().update(message["switched"]),
    "offline": lambda message: st.session_state.update({_OFFLINE: True}),
}
