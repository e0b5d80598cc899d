"""OpenStreetMap's facilities, streets and districts for any region."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download import ghsl
from pmcd_core.io.download.download_progress import Progress, notice, silent
from pmcd_core.io.download.geofabrik import ExtractSource
from pmcd_core.io.download.osm_source import OsmSource
from pmcd_core.io.download.overpass import OVERPASS, OverpassSource
from pmcd_core.io.osm.boundaries import districts_of
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES, checked_types
from pmcd_core.io.osm.nearby_places import CAUTION, CREDIT, nearby_places
from pmcd_core.io.streets import street_layer
from pmcd_core.region.credits import OSM_CREDIT
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region
from pmcd_core.text import plural

_NONE_FOUND = "Not found: "
# A source that lacks more of the residents than this gets a notice, and replaces no streets.
_MOST_UNMAPPED = 0.01


def fetch_facilities(
    region: Region,
    types: Iterable[str],
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Region:
    """Return a copy of a region with the facilities that OpenStreetMap has in it or within 5 km.

    Parameters
    ----------
    region : Region
        Any region. A city that was downloaded by name outside the US uses its extract, and any
        other region asks Overpass.
    types : iterable of str
        The facility types, such as "hospital". Every type arrives whole, or an error is raised.
    overwrite : bool, default False
        Whether to replace facilities of these types. They are never replaced with none.
    progress : callable, optional
        Called with each step's message and its fraction done, or None. It may raise to cancel.

    Returns
    -------
    Region
    """
    if not (wanted := checked_types(types)):
        return region
    if not overwrite and (had := [kind for kind in wanted if region.is_of([kind]).any()]):
        raise RequestError(
            f"{region.title} already has {_listed(had)}. Choose other types, or overwrite them."
        )
    return _with_facilities(region, wanted, _source(region, progress or silent, streets=False))


def fetch_streets(
    region: Region, *, overwrite: bool = False, progress: Progress | None = None
) -> Region:
    """Return a copy of a region with OpenStreetMap's streets in it and up to 5 km around it.

    Parameters
    ----------
    region : Region
        Any region. The streets come from an extract, unless PMCD_OVERPASS_URL names a server.
    overwrite : bool, default False
        Whether to replace the region's streets.
    progress : callable, optional
        Called with each step's message and its fraction done, or None. It may raise to cancel.

    Returns
    -------
    Region
    """
    if region.streets is not None and not overwrite:
        raise RequestError(f"{region.title} already has streets. Keep them, or overwrite them.")
    return _with_streets(region, _source(region, progress or silent, streets=True))


def with_osm_layers(
    region: Region, types: Sequence[str], *, streets: bool, progress: Progress
) -> Region:
    """Give a newly downloaded region its facilities, streets and districts from one source."""
    if not (types or streets):
        return region
    source = _source(region, progress, streets=streets)
    if types:
        region = _with_facilities(region, types, source)
    if streets:
        region = _with_streets(region, source)
    if isinstance(source, ExtractSource) and _is_gridded_city(region):
        districts, level = districts_of(region, source.outlines())
        if districts:
            credit = f"Districts, of administrative level {level}: {OSM_CREDIT}"
            region = replace(region, districts=districts, credits=(*region.credits, credit))
    return region


def needs_extract(region: Region, *, streets: bool) -> bool:
    """Whether a region's facilities, with or without its streets, come from an extract."""
    return _is_gridded_city(region) or (streets and not OVERPASS.is_named)


def check_nothing_is_lost(new: Region, old: Region, types: Iterable[str]) -> None:
    """Refuse a download that would replace a region's facilities of these types with none."""
    if lost := [kind for kind in types if _has(old, kind) and not _has(new, kind)]:
        raise ServiceError(
            f"The download has no {' or '.join(map(plural, lost))} in {new.title}. The saved "
            "region has some, so it was not replaced: choose another name, or other types."
        )


def _is_gridded_city(region: Region) -> bool:
    return any(line.startswith(ghsl.CREDIT) for line in region.credits)


def _source(region: Region, progress: Progress, *, streets: bool) -> OsmSource:
    if needs_extract(region, streets=streets):
        return ExtractSource(region, progress)
    return OverpassSource(region, progress)


def _with_streets(region: Region, source: OsmSource) -> Region:
    found = source.streets()
    share = found.unmapped_share if found.features else 1.0
    lack = (
        f"{source.name} has no streets where {share:.0%} of the {region.weight_name} of "
        f"{region.title} are. {source.advice_on_nothing}"
    )
    if not found.features or (share > _MOST_UNMAPPED and region.streets is not None):
        raise ServiceError(f"{lack} Nothing was changed.")
    notes = [f"{found.origin}.", *([notice(lack)] if share > _MOST_UNMAPPED else [])]
    region = street_layer.with_osm_streets(region, found.features)
    return replace(region, notes=(*region.notes, *(street_layer.ABOUT + note for note in notes)))


def _with_facilities(region: Region, wanted: Sequence[str], source: OsmSource) -> Region:
    def nothing_found(types: list[str]) -> str:
        what = " or ".join(map(plural, types))
        return f"{source.name} has no {what} in {region.title}. {source.advice_on_nothing}"

    fetched = source.facilities(wanted)
    places = {kind: nearby_places(region, found.features) for kind, found in fetched.items()}
    tables = [found.table.assign(type=kind) for kind, found in places.items()]
    new = replace(region, facilities=pd.concat(tables))
    lacking = [kind for kind in wanted if kind not in new.types]
    kept = [kind for kind in lacking if region.is_of([kind]).any()]
    if kept and not new.types:
        raise ServiceError(f"{nothing_found(lacking)} Nothing was changed.")
    taken = [kind for kind in wanted if kind not in kept]
    outdated = (*map(_heading, taken), _NONE_FOUND)
    notes = [note for note in region.notes if not note.startswith(outdated)]
    for kind in taken:
        origin = f"{', '.join(FACILITY_TYPES[kind])}; {fetched[kind].origin}"
        notes.append(f"{_heading(kind)} ({origin}): {'; '.join(places[kind].findings)}.")
    if lacking:
        outcome = f" The region's own {_listed(kept)} are kept." if kept else ""
        notes.append(notice(_NONE_FOUND + nothing_found(lacking) + outcome))
    own, found = region.facilities[~region.is_of(taken)], new.facilities[new.is_of(taken)]
    if found.empty:
        return replace(region, notes=tuple(notes))
    earlier = region.caution.replace(CAUTION, "").strip() if len(own) else ""
    units = {name_key(kind): places[kind].capacity_unit for kind in taken}
    return replace(
        region,
        facilities=pd.concat([own, found], ignore_index=True),
        capacity_units={**region.capacity_units, **units},
        credits=tuple(dict.fromkeys([*region.credits, CREDIT])),
        caution=f"{earlier} {CAUTION}".strip(),
        notes=tuple(notes),
    )


def _has(region: Region, facility_type: str) -> bool:
    return region.type_named(facility_type) in region.types


def _listed(types: list[str]) -> str:
    return " and ".join(map(plural, types))


def _heading(facility_type: str) -> str:
    return f"{plural(facility_type).capitalize()} in OpenStreetMap"
