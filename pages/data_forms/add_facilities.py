"""More facilities for the sidebar's region, from files or from OpenStreetMap."""

import streamlit as st

from pages.data_forms import saving
from pages.data_forms.facility_files import LABEL, FacilityFiles
from pages.data_forms.preview import Layout
from pages.data_forms.transfers import Transfer, arrived, choose_types, transfer_key
from pages.data_forms.upload_store import slot
from pages.shell import controls
from pages.shell.selection import Selection
from pmcd_core.io.download import fetch_facilities
from pmcd_core.region.region import Region

_TASK = "facilities"
_ORIGINS = {"files": "From my files", "osm": "From OpenStreetMap"}


def show(chosen: Selection) -> None:
    """The new facilities on the left, and the region with them on the right."""
    region, layout = chosen.region, Layout()
    uploads = slot("more facilities", many=True)
    with layout.work:
        saving.introduce_additions(region)
        origin = controls.choice(
            "Source", _ORIGINS, "source", buttons=True, label_visibility="collapsed"
        )
        if origin == "files":
            uploads.uploader(LABEL)
            with layout.busy("Reading your files") as progress:
                files = FacilityFiles.read(uploads, region, "more facilities", progress)
            extended = files.show(layout) if uploads.uploads else None
        else:
            extended = _from_openstreetmap(region)

    if extended is None:
        if uploads.uploads or not saving.show_if_just_saved(_TASK, chosen, layout):
            layout.preview(chosen, region)
        return
    layout.preview(chosen, extended, tracts=region)
    changed = saving.changed_types(region, extended)
    with layout.result:
        folder = saving.save_additions(region, extended)
    if folder:
        if origin == "files":
            uploads.clear()
        else:
            del st.session_state[transfer_key(_TASK, region)]
        saving.finish(_TASK, folder, next((t for t in changed if t in extended.types), None))


def _from_openstreetmap(region: Region) -> Region | None:
    key, types = transfer_key(_TASK, region), choose_types("more types", ())
    transfer: Transfer[Region] | None = st.session_state.get(key)
    running = transfer is not None and transfer.running

    def start() -> None:
        wanted = st.session_state["more types"]
        st.session_state[key] = Transfer(
            lambda progress: fetch_facilities(region, wanted, overwrite=True, progress=progress)
        )

    st.button(
        "Download", icon=":material/cloud_download:", disabled=running or not types, on_click=start
    )
    if transfer is None or transfer.cancelled:
        st.caption("This works anywhere in the world. Nothing is saved until you have seen it.")
    return arrived(transfer, region, running=running)
