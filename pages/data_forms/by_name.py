"""A place anywhere in the world, downloaded by name and saved."""

from dataclasses import dataclass, replace
from pathlib import Path

import streamlit as st

from pages.data_forms import saving
from pages.data_forms.cards import card
from pages.data_forms.download_orders import Offer, Order, PartMissingError
from pages.data_forms.outcomes import Outcome, attempt, remembered
from pages.data_forms.preview import Layout
from pages.data_forms.transfers import Transfer, choose_types, show_progress
from pages.data_forms.upload_store import slot
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError, RequestError, ServiceError
from pmcd_core.io.download import KINDS, PAPER_TYPES, PRESETS, PlaceError, region_name
from pmcd_core.io.download.world_regions import ABOUT_EXTENT, Extent, OutlineError
from pmcd_core.io.importing import AreaFile, Report, read_area
from pmcd_core.region.catalog import saved_regions
from pmcd_core.region.folder import folder_title
from pmcd_core.region.region import Region
from pmcd_core.units import preferred_length

_TASK = "download"
_KIND_LABELS = {"city": "City", "town": "Town", "county": "County", "metro": "Metro area"}
_LAYER_LABELS = {"groups": "Groups of residents (US)", "streets": "Streets"}
_EXTENT_LABELS = {
    "centre": "Urban centre",
    "outline": "Official outline",
    "radius": "Radius",
    "boundary": "My file",
}
# The notes that say what a download lacks, or what else its name may mean, begin so.
_SHORTFALLS = ("Not found: ", "Downloaded groups: none", "Downloaded groups: some", "This is ")


@dataclass
class _Download:
    """The session's order. Without a transfer, it waits for a word about a clash of names."""

    order: Order | None = None
    transfer: Transfer[Path | Offer] | None = None
    refusal: str = ""

    def take_preset(self, preset: str) -> None:
        self._take(Order(preset, None, PAPER_TYPES, ("groups",), Extent(), preset))

    def take_typed(self) -> None:
        state = st.session_state
        place, kind = state["place"], state["place kind"]
        types, layers = tuple(state["place types"]), tuple(state["place layers"])
        try:
            name = region_name(place, kind=kind)
            self._take(Order(place, kind, types, layers, _typed_extent(), name))
        except PmcdError as error:
            self.clear()
            self.refusal = str(error)

    def take_suggestion(self, place: str) -> None:
        st.session_state.update({"place": place, "place kind": None})
        self.take_typed()

    def start(self, order: Order) -> None:
        self.order, self.transfer = order, Transfer(order.fulfil)

    def clear(self) -> None:
        if self.transfer:
            self.transfer.cancelled = True
        self.order, self.transfer, self.refusal = None, None, ""

    def _take(self, order: Order) -> None:
        self.clear()
        self.order = replace(order, name=saving.own_name(order.name))
        if self.order.name not in saved_regions():
            self.start(self.order)


def show(chosen: Selection) -> None:
    """Draw the choice of place on the left, and the download's progress on the right."""
    download = st.session_state.setdefault("download by name", _Download())
    # This is asked first, so that a download that ends during this run is picked up by the next.
    running = download.transfer is not None and download.transfer.running
    if download.transfer and not running:
        if isinstance(folder := download.transfer.result, Path):
            download.clear()
            saving.finish(_TASK, folder)
        elif download.transfer.cancelled:
            download.clear()
    layout, order, transfer = Layout(), download.order, download.transfer
    with layout.work:
        _order_form(download, chosen.region, busy=running)
    with layout.result:
        if download.refusal:
            st.error(as_text(download.refusal))
        elif transfer and running:
            show_progress(transfer)
        elif order and transfer and isinstance(transfer.result, Offer):
            _offer(download, order, transfer.result)
            region = transfer.result.region
            unit = preferred_length(region.length_unit, chosen.unit.symbol)
            layout.preview(chosen._replace(unit=unit), region)
        elif order and transfer:
            _failure(download, order, transfer.error)
        elif order:
            _clash(download, order)
    if order or download.refusal:
        return
    shortfalls = [note for note in chosen.region.notes if note.startswith(_SHORTFALLS)]
    if not saving.show_if_just_saved(_TASK, chosen, layout, shortfalls):
        layout.nothing("A downloaded place is saved among your regions, and shown here.")


