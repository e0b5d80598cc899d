"""Regions by name, and more layers for any region.

`named_regions` finds the place. A US place gets tracts from the Census Bureau (`us_regions`), and
any other city gets cells of GHS-POP (`world_regions`). `osm_layers` adds OpenStreetMap's data from
`geofabrik` or `overpass`. All requests go through `client`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pmcd_core.io.download.download_progress import Progress
from pmcd_core.io.download.place_names import KINDS, PlaceError
from pmcd_core.io.download.presets import PRESETS
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES, PAPER_TYPES

if TYPE_CHECKING:
    from pmcd_core.io.download.named_regions import fetch_region, region_name
    from pmcd_core.io.download.osm_layers import (
        check_nothing_is_lost,
        fetch_facilities,
        fetch_streets,
    )
    from pmcd_core.io.download.svi import fetch_groups

__all__ = [
    "FACILITY_TYPES",
    "KINDS",
    "PAPER_TYPES",
    "PRESETS",
    "PlaceError",
    "Progress",
    "check_nothing_is_lost",
    "fetch_facilities",
    "fetch_groups",
    "fetch_region",
    "fetch_streets",
    "region_name",
]


# Imported on first use, so that the command's help does not wait for them.
def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in ("svi", "osm_layers", "named_regions"):
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
