"""Uploaded facilities, read against a region."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pages.data_forms.cards import card
from pages.data_forms.extracts import with_other_part
from pages.data_forms.outcomes import Outcome, Progress, attempt, remembered
from pages.data_forms.preview import Layout
from pages.data_forms.uploads import Slot, Upload
from pmcd_core.io.download import FACILITY_TYPES
from pmcd_core.io.formats.archives import is_extract_name
from pmcd_core.io.importing import FacilityFile, with_facilities
from pmcd_core.region.region import Region
from pmcd_core.text import plural, slug

LABEL = "A table, shapes or an .osm.pbf: a file for each type, or one with a type column"


class FacilityFiles(NamedTuple):
    """The files of a slot, and the region with their facilities."""

    slot: Slot
    sources: dict[Upload, FacilityFile]
    outcome: Outcome

    @classmethod
    def read(
        cls, slot: Slot, region: Region | None, name: str, progress: Progress
    ) -> "FacilityFiles":
        """Add the slot's facilities to a region. `name` tells the slots apart."""
        if region is None or not slot.is_readable:
            return cls(slot, {}, Outcome())
        known = [*region.facilities["type"].unique(), *FACILITY_TYPES]
        sources = {
            upload: upload.source(FacilityFile, default_type=_type_of(upload, known))
            for upload in slot.uploads
        }
        files = list(sources.values())
        outcome = remembered(
            name,
            (region, files),
            lambda: attempt(
                lambda report: with_facilities(region, files, keep=True, report=report),
                files,
                progress,
            ),
        )
        return cls(slot, sources, outcome)

    def show(self, layout: Layout) -> Region | None:
        """Draw a card for each file, and return the region with all that is taken from them."""
        for upload in self.slot.uploads:
            card(self.slot, upload, self.sources.get(upload), self.outcome)
        extract = next((up for up in self.slot.uploads if is_extract_name(up.name)), None)
        if self.outcome.region is None or extract is None:
            return self.outcome.region
        return with_other_part(self.outcome.region, extract, "streets", layout)


def _type_of(upload: Upload, known: Iterable[str]) -> str | None:
    """The type typed or in the file's name. "Fire Stations" is the fire_station that is known."""
    typed = upload.answers.get("default_type")
    if upload.is_openstreetmap and not typed:
        return None
    stem = Path(upload.name.removesuffix(".gz")).stem.removesuffix(".gdb")
    text = typed or re.sub(r"(_\d+)+$", "", slug(stem))
    return next((kind for kind in known if plural(slug(kind)) == plural(slug(text))), text)
