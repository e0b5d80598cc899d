"""A region for a US place: its census tracts and its groups of residents."""

from dataclasses import replace

import geopandas as gpd
import pandas as pd

from pmcd_core.errors import DataError, RequestError, ServiceError
from pmcd_core.io.download import census
from pmcd_core.io.download.download_progress import Progress, notice
from pmcd_core.io.download.gazetteer import Place
from pmcd_core.io.download.membership import CITY_RULE, tracts_by_rule, tracts_in
from pmcd_core.io.download.place_names import Query
from pmcd_core.io.download.place_search import find_place
from pmcd_core.io.download.presets import Preset
from pmcd_core.io.download.svi import ABOUT, fetch_groups
from pmcd_core.region.region import FACILITY_COLUMNS, Region
from pmcd_core.text import count

_PRESET_NOTE = (
    "This follows the paper's region, but with 2020 tracts and OpenStreetMap's facilities, "
    "so results will differ from its tables."
)


def us_region(
    place: Place, preset: Preset | None, name: str, progress: Progress, *, groups: bool
) -> Region:
    """Return a region of a place's tracts, with its groups if they can be had."""
    region = _fetch_tracts(place, preset, name, progress)
    try:
        return fetch_groups(region, progress=progress) if groups else region
    except (ServiceError, DataError, RequestError) as error:
        note = notice(f"{ABOUT}none, but they can be added later. {error}")
        return replace(region, notes=(*region.notes, note))


def _fetch_tracts(place: Place, preset: Preset | None, name: str, progress: Progress) -> Region:
    tables, days = zip(*(census.state_tracts(s, progress) for s in place.states), strict=True)
    progress(f"Choosing the tracts of {place.title}", None)
    tracts, notes = _choose_tracts(place, preset, pd.concat(tables, ignore_index=True), progress)
    if not tracts["population"].sum() > 0:
        raise RequestError(f"No tract with residents lies in {place.title}. Try its county.")
    credit = (
        f"Tracts and population of {place.legal_name}, {place.state_codes}: US Census Bureau, "
        "2020 Census and 1:500,000 cartographic boundaries (public domain), "
        f"downloaded from {census.CENSUS.host} on {max(days)}."
    )
    return Region(
        name,
        tracts.sort_values("geoid"),
        pd.DataFrame(columns=FACILITY_COLUMNS),
        title=preset.title if preset else place.title,
        credits=(credit,),
        notes=(*notes, _PRESET_NOTE) if preset else (*place.notes, *notes),
    )


def _choose_tracts(
    place: Place, preset: Preset | None, tracts: gpd.GeoDataFrame, progress: Progress
) -> tuple[gpd.GeoDataFrame, list[str]]:
    if preset and preset.rule:
        queries = (Query(name, place.states, ("city",)) for name in preset.rule.enclaves)
        enclaves = [find_place(query, progress) for query in queries]
        chosen = tracts[tracts_by_rule(preset.rule, [place, *enclaves], tracts)]
        notes = [preset.rule.description]
    else:
        chosen = tracts[tracts_in(place, tracts)]
        notes = [CITY_RULE.replace("city", place.kind)] if place.kind in {"city", "town"} else []
    shapeless = chosen.geometry.isna() | chosen.geometry.is_empty
    if shapeless.any():
        residents = count(int(chosen["population"][shapeless].sum()), "resident")
        notes.append(
            f"Left out for lack of a shape on land: {count(shapeless.sum(), 'tract')} "
            f"with {residents}."
        )
    return chosen[~shapeless], notes
