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
from pmcd_core.io.formats.reading import listing
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region
from pmcd_core.text import count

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
            uploads.letter_box(LABEL)
            with layout.busy("Reading your files"):
                files = FacilityFiles.read(uploads, region, "more facilities")
            files.show()
            extended = files.outcome.region if uploads.uploads else None
        else:
            extended = _from_openstreetmap(region)

    if extended is None:
        if uploads.uploads or not saving.show_if_just_saved(_TASK, chosen, layout):
            layout.preview(chosen, region)
        return
    layout.preview(chosen, extended, tracts=region)
    changed = _changed_types(region, extended)
    had = {kind: int(region.is_of([kind]).sum()) for kind in changed}
    lost = listing((count(number, kind) for kind, number in had.items() if number), most=6)
    with layout.result:
        folder = saving.save_additions(region, extended, lost)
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


def _changed_types(region: Region, extended: Region) -> list[str]:
    """The types whose facilities are new, different or gone, each in one spelling."""
    before, after = (
        {
            key: rows.drop(columns="type").to_numpy().tolist()
            for key, rows in either.facilities.groupby(either.facilities["type"].map(name_key))
        }
        for either in (region, extended)
    )
    changed = [key for key in after | before if before.get(key) != after.get(key)]
    return [(extended if key in after else region).type_named(key) for key in changed]
