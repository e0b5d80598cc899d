"""The ground and the lots that a question allows to be built on."""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Bools, Floats, Geometries, Ints
from pmcd_core.errors import RequestError
from pmcd_core.geometry.feasible_region import FeasibleRegion, build_feasible_region
from pmcd_core.geometry.study_area import SITE_MARGIN_M, StudyArea
from pmcd_core.model.changes import match_rows
from pmcd_core.model.constraints import Constraints
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.longitudes import cut_to_box, near_longitude
from pmcd_core.text import count

_EXTENT_MARGIN_DEGREES = 0.001
# As for facilities: a place in a hairline gap between tracts is not outside the region.
_BORDER_TOLERANCE_M = 0.5


class FeasibleSites:
    """The rules on places, applied to a ground."""

    def __init__(self, where: Constraints, study_area: StudyArea):
        self._where, self._study_area = where, study_area

    @cached_property
    def avoided(self) -> Geometries:
        """The polygons of the area to avoid that touch the region, in the map's degrees."""
        if self._where.avoid is None:
            return np.empty(0, object)
        parts = valid_polygons(shapely.get_parts(shapely.get_parts(self._where.avoid)))
        # Cut in degrees: an area to avoid may reach far beyond the region's plane.
        margins = _EXTENT_MARGIN_DEGREES * np.array([-1, -1, 1, 1])
        extent = shapely.box(*shapely.total_bounds(self._tracts) + margins)
        west, south, east, north = shapely.bounds(parts).T
        level = (south < extent.bounds[3]) & (north > extent.bounds[1])
        meets = [
            (west + turn < extent.bounds[2]) & (east + turn > extent.bounds[0])
            for turn in (-360, 0, 360)
        ]
        parts = parts[level & np.any(meets, axis=0)]
        for index in np.flatnonzero(~shapely.covers(extent, shapely.envelope(parts))):
            parts[index] = cut_to_box(parts[index], extent)
        return parts[np.unique(shapely.STRtree(parts).query(self._tracts, "intersects")[1])]

    @property
    def zones(self) -> Geometries:
        """All that may not be built on, as polygons in the map's degrees."""
        if not self._where.avoid_empty:
            return self.avoided
        return np.concatenate([self._tracts[self._study_area.population == 0], self.avoided])

    @cached_property
    def feasible_region(self) -> FeasibleRegion:
        """Where a free site may stand."""
        study_area = self._study_area
        if not self._where.rules_areas_out:
            return study_area.feasible_region
        shapes = study_area.shapes.copy()
        if len(self.avoided):
            tract, part = shapely.STRtree(self.avoided).query(self._tracts, "intersects")
            hit, starts = np.unique(tract, return_index=True)
            holes = [shapely.union_all(self.avoided[own]) for own in np.split(part, starts[1:])]
            rest = valid_polygons(shapely.difference(self._tracts[hit], holes))
            shapes[hit] = valid_polygons(study_area.projection.shapes_to_metres(rest))
        shapes = shapely.get_parts(shapes[self._open_tracts])
        roomy = shapely.area(shapes) > SITE_MARGIN_M * shapely.length(shapes)
        if not roomy.any():
            raise RequestError("No place is left where building is allowed. Avoid a smaller area.")
        return build_feasible_region(shapes[roomy], SITE_MARGIN_M)

    @cached_property
    def lots(self) -> pd.DataFrame | None:
        """The candidates that may be built on, one to a spot: name, lon, lat, x and y."""
        if self._where.candidates is None:
            return None
        lots = pd.DataFrame(list(self._where.candidates), columns=["lon", "lat", "name"])
        unnamed = pd.Series([f"Candidate {number + 1}" for number in lots.index], dtype=str)
        lots["name"] = lots["name"].mask(lots["name"] == "", unnamed)
        xy = np.nan_to_num(self._study_area.locate(lots), posinf=1e9, neginf=-1e9)
        lots = lots.assign(x=xy[:, 0], y=xy[:, 1])[self.allows(xy)]
        return lots[~lots[["x", "y"]].round(2).duplicated()].reset_index(drop=True)

    @property
    def notices(self) -> list[str]:
        """What the rules did that the user may not expect."""
        notices = []
        if self._where.avoid is not None and not len(self.avoided):
            notices.append("The area to avoid lies outside the region, so it rules nothing out.")
        if self.lots is not None and (lost := len(self._where.candidates or ()) - len(self.lots)):
            notices.append(
                "Left out, as outside the region, ruled out or on another's spot: "
                f"{count(lost, 'candidate site')}."
            )
        return notices

    def candidates_at(self, xy: Floats) -> Ints:
        """The row of the lot at each place, or NONE."""
        lots = np.empty((0, 2)) if self.lots is None else self.lots[["x", "y"]].to_numpy()
        spots, spot = np.unique(xy, axis=0, return_inverse=True)
        return match_rows(spots, lots)[spot.ravel()]

    def places(self, today: Floats, otherwise: Floats | None = None) -> Floats:
        """A list to choose sites from: today's, and the lots or else `otherwise`, where allowed."""
        others = np.empty((0, 2)) if otherwise is None else otherwise
        new = others[self.allows(others)] if self.lots is None else self.lots[["x", "y"]].to_numpy()
        places = np.vstack([today[self.allows(today)], new])
        return places[np.sort(np.unique(places.round(2), axis=0, return_index=True)[1])]

    def check_room(self, wanted: int, today: Floats, today_counts: bool) -> None:
        """Refuse a search for so many sites, if there is no room for them."""
        if self.lots is None:
            # Building the territory is what finds that none is left.
            _ = self._where.rules_areas_out and self.feasible_region
            return
        kept = len(np.unique(today[self.allows(today)].round(2), axis=0))
        room = len(self.places(today)) - (0 if today_counts else kept)
        if not len(self.lots):
            raise RequestError(
                "No candidate site lies in the region, where building is allowed. "
                "Check the candidates' coordinates, or rule out less."
            )
        if room < wanted:
            counted = ", today's sites included" * (today_counts and kept > 0)
            raise RequestError(
                f"There are too few candidates: {count(room, 'place')}{counted}, for "
                f"{count(wanted, 'site')}. Give more candidates, or ask for fewer sites."
            )

    def allows(self, xy: Floats) -> Bools:
        """Which places are in the region, and in no area that is ruled out."""
        tracts, points = self._study_area.shapes[self._open_tracts], shapely.points(xy)
        # Asking from the polygons' side prepares each once.
        allowed = np.zeros(len(xy), bool)
        allowed[shapely.STRtree(points).query(tracts, "dwithin", _BORDER_TOLERANCE_M)[1]] = True
        if len(self.avoided) and allowed.any():
            projection, rows = self._study_area.projection, np.flatnonzero(allowed)
            lonlat = near_longitude(projection.to_degrees(xy[rows]), projection.lon)
            tree = shapely.STRtree(shapely.points(lonlat))
            allowed[rows[tree.query(self.avoided, "intersects")[1]]] = False
        return allowed

    def refusal_to_build(self, lon: float, lat: float) -> str | None:
        """Why no facility may be built at a place, if that is so."""
        tracts = self._study_area.tracts_at(lon, lat)
        if not len(tracts):
            return "That place is outside the region."
        if not self._open_tracts[tracts].any():
            return "Nobody lives there, and building in such places is ruled out."
        if not self.allows(self._study_area.projection.to_metres(np.array([lon, lat])))[0]:
            return "That place is in an area where building is ruled out."
        return None

    @cached_property
    def _tracts(self) -> Geometries:
        return valid_polygons(
            self._study_area.projection.shapes_to_degrees(self._study_area.shapes)
        )

    @property
    def _open_tracts(self) -> Bools:
        return (self._study_area.population > 0) | (not self._where.avoid_empty)
