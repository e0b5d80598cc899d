"""The step from a Region in degrees to plain geometry in metres."""

from weakref import WeakKeyDictionary

from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.region.region import Region, plane_of

_STUDY_AREAS: WeakKeyDictionary[Region, StudyArea] = WeakKeyDictionary()


def study_area_of(region: Region) -> StudyArea:
    """The region's projected study area, which is made once."""
    if (known := _STUDY_AREAS.get(region)) is not None:
        return known
    # If two threads make one at once, both get the first.
    made = StudyArea(*plane_of(region), region.tracts["population"].to_numpy())
    return _STUDY_AREAS.setdefault(region, made)
