"""Uploads of candidate sites and of no-building areas, each with a card of its options."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
import shapely
import streamlit as st

from pages.data_forms.cards import card
from pages.data_forms.outcomes import Outcome, attempt
from pages.data_forms.upload_store import MOST_BYTES_EACH
from pages.data_forms.uploads import Slot, Upload
from pmcd_core.io.formats.reading import Source
from pmcd_core.io.importing import AreaFile, FacilityFile, Report, read_area, read_candidates
from pmcd_core.model.constraints import Constraints
from pmcd_core.region.region import Region
from pmcd_core.text import count


def _candidates(sources: list[Any], region: Region, report: Report) -> object:
    tables = [read_candidates(source, region, report=report) for source in sources]
    table: Any = pd.concat(tables)
    return Constraints(candidates=table).candidates


def _areas(sources: list[Any], region: Region, report: Report) -> object:
    areas = [read_area(source, report=report) for source in sources]
    return areas[0] if len(areas) == 1 else shapely.GeometryCollection(areas)


class _Kind(NamedTuple):
    label: str
    source: type[Source]
    read: Callable[[list[Any], Region, Report], object]
    describe: Callable[[Any], str]


_KINDS = {
    "candidates": _Kind(
        "Build only on these candidate sites (points or lots)",
        FacilityFile,
        _candidates,
        lambda rows: count(len(rows), "candidate site"),
    ),
    "avoid": _Kind(
        "Build nowhere in these areas",
        AreaFile,
        _areas,
        lambda area: count(int(shapely.get_num_geometries(area)), "no-building area"),
    ),
}


class _Read(NamedTuple):
    sources: dict[Upload, Source]
    outcome: Outcome
    content: object


def read(region: Region, files: dict[str, Any]) -> None:
    """Bring `files` up to date with the uploads, if they or the answers about them changed."""
    for option, kind in _KINDS.items():
        box, last = _slot(region, option), _last(region, option)
        if files[option] is not last.content:
            # A scenario has put something else in the uploads' place.
            if last.content is not None:
                box.clear()
            last = _keep(region, option, _Read({}, Outcome(), None))
        sources = {each: each.source(kind.source) for each in box.uploads if box.is_readable}
        if sources != last.sources:
            files[option] = _keep(region, option, _attempt(kind, sources, region)).content


def show(region: Region, files: dict[str, Any]) -> None:
    """Draw an upload box for each kind of file, and say what was read from those given."""
    for option, kind in _KINDS.items():
        box, last = _slot(region, option), _last(region, option)
        box.uploader(kind.label)
        for upload in box.uploads:
            hidden = ("default_type", "type_column")
            card(box, upload, last.sources.get(upload), last.outcome, hidden)
        with st.container(horizontal=True, vertical_alignment="center"):
            if files[option] is not None:
                st.markdown(f":material/check: {kind.describe(files[option])}", width="content")
            if files[option] is not None and not box.uploads:
                drop = {option: None}
                st.button("Remove", f"drop {option}", on_click=files.update, args=(drop,))


def _attempt(kind: _Kind, sources: dict[Upload, Source], region: Region) -> _Read:
    found: list[object] = [None]

    def work(report: Report) -> Region:
        found[0] = kind.read(list(sources.values()), region, report)
        return region

    outcome = attempt(work, list(sources.values())) if sources else Outcome()
    return _Read(sources, outcome, found[0])


def _slot(region: Region, option: str) -> Slot:
    """This is not in the upload store, since after a reload the address states the question."""

    def admit(more_bytes: int) -> str:
        too_much = more_bytes + sum(upload.size for upload in fresh.uploads) > MOST_BYTES_EACH
        return (
            f"These files pass the limit of {MOST_BYTES_EACH / 1e9:g} GB. Remove some." * too_much
        )

    fresh: Slot = Slot(admit, many=True)
    return st.session_state.setdefault(f"{option} uploaded in {region.name}", fresh)


def _last(region: Region, option: str) -> _Read:
    return st.session_state.get(f"{option} read in {region.name}", _Read({}, Outcome(), None))


def _keep(region: Region, option: str, done: _Read) -> _Read:
    st.session_state[f"{option} read in {region.name}"] = done
    return done
