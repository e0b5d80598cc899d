"""What the visitor has asked to download by name, and the work of doing it."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pmcd_core.errors import DataError, PmcdError
from pmcd_core.io.download import Progress, check_nothing_is_lost, fetch_region
from pmcd_core.io.download.geofabrik import ExtractSource
from pmcd_core.io.download.osm_layers import needs_extract, with_osm_layers
from pmcd_core.io.download.world_regions import Extent
from pmcd_core.region.catalog import save_region, saved_regions
from pmcd_core.region.folder import read_folder
from pmcd_core.region.region import Region


class PartMissingError(PmcdError):
    """The people arrived, but the facilities or the streets did not."""


class Offer(NamedTuple):
    """A place's people, for the visitor to look at before its extract is downloaded."""

    region: Region
    extract: str
    size: str


@dataclass(frozen=True)
class Order:
    """A place and its layers. `agreed` says that the visitor has accepted its `Offer`."""

    place: str
    kind: str | None
    types: tuple[str, ...]
    layers: tuple[str, ...]
    extent: Extent
    name: str
    overwrite: bool = False
    agreed: bool = False

    @property
    def osm_parts(self) -> list[str]:
        """What is wanted from OpenStreetMap."""
        return ["facilities"] * bool(self.types) + ["streets"] * ("streets" in self.layers)

    def without(self, parts: list[str]) -> "Order":
        """Return the same order with fewer of its `osm_parts`."""
        layers = tuple(layer for layer in self.layers if layer not in parts)
        return replace(self, types=() if "facilities" in parts else self.types, layers=layers)

    def fulfil(self, progress: Progress) -> Path | Offer:
        """Download and save the region, or stop with an offer before a large download."""
        region, streets = self._people(progress), "streets" in self.layers
        wants_extract = self.osm_parts or self.extent.outline is not None
        try:
            if wants_extract and not self.agreed and needs_extract(region, streets=streets):
                source = ExtractSource(region, progress)
                return Offer(region, source.name, source.size)
            region = with_osm_layers(region, self.types, streets=streets, progress=progress)
        except PmcdError as error:
            raise PartMissingError(str(error)) from error
        if self.overwrite and (old := saved_regions().get(self.name)):
            # A damaged region has nothing to lose.
            with contextlib.suppress(DataError):
                check_nothing_is_lost(region, read_folder(old), self.types)
        progress("Saving", None)
        return save_region(region, overwrite=self.overwrite)

    def _people(self, progress: Progress) -> Region:
        return fetch_region(
            self.place,
            kind=self.kind,
            types=(),
            name=self.name,
            groups="groups" in self.layers,
            radius=self.extent.radius,
            boundary=self.extent.boundary,
            # The outlines are in the extract, so the offer shows the urban centre.
            outline=self.extent.outline if self.agreed else None,
            progress=progress,
        )
