"""The feasible region and the candidate sites that a request's constraints leave."""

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

# Without candidates, a rejected site rules out this circle, or the search would choose next door.
REJECTED_RADIUS_M = 400.0
# A rejected place means the nearest candidate within this distance, so it may be rounded.
_REJECTED_MATCH_M = 15.0
_EXTENT_MARGIN_DEGREES = 0.001
# As for facilities, a point in a hairline gap between tracts is not outside the region.
_BORDER_TOLERANCE_M = 0.5


class FeasibleSites:
    """A request's constraints, applied to a study area. Points `xy` are in its metres."""

    def __init__(self, constraints: Constraints, study_area: StudyArea):
        self._constraints, self._study_area = constraints, study_area

    @property
    def zones(self) -> Geometries:
        """Every polygon that may not be built on, in degrees."""
        return np.concatenate([self._tracts[~self._open_tracts], self._excluded])

    @cached_property
    def feasible_region(self) -> FeasibleRegion:
        """The area in which the continuous solvers may place a site."""
        study_area = self._study_area
        if not self._constraints.rules_areas_out:
            return study_area.feasible_region
        shapes = study_area.shapes.copy()
        tract, part = shapely.STRtree(self._excluded).query(self._tracts, "intersects")
        if len(tract):
            hit, starts = np.unique(tract, return_index=True)
            holes = [shapely.union_all(self._excluded[own]) for own in np.split(part, starts[1:])]
            rest = valid_polygons(shapely.difference(self._tracts[hit], holes))
            shapes[hit] = valid_polygons(study_area.projection.shapes_to_metres(rest))
        shapes = shapely.get_parts(shapes[self._open_tracts])
        roomy = shapely.area(shapes) > SITE_MARGIN_M * shapely.length(shapes)
        if not roomy.any():
            raise RequestError("No place is left where building is allowed. Avoid a smaller area.")
        return build_feasible_region(shapes[roomy], SITE_MARGIN_M)

    @cached_property
    def candidates(self) -> pd.DataFrame | None:
        """The candidates that may be built on, without duplicates; None if none were given.

        The columns are those of `Constraints.candidate_table`, with x and y.
        """
        if self._constraints.candidates is None:
            return None
        table = self._listed[self.allows(self._listed[["x", "y"]].to_numpy())]
        return table[~table[["x", "y"]].round(2).duplicated()].reset_index(drop=True)

    @cached_property
    def rejected(self) -> pd.DataFrame:
        """One row for each rejected place: its lon and lat as given, a name, x and y.

        With candidates, the name, x and y are the matching candidate's, or "" and NaN.
        """
        table = pd.DataFrame(np.reshape(self._constraints.reject, (-1, 2)), columns=["lon", "lat"])
        xy = self._locate(table)
        table = table.assign(name="", x=xy[:, 0], y=xy[:, 1])
        if self._constraints.candidates is None or table.empty:
            return table
        listed = shapely.STRtree(shapely.points(self._listed[["x", "y"]].to_numpy()))
        rows, found = listed.query_nearest(shapely.points(xy), _REJECTED_MATCH_M, all_matches=False)
        matches = self._listed[["name", "x", "y"]].iloc[found].set_axis(rows)
        return table[["lon", "lat"]].join(matches).fillna({"name": ""})

    @property
    def notices(self) -> list[str]:
        """Sentences on effects of the constraints that the user may not expect."""
        notices = []
        if self._constraints.avoid is not None and not len(self._avoided):
            notices.append("The area to avoid lies outside the region, so it rules nothing out.")
        if self.candidates is None:
            radius = f"No site is placed within {REJECTED_RADIUS_M:g} m of a rejected one."
            return notices + [radius] * bool(self._constraints.reject)
        rejected = int(self._is_rejected(self._listed[["x", "y"]].to_numpy()).sum())
        if lost := len(self._listed) - len(self.candidates) - rejected:
            notices.append(
                "Left out, as outside the region, ruled out or on another's spot: "
                f"{count(lost, 'candidate site')}."
            )
        if unmatched := int(self.rejected["x"].isna().sum()):
            notices.append(
                f"Not on any candidate, and so ignored: {count(unmatched, 'rejected site')}."
            )
        return notices

    def candidates_at(self, xy: Floats) -> Ints:
        """Return the row in `candidates` of the one at each point, or NONE."""
        distinct, inverse = np.unique(xy, axis=0, return_inverse=True)
        return match_rows(distinct, self._candidate_xy)[inverse.ravel()]

    def nearest_candidate(self, lon: float, lat: float) -> tuple[pd.Series, float] | None:
        """Return the row of the candidate nearest to a place, and its distance in metres."""
        if self.candidates is None or self.candidates.empty:
            return None
        point = self._study_area.projection.to_metres(np.array([lon, lat]))
        distances = np.hypot(*(self._candidate_xy - point).T)
        return self.candidates.iloc[int(distances.argmin())], float(distances.min())

    def discrete_sites(self, today: Floats, otherwise: Floats | None = None) -> Floats:
        """Return the distinct, allowed points that a discrete solver may choose from.

        They are today's sites, followed by the candidates or, if none were given, `otherwise`.
        """
        new = self._candidate_xy
        if self.candidates is None and otherwise is not None:
            new = otherwise[self.allows(otherwise)]
        points = np.vstack([today[self.allows(today)], new])
        return points[np.sort(np.unique(points.round(2), axis=0, return_index=True)[1])]

    def check_room(self, wanted: int, today: Floats, today_counts: bool) -> None:
        """Raise a RequestError if there is no room for `wanted` sites.

        If `today_counts`, the places of today's sites are among those that can be chosen.
        """
        if self.candidates is None:
            # Building the feasible region raises the error if nothing is left of it.
            _ = self._constraints.rules_areas_out and self.feasible_region
            return
        kept = len(np.unique(today[self.allows(today)].round(2), axis=0))
        room = len(self.discrete_sites(today)) - (0 if today_counts else kept)
        cure = "reject fewer" if self._constraints.reject else "rule out less"
        if self.candidates.empty:
            raise RequestError(
                "No candidate site lies in the region, where building is allowed. "
                f"Check the candidates' coordinates, or {cure}."
            )
        if room < wanted:
            counted = ", today's sites included" * (today_counts and kept > 0)
            raise RequestError(
                f"There are too few candidates: {count(room, 'place')}{counted}, for "
                f"{count(wanted, 'site')}. Give more candidates, {cure}, or ask for fewer sites."
            )

    def allows(self, xy: Floats) -> Bools:
        """Return which points are in the region, in no excluded area, and not rejected."""
        tracts, points = self._study_area.shapes[self._open_tracts], shapely.points(xy)
        # Querying with the polygons prepares each of them once.
        allowed = np.zeros(len(xy), bool)
        allowed[shapely.STRtree(points).query(tracts, "dwithin", _BORDER_TOLERANCE_M)[1]] = True
        if len(self._excluded) and allowed.any():
            projection, rows = self._study_area.projection, np.flatnonzero(allowed)
            lonlat = near_longitude(projection.to_degrees(xy[rows]), projection.lon)
            tree = shapely.STRtree(shapely.points(lonlat))
            allowed[rows[tree.query(self._excluded, "intersects")[1]]] = False
        return allowed & ~self._is_rejected(xy)

    def refusal_to_build(self, lon: float, lat: float) -> str | None:
        """Return why no facility may be built at a place, or None if one may."""
        tracts = self._study_area.tracts_at(lon, lat)
        if not len(tracts):
            return "That place is outside the region."
        if not self._open_tracts[tracts].any():
            return "Nobody lives there, and building in such places is ruled out."
        if not self.allows(self._study_area.projection.to_metres(np.array([lon, lat])))[0]:
            return "That place is in an area where building is ruled out."
        return None

    def _is_rejected(self, xy: Floats) -> Bools:
        is_rejected = np.zeros(len(xy), bool)
        for point in self.rejected[["x", "y"]].to_numpy(float):
            is_rejected |= np.hypot(*(xy - point).T) <= _BORDER_TOLERANCE_M
        return is_rejected

    def _locate(self, table: pd.DataFrame) -> Floats:
        # The projection gives no finite coordinates for the far side of the Earth.
        return np.nan_to_num(self._study_area.locate(table), posinf=1e9, neginf=-1e9)

    @cached_property
    def _listed(self) -> pd.DataFrame:
        """Every candidate that was given, with x and y."""
        xy = self._locate(table := self._constraints.candidate_table)
        return table.assign(x=xy[:, 0], y=xy[:, 1])

    @property
    def _candidate_xy(self) -> Floats:
        if self.candidates is None:
            return np.empty((0, 2))
        return self.candidates[["x", "y"]].to_numpy()

    @cached_property
    def _excluded(self) -> Geometries:
        """The avoided polygons and the circles around rejected sites, in degrees."""
        if not self._constraints.reject or self._constraints.candidates is not None:
            return self._avoided
        circles = shapely.buffer(shapely.points(self.rejected[["x", "y"]]), REJECTED_RADIUS_M)
        extent = shapely.box(*shapely.total_bounds(self._study_area.shapes))
        circles = circles[shapely.intersects(circles, extent)]
        return np.append(self._avoided, self._study_area.projection.shapes_to_degrees(circles))

    @cached_property
    def _avoided(self) -> Geometries:
        """The polygons of the area to avoid that touch the region, in degrees."""
        if self._constraints.avoid is None:
            return np.empty(0, object)
        parts = valid_polygons(shapely.get_parts(shapely.get_parts(self._constraints.avoid)))
        # Clip in degrees, since an area to avoid may reach far beyond the projection's domain.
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

    @cached_property
    def _tracts(self) -> Geometries:
        return valid_polygons(
            self._study_area.projection.shapes_to_degrees(self._study_area.shapes)
        )

    @property
    def _open_tracts(self) -> Bools:
        return (self._study_area.population > 0) | (not self._constraints.avoid_empty)
