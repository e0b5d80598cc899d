"""Regions by name: tracts from the US Census Bureau, facilities from OpenStreetMap."""

from pmcd_core.data.download.facilities import fetch_facilities
from pmcd_core.data.download.facility_types import FACILITY_TYPES, PAPER_TYPES
from pmcd_core.data.download.names import KINDS
from pmcd_core.data.download.presets import PRESETS
from pmcd_core.data.download.progress import Progress
from pmcd_core.data.download.regions import fetch_region, region_name

__all__ = [
    "FACILITY_TYPES",
    "KINDS",
    "PAPER_TYPES",
    "PRESETS",
    "Progress",
    "fetch_facilities",
    "fetch_region",
    "region_name",
]
