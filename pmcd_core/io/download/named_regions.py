"""A region from the name of a place, anywhere in the world."""

from collections.abc import Iterable
from dataclasses import replace

from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download.download_progress import Progress, notice, silent
from pmcd_core.io.download.gazetteer import Place
from pmcd_core.io.download.geonames import Cities, City
from pmcd_core.io.download.osm_layers import with_osm_layers
from pmcd_core.io.download.place_names import (
    ForeignNameError,
    PlaceError,
    UnknownPlaceError,
    parse_place,
    says_united_states,
)
from pmcd_core.io.download.place_search import find_place
from pmcd_core.io.download.presets import PRESETS, Preset
from pmcd_core.io.download.us_regions import us_region
from pmcd_core.io.download.world_regions import Extent, city_region
from pmcd_core.io.formats.reading import Input
from pmcd_core.io.importing import AreaFile
from pmcd_core.io.osm.facility_tags import PAPER_TYPES, checked_types
from pmcd_core.region.region import Region
from pmcd_core.text import slug


def fetch_region(
    place: str,
    *,
    kind: str | None = None,
    types: Iterable[str] = PAPER_TYPES,
    name: str | None = None,
    groups: bool = True,
    streets: bool = False,
    radius: str | None = None,
    boundary: Input | AreaFile | None = None,
    outline: str | None = None,
    progress: Progress | None = None,
) -> Region:
    """Download a place by its name, with its people and its facilities.

    A US place gets its 2020 census tracts. Any other city gets the 100 m cells of GHS-POP in its
    urban centre, and its districts if OpenStreetMap has them.

    Parameters
    ----------
    place : str
        A name such as "Madison, WI" or "Nairobi, Kenya", or one of the paper's regions.
    kind : {"city", "town", "county", "metro"}, optional
        What a US name means, where it does not say so itself.
    types : iterable of str, optional
        The facility types. With none and no `streets`, OpenStreetMap is not asked.
    name : str, optional
        The region's short name. By default it is made from `place`.
    groups : bool, default True
        Whether a US place comes with groups of residents. If they cannot be had, there is a
        notice.
    streets : bool, default False
        Whether to download the streets.
    radius : str, optional
        Outside the US, a distance such as "15km", in place of the urban centre.
    boundary : str, path or GeoDataFrame, optional
        Outside the US, polygons in place of the urban centre.
    outline : str, optional
        Outside the US, the name of an administrative outline in OpenStreetMap, in place of the
        urban centre. An empty string means the one that is called as the city is.
    progress : callable, optional
        Called with each step's message and its fraction done, or None. It may raise to cancel.

    Returns
    -------
    Region
        The region, which is not saved.

    Raises
    ------
    RequestError
        If the name fits no place or several. The error's `suggestions` are names to try.
    ServiceError
        If a download fails.
    """
    wanted, progress = checked_types(types), progress or silent
    name, extent = name or region_name(place, kind=kind), Extent(radius, boundary, outline)
    if preset := _preset(place, kind):
        place, kind = preset.place, "city" if preset.rule else "metro"
    cities = Cities(progress)
    found = _find(place, kind, cities, progress, abroad_first=extent.is_chosen)
    if isinstance(found, City):
        region = city_region(found, cities.title(found), name, extent, progress)
    elif extent.is_chosen:
        raise RequestError(
            f"{found.title} is made of census tracts, and has its own outline. Leave out the "
            "radius, boundary or outline, or name its county or metro area."
        )
    else:
        region = us_region(found, preset, name, progress, groups=groups)
    try:
        return with_osm_layers(region, wanted, streets=streets, progress=progress)
    except ServiceError as error:
        raise ServiceError(f"{error} A second try reuses what has been downloaded.") from error


def region_name(place: str, *, kind: str | None = None) -> str:
    """Return the name that `fetch_region` will give a place, without downloading anything.

    >>> region_name("Madison, Wisconsin"), region_name("Madison, WI", kind="metro")
    ('madison_wi', 'madison_metro_wi')
    >>> region_name("São Paulo, Brazil")
    'sao_paulo_brazil'
    """
    if _preset(place, kind):
        return place
    try:
        query = parse_place(place, kind)
    except ForeignNameError:
        return slug(place)
    words = slug(query.name).split("_")
    said = {word.removesuffix("ship") for word in words}
    if query.kinds in {("town",), ("county",), ("metro",)} and query.kinds[0] not in said:
        words.append(query.kinds[0])
    return slug(" ".join([*words, query.code, *(state.code for state in query.states)]))


def _preset(place: str, kind: str | None) -> Preset | None:
    if place in PRESETS and kind:
        raise RequestError(f"{place} is a preset and has its own outline. Leave out the kind.")
    return PRESETS.get(place)


def _find(
    text: str, kind: str | None, cities: Cities, progress: Progress, *, abroad_first: bool
) -> Place | City:
    """A name means a US place if the census has one, and otherwise a city elsewhere."""
    try:
        query = parse_place(text, kind)
    except ForeignNameError:
        if kind not in (None, "city") or says_united_states(text):
            raise
        return cities.find(text)
    if query.kinds[0] != "city" or says_united_states(text):
        return find_place(query, progress)
    is_bare = not query.states
    if is_bare and abroad_first and cities.meanings(text):
        return cities.find(text)
    try:
        place = find_place(query, progress)
    except UnknownPlaceError as error:
        # Georgia is also a country, and CA is also Canada.
        if _meanings(cities, text, unless=error if is_bare else None):
            return cities.find(text)
        raise
    except PlaceError as error:
        if not (is_bare and (labels := cities.labels(_meanings(cities, text)))):
            raise
        message = f"{error} Outside the US: {'; '.join(labels)}."
        raise PlaceError(message, [*error.suggestions, *labels]) from error
    except ServiceError as error:
        if not ((is_bare or text.lower().endswith("georgia")) and _meanings(cities, text)):
            raise
        notice(f"A place in the US may have the same name. {error}")
        return cities.find(text)
    if is_bare and (labels := cities.labels(_meanings(cities, text))):
        note = f"This is {place.title}. Outside the US, the name also fits: {'; '.join(labels)}."
        return replace(place, notes=(*place.notes, notice(note)))
    return place


def _meanings(cities: Cities, text: str, unless: PlaceError | None = None) -> list[City]:
    """The cities abroad. A failure to list them must not put US places out of reach."""
    try:
        found = cities.meanings(text)
        cities.labels(found)
    except ServiceError as error:
        if unless:
            raise PlaceError(f"{unless} {error}", unless.suggestions) from error
        return []
    return found
