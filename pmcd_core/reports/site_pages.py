"""The report's section on sites: their tables, each beside its map, and the locator maps."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from pmcd_core.model.result import Result, parts_of
from pmcd_core.reports import display_tables
from pmcd_core.reports.display_tables import NUMBER
from pmcd_core.reports.html_templates import Picture, picture, strip
from pmcd_core.reports.map_panels import MapPanels
from pmcd_core.units import Unit
from pmcd_core.viz.locator import locator_map

_MOST_NUMBERED, _MOST_LOCATORS = 60, 12
# So many rows fit beneath their map on a sheet of Letter paper.
_ROWS_PER_MAP = 14


class SitePages(NamedTuple):
    """The whole `table`; its `parts` with a map each; and a captioned map round each new site.

    A table that is too long to number has no parts, and one `overview` map instead.
    """

    table: pd.DataFrame
    parts: list[tuple[Picture, pd.DataFrame]]
    overview: Picture | None
    locators: list[tuple[Picture, str, str]]


def site_pages(result: Result, panels: MapPanels, length: Unit) -> SitePages:
    """A plan's changes, or else all the sites."""
    case, solution = parts_of(result)
    if solution and case.request.plan:
        table = display_tables.changes_in_words(result, length)
        rows, name = display_tables.changed_places(result), "Facility"
        is_proposed = (table["Change"] != "Close").to_numpy()
    else:
        table = display_tables.sites_in_words(result, length)
        rows, name = display_tables.final_sites(result), "Site"
        is_proposed = (rows["status"] != "existing").to_numpy()
    xy, numbers = case.study_area.locate(rows), table[NUMBER].astype(int).to_numpy()
    locators = []
    for row in np.flatnonzero(is_proposed) if is_proposed.sum() <= _MOST_LOCATORS else ():
        figure, place = locator_map(case, xy[row], numbers[row], length), table["Place"].iloc[row]
        caption = table[name].iloc[row]
        caption = f"{numbers[row]}. " * (not caption.endswith(f" {numbers[row]}")) + caption
        locators.append((picture(figure, f"A map round {place}"), caption, place))
    if len(table) > _MOST_NUMBERED:
        return SitePages(table, [], strip(panels.base, panels.numbered(xy[:0], []), 4.4), locators)
    groups = np.array_split(np.arange(len(table)), math.ceil(len(table) / _ROWS_PER_MAP) or 1)
    parts = [
        (strip(panels.base, panels.numbered(xy[g], numbers[g].tolist()), 3.3), table.iloc[g])
        for g in groups
        if len(g)
    ]
    return SitePages(table, parts, None, locators)
