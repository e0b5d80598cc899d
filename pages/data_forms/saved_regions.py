"""The user's saved regions, to show, download, rename or remove."""

from pathlib import Path

import streamlit as st

from pages.shell import selection
from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.locations import data_dir
from pmcd_core.region.catalog import remove_region, rename_region, saved_regions
from pmcd_core.region.folder import FILE_NAMES, read_folder, region_zip
from pmcd_core.region.region import layer_counts
from pmcd_core.text import count, slug

_TO_REMOVE, _TO_RENAME = "region to remove", "region to rename"


def show() -> None:
    """A row for each saved region."""
    regions, titles = saved_regions(), selection.region_titles()
    st.subheader("My regions", anchor=False)
    if not regions:
        st.info("You have not saved a region yet. Upload your files, or download a place.")
    for name, folder in regions.items():
        with st.container(border=True, key=f"saved {name}", width=1100):
            _row(name, titles.get(name, name), folder)
    st.caption(
        f"They are kept in {as_text(data_dir())}. A downloaded zip can be uploaded again as tracts."
    )


def _row(name: str, title: str, folder: Path) -> None:
    files = [folder / file_name for file_name in FILE_NAMES]
    summary, readable = _summary(folder, [f.stat().st_mtime_ns for f in files if f.exists()])
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            st.markdown(f"**{as_text(title)}**")
            (st.caption if readable else st.error)(as_text(summary))
        if st.button("Maps", key=f"maps {name}", icon=":material/map:", disabled=not readable):
            selection.select(region=name)
            st.switch_page("pages/maps.py")
        st.download_button(
            "Download",
            lambda: region_zip(read_folder(folder)),
            f"{slug(folder.name)}.zip",
            "application/zip",
            key=f"zip {name}",
            icon=":material/download:",
            on_click="ignore",
            disabled=not readable,
        )
        if st.button("Rename", key=f"rename {name}", icon=":material/edit:", disabled=not readable):
            st.session_state[_TO_RENAME] = name
        st.button(
            "Remove", key=f"remove {name}", icon=":material/delete:", on_click=_ask, args=(name,)
        )
    if st.session_state.get(_TO_RENAME) == name:
        _rename_form(name, title)
    if st.session_state.get(_TO_REMOVE) == name:
        st.warning(f"Remove “{as_text(title)}” and its folder? This cannot be undone.")
        with st.container(horizontal=True):
            st.button("Remove for good", type="primary", on_click=_remove, args=(name,))
            st.button("Keep it", on_click=_ask, args=(None,))


def _rename_form(name: str, title: str) -> None:
    form = st.form(f"new name of {name}", border=False)
    row = form.container(horizontal=True, vertical_alignment="bottom")
    typed = row.text_input("New name", title, max_chars=80)
    if row.form_submit_button("Save name", type="primary"):
        try:
            folder = rename_region(name, tidy(typed))
        except PmcdError as error:
            st.error(as_text(error))
        else:
            if selection.current().region.name == name:
                selection.select(region=folder.name)
            _stop_renaming()
    if row.form_submit_button("Cancel"):
        _stop_renaming()


def _stop_renaming() -> None:
    del st.session_state[_TO_RENAME]
    st.rerun()


def _ask(name: str | None) -> None:
    st.session_state[_TO_REMOVE] = name


def _remove(name: str) -> None:
    _ask(None)
    try:
        remove_region(name)
    except PmcdError as error:
        st.toast(as_text(error), duration="infinite")


@st.cache_data(max_entries=500, show_spinner=False)
def _summary(folder: Path, stamps: list[int]) -> tuple[str, bool]:
    """A region's counts and True, or why it cannot be read and False."""
    try:
        region = read_folder(folder)
    except PmcdError as error:
        return str(error), False
    types = listing((count(len(region.facilities_of(kind)), kind) for kind in region.types), 5)
    people = f"{region.population:,.0f} {region.weight_name}"
    parts = [count(len(region.tracts), region.tract_name), people, types or "no facilities"]
    return " · ".join([*parts, *layer_counts(region).values()]), True
