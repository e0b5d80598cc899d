"""The slow imports, and the work behind the first map, which can both be done ahead of a visit."""

from pages.mapview.packing import pack_region
from pages.mapview.panels import side_panels, sides_of, tract_trips
from pages.shell.background import checked_case
from pages.shell.selection import FIRST_REGION, FIRST_TYPE, open_region
from pages.sidebar.sentence import sidebar
from pmcd_core.model.request import Request
from pmcd_core.units import UNITS

__all__ = ["prepare_first_map", "sidebar"]


def prepare_first_map() -> None:
    """Compile or load the kernels, and fill the caches that the Maps page reads first."""
    region = open_region(FIRST_REGION)
    sides = sides_of(checked_case(region, Request(type=FIRST_TYPE)))
    side_panels("distance", sides, UNITS["mi"])
    pack_region(region)
    tract_trips(sides, UNITS["mi"])
