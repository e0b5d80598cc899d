"""Plans: today's facilities, with a few changes by hand or by search."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.checks import whole_number
from pmcd_core.errors import RequestError
from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.model.changes import NONE, match_rows
from pmcd_core.solvers.steps import Action
from pmcd_core.text import plural

Place = tuple[float, float]
Places = tuple[Place, ...]
ACTIONS: tuple[Action, ...] = ("add", "close", "move")
# The options that say what a plan's search does. Only one can be given.
SEARCHES = (*ACTIONS, "reach")
EDITS = ("added", "removed", "pinned")
MOST_CHANGES = 500
# About a centimetre: places are named by their coordinates, which files may round.
_SAME_PLACE_DEGREES = 1e-7


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The part of a request that keeps today's facilities and changes a few.

    Parameters
    ----------
    add, close, move : int, optional
        The number of sites for the search to add, to close, or at most to move.
    reach : float, optional
        Add the fewest sites that bring this percentage of the people within the standard. Only
        one of `add`, `close`, `move` and `reach` can be given.
    added, removed, pinned : sequence of (lon, lat) pairs
        Edits by hand, made before the search. It leaves added and pinned sites alone.
    """

    add: int | None = None
    close: int | None = None
    move: int | None = None
    reach: float | None = None
    added: Places = ()
    removed: Places = ()
    pinned: Places = ()

    def __post_init__(self) -> None:
        searches = [name for name in SEARCHES if getattr(self, name) is not None]
        for action in set(searches) & set(ACTIONS):
            k = whole_number(f"The number to {action}", getattr(self, action), 0, MOST_CHANGES)
            object.__setattr__(self, action, k)
        for name in EDITS:
            object.__setattr__(self, name, checked_places(name, getattr(self, name)))
        if len(searches) > 1:
            raise RequestError(f"A plan cannot both {searches[0]} and {searches[1]}. Choose one.")
        reach: object = self.reach
        if isinstance(reach, Real) and 1 < float(reach) <= 100:
            object.__setattr__(self, "reach", float(reach))
        elif reach is not None:
            raise RequestError(
                f"The share to reach is {reach!r}. Give per cent above 1, up to 100: 85 for 85%."
            )

    def __bool__(self) -> bool:
        return self != Plan()

    @property
    def action(self) -> tuple[Action, int]:
        """The search's action, and the most sites that it may apply to."""
        for action in ACTIONS:
            if getattr(self, action) is not None:
                return action, getattr(self, action)
        return "add", 0 if self.reach is None else MOST_CHANGES


class Fates(NamedTuple):
    """What an answer does with today's facilities.

    `origins` gives each site's row among them, or NONE, and `stays` whether it is still in that
    place. `moved` lists the sites that have moved, and `vacated` the rows that closed or moved.
    """

    origins: Ints
    stays: Bools
    moved: Ints
    vacated: Ints


class Edited:
    """Today's facilities after a plan's edits by hand. Its search starts from `xy`, in metres."""

    def __init__(
        self, plan: Plan, study_area: StudyArea, facilities: pd.DataFrame, kind: str | None
    ):
        self._plan, self._today = plan, study_area.locate(facilities)
        kept = np.delete(np.arange(len(facilities)), _rows(facilities, plan.removed, "remove"))
        added = study_area.projection.to_metres(np.array(plan.added))
        self.xy = np.vstack([self._today[kept], added])
        self._origin = np.append(kept, np.full(len(added), NONE))
        self.pinned = np.isin(self._origin, [NONE, *_rows(facilities, plan.pinned, "pin")])
        self.closable = int((~self.pinned).sum())
        if plan:
            self._check(study_area, plural(kind or ""))

    def origins(self, xy: Floats) -> Ints:
        """Return each site's row among today's facilities, or NONE for a new site."""
        if not self._plan:
            return match_rows(xy, self._today)
        if self._plan.action[0] == "move":
            return self._origin
        # Pinned sites are matched first, in case one shares its position with one that closed.
        order = np.argsort(~self.pinned, kind="stable")
        return np.append(self._origin[order], NONE)[match_rows(xy, self.xy[order])]

    def fates(self, xy: Floats) -> Fates:
        """Return which of today's facilities stay, move and close in an answer."""
        origins = self.origins(xy)
        stays = origins != NONE
        stays[stays] = (xy[stays] == self._today[origins[stays]]).all(axis=1)
        vacated = np.setdiff1d(np.arange(len(self._today)), origins[stays])
        return Fates(origins, stays, np.flatnonzero(~stays & (origins != NONE)), vacated)

    def _check(self, study_area: StudyArea, what: str) -> None:
        action, k = self._plan.action
        for lon, lat in self._plan.added:
            if not len(study_area.tracts_at(lon, lat)):
                raise RequestError(
                    f"The place to add at longitude {lon}, latitude {lat} is outside the region. "
                    "Give (lon, lat) pairs inside it."
                )
        if not len(self.xy) and not (action == "add" and k):
            raise RequestError(f"That would close all {what}. Keep at least one.")
        if action == "close" and k >= len(self.xy):
            raise RequestError(
                f"Closing {k:,} of {len(self.xy):,} would leave no {what}. Keep at least one."
            )
        if action == "close" and k > self.closable:
            raise RequestError(
                f"Only {self.closable:,} of the {what} are not pinned. Close fewer, or unpin some."
            )


def find_facilities(facilities: pd.DataFrame, places: Places) -> Ints:
    """Return the row of the facility at each place, or NONE. No row is returned twice."""
    lonlat = facilities[["lon", "lat"]].to_numpy()
    return match_rows(np.reshape(places, (-1, 2)), lonlat, _SAME_PLACE_DEGREES)


def _rows(facilities: pd.DataFrame, places: Places, verb: str) -> Ints:
    rows = find_facilities(facilities, places)
    for (lon, lat), row in zip(places, rows, strict=True):
        if row == NONE:
            raise RequestError(
                f"There is no facility to {verb} at longitude {lon}, latitude {lat}. "
                "Use the coordinates in the region's list of facilities."
            )
    return rows


def checked_places(name: str, value: Any) -> Places:
    """Return (lon, lat) pairs as a tuple, or raise a RequestError about the `name` places."""
    try:
        places = tuple((float(lon), float(lat)) for lon, lat in value)
    except (TypeError, ValueError):
        places = ((np.nan, np.nan),)
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in places):
        raise RequestError(f"The {name} places are not coordinates. Give (lon, lat) pairs.")
    return places
