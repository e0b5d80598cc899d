"""Optional layers for the sidebar's region, from files or by download."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from pages.data_forms import saving
from pages.data_forms.cards import card
from pages.data_forms.extracts import with_other_part
from pages.data_forms.outcomes import Outcome, attempt, remembered
from pages.data_forms.preview import Layout
from pages.data_forms.transfers import Transfer, arrived, transfer_key
from pages.data_forms.upload_store import slot
from pages.shell.layout import text_table
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.io.download import fetch_groups, fetch_streets
from pmcd_core.io.formats.reading import Source
from pmcd_core.io.importing import (
    AreaFile,
    DistrictFile,
    FacilityFile,
    GroupFile,
    MatrixFile,
    with_avoid,
    with_candidates,
    with_districts,
    with_groups,
    with_matrix,
)
from pmcd_core.io.streets import StreetFile, with_streets
from pmcd_core.region.region import Region, layer_counts

_TASK = "layers"


class _Download(NamedTuple):
    fetch: Callable[..., Region]
    origin: str
    serves: Callable[[Region], bool]


class _Layer(NamedTuple):
    """`name` is the field of Region, and `read` gives a region with the layer of a file."""

    name: str
    heading: str
    purpose: str
    files: str
    kind: type[Source]
    read: Callable[..., Region]
    download: _Download | None = None


def _has_us_tracts(region: Region) -> bool:
    return bool(region.tracts["geoid"].str.fullmatch(r"\d{10,11}").all())


_LAYERS = (
    _Layer(
        "groups",
        "Groups",
        "To see who is left behind, and to place sites for them.",
        "A table (CSV or Excel) with an id and counts for each {tract}",
        GroupFile,
        with_groups,
        _Download(fetch_groups, "from the CDC’s Social Vulnerability Index", _has_us_tracts),
    ),
    _Layer(
        "districts",
        "Districts",
        "To name places on the maps, and to break results down.",
        "Polygons with names, such as wards or neighbourhoods",
        DistrictFile,
        with_districts,
    ),
    _Layer(
        "streets",
        "Streets",
        "To measure walks and drives in place of straight lines.",
        "Any file of lines, an OpenStreetMap file or Overture’s segments",
        StreetFile,
        partial(with_streets, for_driving=True),
        _Download(fetch_streets, "from OpenStreetMap", lambda _: True),
    ),
    _Layer(
        "candidates",
        "Candidate sites",
        "To place new sites only on lots that are really available.",
        "Points, parcels or a table with coordinates",
        FacilityFile,
        with_candidates,
    ),
    _Layer(
        "avoid",
        "No-building areas",
        "To keep new sites out of parks, water and the like.",
        "Polygons in which nothing may be built",
        AreaFile,
        with_avoid,
    ),
    _Layer(
        "matrix",
        "Travel matrix",
        "To use your own travel times, with public transport or traffic in them.",
        "A long or wide table from r5r, r5py, OSRM, pgRouting or ArcGIS",
        MatrixFile,
        with_matrix,
    ),
)


def show(chosen: Selection) -> None:
    """A section for each layer on the left, and the region with the new ones on the right."""
    region, layout = chosen.region, Layout()
    with layout.work:
        saving.introduce_additions(region)
        begun: dict[str, Outcome] = {}
        for layer in _LAYERS:
            # A matrix, which comes last, may lead to the new candidates.
            base = begun.get("candidates", Outcome()).region if layer.kind is MatrixFile else None
            if outcome := _section(layer, base or region, layout):
                begun[layer.name] = outcome
    new = {name: outcome.region for name, outcome in begun.items() if outcome.region}
    if not new:
        if begun or not saving.show_if_just_saved(_TASK, chosen, layout):
            layout.preview(chosen, region)
        return
    extended = remembered("layers", (region, new), lambda: _merged(region, new))
    layout.preview(chosen, extended, tracts=region)
    with layout.result:
        if "groups" in new:
            _show_groups(extended)
        waiting = [layer.heading for layer in _LAYERS if layer.name in begun.keys() - new.keys()]
        folder = saving.save_additions(region, extended, ready=not waiting)
        if waiting:
            st.caption(f"To save, first settle what is open under {waiting[0]}.")
    if folder:
        for layer in _LAYERS:
            slot(layer.name).clear()
            st.session_state.pop(transfer_key(layer.name, region), None)
        saving.finish(_TASK, folder)


def _section(layer: _Layer, region: Region, layout: Layout) -> Outcome | None:
    """A layer's file or download, and what has come of it, if the user has begun either."""
    uploads, key = slot(layer.name), transfer_key(layer.name, region)
    st.subheader(layer.heading, anchor=False)
    has = layer_counts(region).get(layer.name)
    st.caption(f"{layer.purpose} This region has {has or 'none yet'}.")
    with st.container():
        uploads.uploader(as_text(layer.files.format(tract=region.tract_name)))
    with st.container():
        if (upload := uploads.only) is None:
            return _download(layer, region, key)
        _discard(key)
        if upload.path is None:
            card(uploads, upload, None, Outcome())
            return Outcome()
        source = upload.source(layer.kind)
        with layout.busy(f"Reading the {layer.heading.lower()}") as progress:
            outcome = remembered(
                layer.name,
                (region, source),
                lambda: attempt(
                    lambda report: layer.read(region, source, report=report), [source], progress
                ),
            )
        card(uploads, upload, source, outcome, ("default_type", "type_column"))
        if outcome.region and layer.kind is StreetFile:
            return Outcome(with_other_part(outcome.region, upload, "facilities", layout))
        return outcome


