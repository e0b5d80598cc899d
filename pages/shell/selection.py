"""What the sidebar has chosen, for the pages to read."""

import runpy
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.locations import app_dir
from pmcd_core.model.request import Request
from pmcd_core.region.catalog import region_folders
from pmcd_core.region.folder import folder_title, read_folder
from pmcd_core.region.region import Region
from pmcd_core.units import Unit

FIRST_REGION, FIRST_TYPE = "chicago", "hospital"
_SAMPLE_WITH_STREETS = "coquimbo"


class Selection(NamedTuple):
    """The question, and how to show its answer.

    `lack` says which layer the question needs that the region does not have. Only Compare asks
    about `other_regions` and several `types`.
    """

    region: Region
    request: Request
    unit: Unit
    lack: str | None = None
    other_regions: tuple[Region, ...] = ()
    types: tuple[str, ...] = ()

    @property
    def type(self) -> str | None:
        """The type of facility; None in a region without any."""
        return self.request.type


def region_titles() -> dict[str, str]:
    """The title of each region by name, with the name added where titles are alike."""
    titles = {name: folder_title(folder) for name, folder in region_folders().items()}
    alike = list(titles.values()).count
    return {
        name: f"{title} ({name})" if alike(title) > 1 else title for name, title in titles.items()
    }


def open_region(name: str) -> Region:
    """A region, read again only when its files change."""
    folder = region_folders()[name]
    stamps = [
        (file.name, file.stat().st_mtime_ns) for file in sorted(folder.iterdir()) if file.is_file()
    ]
    return _read(folder, name, tuple(stamps))


def select(*, region: str | None = None, type: str | None = None) -> None:
    """Have the sidebar show this region or type from the next run on."""
    controls.set_next({key: name for key, name in (("region", region), ("type", type)) if name})


def current() -> Selection:
    """The selection. Every page asks for it first, or for `answerable`."""
    if "selection" not in st.session_state:
        # Until app.py has run once, Streamlit sends a request for a page straight to its script.
        runpy.run_path(str(app_dir() / "app.py"))
        st.stop()
    return st.session_state["selection"]


def answerable() -> Selection:
    """The selection. If the region lacks a layer for it, the page ends with how to add that."""
    chosen = current()
    if chosen.lack:
        st.title(as_text(chosen.region.title), anchor=False)
        to_data_page(
            f"{chosen.lack} Add what is missing, or change the question in the sidebar.", "layers"
        )
        travel = chosen.request.travel
        if travel.lack(chosen.region) and not travel.lack(open_region(_SAMPLE_WITH_STREETS)):
            st.button("Or try a sample that has streets", on_click=_to_streets)
        st.stop()
    return chosen


def to_data_page(reason: str, task: str) -> None:
    """Say what is missing, with a link to the task of the Data page that adds it."""
    # The address is read only on a first visit, and the Data page may have had one.
    st.session_state["task"] = task
    with st.container(border=True):
        st.markdown(f":material/info: {as_text(reason)}")
        st.page_link(
            "pages/data.py",
            label=f":primary[Add {task} on the Data page]",
            icon=":material/arrow_forward:",
            query_params={"task": task},
        )


def _to_streets() -> None:
    select(region=_SAMPLE_WITH_STREETS)


@lru_cache(maxsize=24)
def _read(folder: Path, name: str, stamps: tuple[tuple[str, int], ...]) -> Region:
    return read_folder(folder, name=name)
