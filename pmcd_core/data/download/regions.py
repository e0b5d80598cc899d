"""A US region from its name."""

from collections.abc import Iterable

import geopandas as gpd
import pandas as pd

from pmcd_core.data.download import census
from pmcd_core.data.download.facilities import fetch_facilities
from pmcd_core.data.download.facility_types import PAPER_TYPES, checked_types
from pmcd_core.data.download.gazetteer import Place
from pmcd_core.data.download.membership import CITY_RULE, tracts_in
from pmcd_core.data.download.names import parse_place
from pmcd_core.data.download.presets import PRESETS, Preset
from pmcd_core.data.download.progress import Progress, silent
from pmcd_core.data.download.search import find_place
from pmcd_core.data.region import FACILITY_COLUMNS, Region
from pmcd_core.errors import RequestError, ServiceError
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
    progress: Progress | None = None,
) -> Region:
    """Download a US city, county or metro area, or one of PRESETS, with its facilities.

    With no `types`, only the Census Bureau is asked. The region is returned, not saved.
    """
    wanted = checked_types(types)
    region = _fetch_tracts(place, kind, name or region_name(place, kind=kind), progress or silent)
    try:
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
    if query.kinds in {("county",), ("metro",)} and query.kinds[0] not in words:
        words.append(query.kinds[0])
    return slug(" ".join([*words, *(state.code for state in query.states)]))


def _preset(place: str, kind: str | None) -> Preset | None:
    if place in PRESETS and kind:
        raise RequestError(f"{place} is a preset and has its own outline. Leave out the kind.")
    return PRESETS.get(place)


def _fetch_tracts(text: str, kind: str | None, name: str, progress: Progress) -> Region:
    preset = _preset(text, kind)
    place = find_place(parse_place(preset.place if preset else text, kind), progress)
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
        notes=(*notes, _PRESET_NOTE) if preset else tuple(notes),
    )


def _choose_tracts(
    place: Place, preset: Preset | None, tracts: gpd.GeoDataFrame, progress: Progress
) -> tuple[gpd.GeoDataFrame, list[str]]:
    if preset and preset.rule:
        chosen = tracts[preset.rule.tracts_in(place, tracts, progress)]
        notes = [preset.rule.description]
    else:
        chosen = tracts[tracts_in(place, tracts)]
        notes = [CITY_RULE] if place.kind == "city" else []
    shapeless = chosen.geometry.isna() | chosen.geometry.is_empty
    if shapeless.any():
        residents = count(int(chosen["population"][shapeless].sum()), "resident")
        notes.append(
            f"Left out for lack of a shape on land: {count(shapeless.sum(), 'tract')} "
            f"with {residents}."
        )
    return chosen[~shapeless], notes