def _order_form(download: _Download, region: Region, *, busy: bool) -> None:
    st.subheader("Any city on Earth", anchor=False)
    with st.container(horizontal=True):
        st.text_input(
            "Place",
            key="place",
            placeholder="Nairobi, Kenya or Madison, WI",
            persist_state="session",
        )
        st.selectbox(
            "Kind of US place",
            KINDS,
            index=None,
            format_func=_KIND_LABELS.__getitem__,
            placeholder="From the name",
            key="place kind",
            persist_state="session",
            width=170,
        )
    _choose_extent(region)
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
        on_click=download.take_typed,
    )
    st.subheader("The paper’s six regions", anchor=False)
    names = list(PRESETS)
    for row in (names[::2], names[1::2]):
        for column, name in zip(st.columns(len(row)), row, strict=True):
            column.button(
                PRESETS[name].title,
                width="stretch",
                disabled=busy,
                on_click=download.take_preset,
                args=(name,),
            )
    st.caption(
        "Each comes with supermarkets, hospitals, fire stations and groups. Tracts and population "
        "are from the 2020 census, and facilities from OpenStreetMap, so results differ from the "
        "paper’s."
    )


def _choose_extent(region: Region) -> None:
    extent = st.segmented_control(
        "Extent, outside the US",
        list(_EXTENT_LABELS),
        default="centre",
        required=True,
        format_func=_EXTENT_LABELS.__getitem__,
        key="place extent",
        persist_state="session",
        help="The urban centre is the built-up area around the city’s middle, with at least 1,500 "
        "people on each square kilometre. Official outlines are from OpenStreetMap.",
    )
    if extent == "radius":
        st.number_input("Radius (km)", 1, 200, 10, key="place radius", persist_state="session")
    elif extent == "boundary":
        files = slot("place boundary")
        files.uploader("Polygons that outline the city")
        if upload := files.only:
            source = upload.source(AreaFile) if upload.path else None
            card(files, upload, source, _tried(source, region) if source else Outcome())


def _tried(boundary: AreaFile, region: Region) -> Outcome:
    """Read a boundary now, so that its card can ask any question before the download."""

    def read(report: Report) -> Region:
        read_area(boundary, report=report)
        return region

    return remembered("place boundary", boundary, lambda: attempt(read, [boundary]))


def _typed_extent() -> Extent:
    match st.session_state["place extent"]:
        case "radius":
            return Extent(radius=f"{st.session_state['place radius']}km")
        case "outline":
            return Extent(outline="")
        case "boundary":
            upload = slot("place boundary").only
            if not (upload and upload.path):
                raise RequestError(
                    "There is no boundary yet. Upload one, or choose another extent."
                )
            return Extent(boundary=upload.source(AreaFile))
    return Extent()


def _offer(download: _Download, order: Order, offer: Offer) -> None:
    notes = (note for note in offer.region.notes if note.startswith(ABOUT_EXTENT))
    extent = " ".join(note.removeprefix(ABOUT_EXTENT) for note in notes)
    wanted = ["outlines"] * (order.extent.outline is not None) + order.osm_parts
    size = offer.size or "downloaded already"
    with st.container(border=True):
        st.markdown(f"**{as_text(offer.region.title)}**" + f": {as_text(extent)}" * bool(extent))
        st.markdown(as_text(f"Its {' and '.join(wanted)} are in {offer.extract} ({size})."))
        with st.container(horizontal=True):
            agreed = replace(order, agreed=True)
            st.button("Continue", type="primary", on_click=download.start, args=(agreed,))
            if order.extent.outline is None:
                _save_without(download, order, order.osm_parts)
            st.button("Cancel", on_click=download.clear)


def _save_without(download: _Download, order: Order, parts: list[str]) -> None:
    st.button(
        f"Save without {' and '.join(parts)}",
        help="You can add them later.",
        on_click=download.start,
        args=(order.without(parts),),
    )


def _clash(download: _Download, order: Order) -> None:
    title = folder_title(saved_regions().get(order.name, Path(order.name)))
    st.warning(f"You already have a region called “{as_text(title)}”.", icon=":material/help:")
    second = replace(order, name=saving.own_name(order.name, unused=True))
    with st.container(horizontal=True):
        st.button("Keep both", on_click=download.start, args=(second,))
        st.button("Replace it", on_click=download.start, args=(replace(order, overwrite=True),))
        st.button("Cancel", on_click=download.clear)


def _failure(download: _Download, order: Order, error: PmcdError | None) -> None:
    is_question = isinstance(error, PlaceError) and error.suggestions
    (st.warning if is_question else st.error)(as_text(error))
    with st.container(horizontal=True):
        if isinstance(error, ServiceError | PartMissingError):
            st.button("Try again", on_click=download.start, args=(order,))
        if isinstance(error, PartMissingError):
            for part in order.osm_parts:
                _save_without(download, order, [part])
            if len(order.osm_parts) > 1:
                _save_without(download, order, order.osm_parts)
        elif isinstance(error, OutlineError):
            for name in error.suggestions:
                chosen = replace(order, extent=Extent(outline=name))
                st.button(as_text(name), on_click=download.start, args=(chosen,))
        elif isinstance(error, PlaceError):
            for name in error.suggestions:
                st.button(as_text(name), on_click=download.take_suggestion, args=(name,))
