"""A raster of how much one more site would lower the objective at each place."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.site_gains import affordable_places, site_gains
from pmcd_core.viz import scales
from pmcd_core.viz.fields import Field, Painter
from pmcd_core.viz.pixel_grid import Image, PixelGrid
from pmcd_core.viz.scales import Scale, round_up


def paint_site_gain(
    painter: Painter, allocations: Sequence[Allocation]
) -> tuple[Scale, list[Field]]:
    """Paint each allocation's gains on one scale. A plan's own new sites are left out."""
    images = [
        _gain_image(painter.grid, one.case, _existing_sites(one).tobytes()) for one in allocations
    ]
    objective, travel = painter.case.request.objective, painter.case.request.travel
    unit = "points" if objective.is_share else "%"
    title = f"Fall in the {objective.words(travel.measure)} with one new site ({unit})"
    top = max(float(np.nanmax(image)) for image in images)
    scale = Scale(title, scales.GREENS, round_up(top))
    return scale, [Field(scale.code(image), not (image > 0).any()) for image in images]


def _existing_sites(allocation: Allocation) -> Floats:
    case = allocation.case
    if not case.request.plan or allocation.xy is case.actual:
        return allocation.sites
    stays = case.edited.fates(allocation.xy).stays
    return case.with_fixed(allocation.xy[stays]) if stays.any() else allocation.sites


@lru_cache(maxsize=4)
def _gain_image(grid: PixelGrid, case: Case, site_bytes: bytes) -> Image:
    sites = np.frombuffer(site_bytes).reshape(-1, 2).copy()
    gains_at = partial(site_gains, case, sites)
    if case.trips.by_tract:
        points = shapely.point_on_surface(case.study_area.shapes)
        gains = np.zeros(len(points))
        gains[~shapely.is_empty(points)] = gains_at(shapely.get_coordinates(points))
        return grid.of_tracts(gains)
    return grid.interpolated(gains_at, affordable_places(case, len(sites)))
