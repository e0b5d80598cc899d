"""The extent that a map opens on, and the placement of district labels."""

from collections.abc import Sequence

import numpy as np
import shapely

from pmcd_core.arrays import Floats, sums_by
from pmcd_core.geometry.study_area import StudyArea

# The share of people that may lie beyond each side of the core extent, and the margin around the
# core, as a share of its size, within which land is still shown.
_FRINGE, _NEAR = 0.0025, 0.25


def inhabited_frame(study_area: StudyArea) -> Floats:
    """Return the bounding box of a region without its remote and empty parts, in metres."""
    parts, tract = shapely.get_parts(study_area.shapes, return_index=True)
    area = shapely.area(parts)
    boxes, tract, area = shapely.bounds(parts)[area > 0], tract[area > 0], area[area > 0]
    people = study_area.population[tract] * area / study_area.area[tract]
    shares = (_FRINGE, _FRINGE, 1 - _FRINGE, 1 - _FRINGE)
    core = np.array(
        [
            np.quantile(side, share, weights=people, method="inverted_cdf")
            for side, share in zip(boxes.T, shares, strict=True)
        ]
    )
    near = core + _NEAR * (core[2:] - core[:2]).max() * np.array([-1, -1, 1, 1])
    cut = np.clip(boxes, near[[0, 1, 0, 1]], near[[2, 3, 2, 3]])
    # Land that reaches in from afar counts only if people live on it.
    meets = (cut[:, :2] < cut[:, 2:]).all(axis=1) & (people > 0)
    shown = cut[(cut == boxes).all(axis=1) | meets]
    return np.append(shown[:, :2].min(axis=0), shown[:, 2:].max(axis=0))


def district_names(
    study_area: StudyArea, districts: Sequence[str], most: int = 40
) -> list[tuple[str, Floats]]:
    """Return districts' names, each with a label point inside it, in order of priority.

    The order is a farthest-point traversal (Gonzalez, 1985) weighted by population, so any
    leading part of the list is well spread.
    """
    names, number = np.unique(np.array(districts, dtype=str), return_inverse=True)
    if not len(names):
        return []
    people = sums_by(number, study_area.population) * (names != "")
    positions = shapely.point_on_surface(study_area.shapes)
    xy = np.nan_to_num(np.column_stack([shapely.get_x(positions), shapely.get_y(positions)]))
    middles = np.column_stack([sums_by(number, study_area.population * axis) for axis in xy.T])
    middles /= np.maximum(people, 1e-9)[:, None]
    off_centre = np.hypot(*(xy - middles[number]).T) + 1e9 * (study_area.population == 0)
    order = np.lexsort((off_centre, number))
    places = xy[order[np.searchsorted(number[order], np.arange(len(names)))]]
    chosen: list[int] = []
    room = np.full(len(names), np.ptp(places, axis=0).sum() + 1)
    while len(chosen) < most and (claim := room * people**0.4).max() > 0:
        chosen.append(int(claim.argmax()))
        room = np.minimum(room, np.hypot(*(places - places[chosen[-1]]).T))
    return [(str(names[row]), places[row]) for row in chosen]
