"""One uploaded OpenStreetMap extract, read for both its facilities and its streets."""

from collections.abc import Callable
from typing import Literal

import streamlit as st

from pages.data_forms.option_widgets import bound
from pages.data_forms.outcomes import attempt, remembered
from pages.data_forms.preview import Layout
from pages.data_forms.uploads import Upload
from pages.shell.wording import as_text
from pmcd_core.io.formats.archives import is_extract_name
from pmcd_core.io.importing import FacilityFile, Report, with_facilities
from pmcd_core.io.streets import StreetFile, with_streets
from pmcd_core.region.region import Region

Part = Literal["streets", "facilities"]


def with_other_part(region: Region, upload: Upload, part: Part, layout: Layout) -> Region:
    """Offer to take `part` from an extract too. It is taken at first if the region has none."""
    if upload.path is None or not is_extract_name(upload.name):
        return region
    has_none = region.streets is None if part == "streets" else not len(region.facilities)
    wanted = st.checkbox(
        f"Also take the {part} from {as_text(upload.name)}",
        **bound(
            f"{upload.key} {part} too",
            has_none if upload.gives_both is None else upload.gives_both,
            lambda ticked: setattr(upload, "gives_both", ticked),
        ),
    )
    if not wanted:
        return region
    streets, facilities = StreetFile(upload.path), FacilityFile(upload.path)
    readers: dict[Part, Callable[[Report], Region]] = {
        "streets": lambda report: with_streets(region, streets, report=report),
        "facilities": lambda report: with_facilities(region, facilities, keep=True, report=report),
    }
    with layout.busy(f"Reading the {part}") as progress:
        outcome = remembered(
            f"{part} too", (region, upload), lambda: attempt(readers[part], [streets], progress)
        )
    if outcome.error:
        st.warning(as_text(f"No {part} were taken. {outcome.error}"))
    return outcome.region or region
