"""Reading a region's streets from centrelines, OpenStreetMap or Overture.

`centrelines` reads the lines, `attributes` and `street_kinds` read their columns, and `joining`
makes them meet. What OpenStreetMap's tags mean is decided in `pmcd_core.io.osm`.
"""

from pmcd_core.io.streets.extent import MOST_SEGMENTS, wanted_area
from pmcd_core.io.streets.street_file import StreetFile
from pmcd_core.io.streets.street_layer import with_osm_streets, with_streets

__all__ = ["MOST_SEGMENTS", "StreetFile", "wanted_area", "with_osm_streets", "with_streets"]
