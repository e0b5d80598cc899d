"""A US region from its name."""

from collections.abc import Iterable
from dataclasses import replace

import geopandas as gpd
import pandas as pd

from pmcd_core.errors import DataError, RequestError, ServiceError
from pmcd_core.io.download import census
from pmcd_core.io.download.download_progress import Progress, notice, silent
from pmcd_core.io.download.gazetteer import Place
from pmcd_core.io.download.membership import CITY_RULE, tracts_by_rule, tracts_in
from pmcd_core.io.download.overpass_facilities import fetch_facilities
from pmcd_core.io.download.overpass_streets import fetch_streets
from pmcd_core.io.download.place_names import Query, parse_place
from pmcd_core.io.download.place_search import find_place
from pmcd_core.io.download.presets import PRESETS, Preset
from pmcd_core.io.download.svi import ABOUT, fetch_groups
from pmcd_core.io.osm.facility_tags import PAPER_TYPES, checked_types
from pmcd_core.region.region import FACILITY_COLUMNS, Region
from pmcd_core.text import count, slug

_PRESET_NOTE = (
    "This follows the paper's region, but with 2020 tracts and OpenStreetMap's facilities, "
    "so results will differ from its tables."
)


def fetch_region(
    place: str,
    *,
    kind: str | None = None,
    types: Iterable[str] = PAPER_TYPES,
    name: str | None = None,
    groups: bool = True,
    streets: bool = False,
    progress: Progress | None = None,
) -> Region:
    """Download a US city, town, county or metro area, or one of PRESETS, with its facilities.

    If the groups cannot be had, the region comes without them, with a notice. With no `types`
    and no `streets`, OpenStreetMap is not asked. The region is returned, not saved.
    """
    wanted, progress = checked_types(types), progress or silent
    region = _fetch_tracts(place, kind, name or region_name(place, kind=kind), progress)
    if groups:
        try:
            region = fetch_groups(region, progress=progress)
        except (ServiceError, DataError, RequestError) as error:
            note = notice(f"{ABOUT}none, but they can be added later. {error}")
            region = replace(region, notes=(*region.notes, note))
    try:
        if streets:
            region = fetch_streets(region, progress=progress)
        return fetch_facilities(region, wanted, progress=progress)
    except ServiceError as error:
        raise ServiceError(f"{error} A second try reuses what has been downloaded.") from error


def region_name(place: str, *, kind: str | None = None) -> str:
    """The name that `fetch_region` will give a place, found without downloading anything.

    >>> region_name("Madison, Wisconsin"), region_name("Madison, WI", kind="metro")
    ('madison_wi', 'madison_metro_wi')
    """
    if _preset(place, kind):
        return place
    query = parse_place(place, kind)
    words = slug(query.name).split("_")
    said = {word.removesuffix("ship") for word in words}
    if query.kinds in {("town",), ("county",), ("metro",)} and query.kinds[0] not in said:
        words.append(query.kinds[0])
    return slug(" ".join([*words, query.code, *(state.code for state in query.states)]))


def _preset(place: str, kind: str | None) -> Preset | None:
    if place in PRESETS and kind:
        raise RequestError(f"{place} is a preset and has its own outline. Leave out the kind.")
    return PRESETS.get(place)


def _fetch_tracts(text: str, kind: str | None, name: str, progress: Progress) -> Region:
    preset = _preset(text, kind)
    if preset:
        text, kind = preset.place, "city" if preset.rule else "metro"
    place = find_place(parse_place(text, kind), progress)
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
