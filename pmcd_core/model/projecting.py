"""A region's ground: the last place where a Region is turned into plain geometry."""

from weakref import WeakKeyDictionary

from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.region.region import Region, plane_of

_GROUNDS: WeakKeyDictionary[Region, StudyArea] = WeakKeyDictionary()


def study_area_of(region: Region) -> StudyArea:
    """The region's ground, made once."""
    return _GROUNDS.setdefault(
        region, StudyArea(*plane_of(region), region.tracts["population"].to_numpy())
    )