def _download(layer: _Layer, region: Region, key: str) -> Outcome | None:
    if (download := layer.download) is None or not download.serves(region):
        return None

    def start() -> None:
        st.session_state[key] = Transfer(
            lambda progress: download.fetch(region, overwrite=True, progress=progress)
        )

    transfer: Transfer[Region] | None = st.session_state.get(key)
    running = transfer is not None and transfer.running
    if transfer and transfer.result:
        st.button(
            f"Discard the downloaded {layer.name}",
            icon=":material/close:",
            on_click=_discard,
            args=(key,),
        )
    else:
        st.button(
            f"Download {layer.name} {download.origin}",
            icon=":material/cloud_download:",
            disabled=running,
            on_click=start,
        )
    result = arrived(transfer, region, running=running)
    return Outcome(result) if result or running else None


def _discard(key: str) -> None:
    if transfer := st.session_state.pop(key, None):
        transfer.cancelled = True


def _merged(region: Region, new: dict[str, Region]) -> Region:
    """Each layer was added on its own, so that a change to one does not read the others again."""
    fields: dict[str, Any] = {name: getattr(one, name) for name, one in new.items()}
    # An extract can bring facilities with its streets, and a matrix gives the sites their ids.
    if matrix := new.get("matrix"):
        fields |= {"facilities": matrix.facilities, "candidates": matrix.candidates}
    if (extract := new.get("streets")) and extract.digest != region.digest:
        fields |= {
            name: getattr(extract, name) for name in ("facilities", "capacity_units", "caution")
        }
    for about in ("notes", "credits"):
        old, versions = getattr(region, about), [getattr(one, about) for one in new.values()]
        kept = [line for line in old if all(line in version for version in versions)]
        added = [line for version in versions for line in version if line not in old]
        fields[about] = tuple(dict.fromkeys(kept + added))
    return replace(region, **fields)


def _show_groups(region: Region) -> None:
    rows = [
        (g.title[:1].upper() + g.title[1:], f"{pd.Series(g.counts).sum():,.0f}")
        for g in region.groups
    ]
    text_table(pd.DataFrame(rows, columns=["Group", "Total"]))
