"""A US city, town, county or metro area, downloaded by name and saved."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

import streamlit as st

from pages.data_forms import saving
from pages.data_forms.preview import Layout
from pages.data_forms.transfers import Transfer, choose_types, show_progress
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.errors import DataError, PmcdError, ServiceError
from pmcd_core.io.download import (
    KINDS,
    PAPER_TYPES,
    PRESETS,
    PlaceError,
    Progress,
    check_nothing_is_lost,
    fetch_facilities,
    fetch_region,
    fetch_streets,
    region_name,
)
from pmcd_core.region.catalog import save_region, saved_regions
from pmcd_core.region.folder import folder_title, read_folder

_TASK = "download"
_KIND_LABELS = {"city": "City", "town": "Town", "county": "County", "metro": "Metro area"}
_LAYER_LABELS = {"groups": "Groups of residents", "streets": "Streets"}
# How the notes begin that say what a download lacks.
_SHORTFALLS = ("Not found: ", "Downloaded groups: none", "Downloaded groups: some")


class _PartMissingError(ServiceError):
    """The tracts arrived, but the facilities or the streets did not."""

    def __init__(self, part: str, cause: PmcdError) -> None:
        super().__init__(str(cause))
        self.part = part


@dataclass(frozen=True)
class _Order:
    """What to download, and the name to save it under."""

    place: str
    kind: str | None
    types: tuple[str, ...]
    layers: tuple[str, ...]
    name: str
    overwrite: bool = False

    def fulfil(self, progress: Progress) -> Path:
        groups = "groups" in self.layers
        region = fetch_region(
            self.place, kind=self.kind, types=(), name=self.name, groups=groups, progress=progress
        )
        try:
            region = fetch_facilities(region, self.types, progress=progress)
        except ServiceError as error:
            raise _PartMissingError("facilities", error) from error
        if self.overwrite and (old := saved_regions().get(self.name)):
            # A damaged region has nothing to lose.
            with contextlib.suppress(DataError):
                check_nothing_is_lost(region, read_folder(old), self.types)
        if "streets" in self.layers:
            try:
                region = fetch_streets(region, progress=progress)
            except PmcdError as error:
                raise _PartMissingError("streets", error) from error
        progress("Saving", None)
        return save_region(region, overwrite=self.overwrite)

    def without(self, part: str) -> "_Order":
        if part == "facilities":
            return replace(self, types=())
        return replace(self, layers=tuple(layer for layer in self.layers if layer != part))


@dataclass
class _Desk:
    """The session's order. Without a transfer, it waits for a word about a clash of names."""

    order: _Order | None = None
    transfer: Transfer[Path] | None = None
    refusal: str = ""

    def take(
        self,
        place: str,
        kind: str | None,
        types: tuple[str, ...],
        layers: tuple[str, ...] = ("groups",),
    ) -> None:
        self.clear()
        try:
            name = saving.own_name(region_name(place, kind=kind))
            self.order = _Order(place, kind, types, layers, name)
        except PmcdError as error:
            self.refusal = str(error)
            return
        if self.order.name not in saved_regions():
            self.start(self.order)

    def take_typed(self) -> None:
        state = st.session_state
        self.take(
            state["place"],
            state["place kind"],
            tuple(state["place types"]),
            tuple(state["place layers"]),
        )

    def take_suggestion(self, place: str) -> None:
        st.session_state.update({"place": place, "place kind": None})
        self.take_typed()

    def start(self, order: _Order) -> None:
        self.order, self.transfer = order, Transfer(order.fulfil)

    def clear(self) -> None:
        if self.transfer:
            self.transfer.cancelled = True
        self.order, self.transfer, self.refusal = None, None, ""


def show(chosen: Selection) -> None:
    """The choice of place on the left, and the download's progress and result on the right."""
    desk = st.session_state.setdefault("download desk", _Desk())
    # Asked first, so that a download that ends during this run is picked up by the next.
    running = desk.transfer is not None and desk.transfer.running
    if desk.transfer and not running:
        if folder := desk.transfer.result:
            desk.clear()
            saving.finish(_TASK, folder)
        elif desk.transfer.cancelled:
            desk.clear()
    layout = Layout()
    with layout.work:
        _order_form(desk, busy=running)
    with layout.result:
        if desk.refusal:
            st.error(as_text(desk.refusal))
        elif desk.transfer and running:
            show_progress(desk.transfer)
        elif desk.order and desk.transfer:
            _failure(desk, desk.order, desk.transfer.error)
        elif desk.order:
            _clash(desk, desk.order)
    if desk.order or desk.refusal:
        return
    shortfalls = [note for note in chosen.region.notes if note.startswith(_SHORTFALLS)]
    if not saving.show_if_just_saved(_TASK, chosen, layout, shortfalls):
        layout.nothing("A downloaded place is saved among your regions, and shown here.")


def _order_form(desk: _Desk, *, busy: bool) -> None:
    st.subheader("Any US city, town, county or metro area", anchor=False)
    with st.container(horizontal=True):
        st.text_input("Place", key="place", placeholder="Madison, WI", persist_state="session")
        st.selectbox(
            "Kind of place",
            KINDS,
            index=None,
            format_func=_KIND_LABELS.__getitem__,
            placeholder="From the name",
            key="place kind",
            persist_state="session",
            width=170,
        )
    choose_types("place types", PAPER_TYPES)
    st.pills(
        "Layers",
        list(_LAYER_LABELS),
        selection_mode="multi",
        default=["groups"],
        format_func=_LAYER_LABELS.__getitem__,
        key="place layers",
        persist_state="session",
        help="Groups, such as households without a vehicle, are from the CDC’s Social "
        "Vulnerability Index. Streets are from OpenStreetMap, and take minutes for a large city.",
    )
    st.button(
        "Download and save",
        type="primary",
        icon=":material/cloud_download:",
        disabled=busy,
        on_click=desk.take_typed,
    )
    st.subheader("The paper’s six regions", anchor=False)
    names = list(PRESETS)
    for row in (names[::2], names[1::2]):
        for column, name in zip(st.columns(len(row)), row, strict=True):
            column.button(
                PRESETS[name].title,
                width="stretch",
                disabled=busy,
                on_click=desk.take,
                args=(name, None, PAPER_TYPES),
            )
    st.caption(
        "Each comes with supermarkets, hospitals, fire stations and groups. Tracts and population "
        "are from the 2020 census, and facilities from OpenStreetMap, so results differ from the "
        "paper’s."
    )


def _clash(desk: _Desk, order: _Order) -> None:
    title = folder_title(saved_regions().get(order.name, Path(order.name)))
    st.warning(f"You already have a region called “{as_text(title)}”.", icon=":material/help:")
    second = replace(order, name=saving.own_name(order.name, unused=True))
    with st.container(horizontal=True):
        st.button("Keep both", on_click=desk.start, args=(second,))
        st.button("Replace it", on_click=desk.start, args=(replace(order, overwrite=True),))
        st.button("Cancel", on_click=desk.clear)


def _failure(desk: _Desk, order: _Order, error: PmcdError | None) -> None:
    st.error(as_text(error))
    with st.container(horizontal=True):
        if isinstance(error, ServiceError):
            st.button("Try again", on_click=desk.start, args=(order,))
        if isinstance(error, _PartMissingError):
            st.button(
                f"Save without {error.part}",
                help=f"The tracts have arrived. You can add {error.part} later.",
                on_click=desk.start,
                args=(order.without(error.part),),
            )
        for place in error.suggestions if isinstance(error, PlaceError) else ():
            st.button(as_text(place), on_click=desk.take_suggestion, args=(place,))
