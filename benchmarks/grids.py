"""What merging a grid's cells does to the exact mean distance to real facilities.

python -m benchmarks.grids RASTER FACILITIES
"""

import sys
from unittest import mock

from pmcd_core import Report, evaluate, read_region
from pmcd_core.io.importing import LIMITS

_SHARE_KEPT = 0.25


def main(raster: str, facilities: str) -> None:
    fine = read_region(raster, facilities=facilities, report=Report())
    with mock.patch.dict(LIMITS, polygons=int(len(fine.tracts) * _SHARE_KEPT)):
        merged = read_region(raster, facilities=facilities, report=Report())
    for region in (fine, merged):
        print(f"{len(region.tracts):,} cells, {region.population:,.2f} people")
    for kind in fine.types:
        before, after = (evaluate(region, kind).actual_m for region in (fine, merged))
        assert before is not None
        assert after is not None
        sites = len(fine.facilities_of(kind))
        print(f"{kind:20} {sites:4} sites {before:10,.1f} m {after / before - 1:+9.4%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
