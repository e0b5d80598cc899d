"""The user's files, put together as a Region."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.importing.facilities import read_facilities
from pmcd_core.io.importing.file_options import FacilityFile, FilePath, PopulationFile, TractFile
from pmcd_core.io.importing.import_report import Report, lasting_notes, reporting_to
from pmcd_core.io.importing.tracts import read_tracts
from pmcd_core.io.importing.zipped_regions import read_zipped_region
from pmcd_core.region.region import Region

_OneFile = FilePath | FacilityFile
Facilities = _OneFile | Sequence[_OneFile] | Mapping[str, _OneFile]


def read_region(
    tracts: FilePath | TractFile,
    *,
    population: FilePath | PopulationFile | None = None,
    facilities: Facilities = (),
    name: str | None = None,
    title: str | None = None,
    weight_name: str | None = None,
    report: Report | None = None,
) -> Region:
    """A region from a tracts file, or from a zipped region folder.

    Each file is a path, or a TractFile, PopulationFile or FacilityFile with options. `facilities`
    is one file, several, or a mapping from type to file. Whatever is guessed, repaired or left out
    goes to `report`, or without one is a PmcdWarning. Where a file can be read in two ways, an
    AmbiguityError names the option that settles it.
    """
    source = TractFile.of(tracts)
    population = None if population is None else PopulationFile.of(population)
    with reporting_to(report) as fresh:
        region = _region_of_tracts(source, population, fresh)
        if name or title or weight_name:
            region = replace(
                region,
                name=name or region.name,
                title=title or ("" if name else region.title),
                weight_name=weight_name or region.weight_name,
            )
        return with_facilities(region, facilities, report=fresh)


def with_facilities(
    region: Region, facilities: Facilities, *, keep: bool = False, report: Report | None = None
) -> Region:
    """The region with the facilities of some files in place of its own.

    With `keep`, its own facilities of other types stay.
    """
    sources = _facility_files(facilities)
    if not sources:
        return region
    with reporting_to(report) as fresh:
        tables = [read_facilities(fresh.begin(source), region) for source in sources]
        _mention_repeats_across_files(tables, fresh)
        table = pd.concat(tables, ignore_index=True)
        own = region.facilities[~region.is_of(table["type"])]
        if keep and len(own):
            table = pd.concat([own, table], ignore_index=True)
        check_limit("facilities", len(table), fresh.readings[-1].file_name)
        notes, caution = region.notes, region.caution if keep and len(own) else ""
        if len(region.facilities) and not keep:
            files = ", ".join(reading.file_name for reading in fresh.readings)
            notes = (f"The facilities are those of {files}, not the region's own.", *notes)
        cautions = [r.caution for r in fresh.readings if r.caution not in caution]
        caution = " ".join(dict.fromkeys([caution, *cautions])).strip()
        owed = (line for reading in fresh.readings for line in reading.credits)
        return replace(
            region,
            facilities=table,
            caution=caution,
            credits=tuple(dict.fromkeys([*region.credits, *owed])),
            notes=(*notes, *lasting_notes(fresh)),
        )


def _region_of_tracts(
    source: TractFile, population: PopulationFile | None, report: Report
) -> Region:
    # A saved region has its groups already.
    if population is None and replace(source, group_columns=None) == TractFile(source.path):
        reading = Reading(source)
        if region := read_zipped_region(reading):
            report.readings.append(reading)
            return region
    return read_tracts(source, population, report)


def _facility_files(facilities: Facilities) -> list[FacilityFile]:
    if isinstance(facilities, Mapping):
        return [replace(FacilityFile.of(file), as_type=name) for name, file in facilities.items()]
    if isinstance(facilities, Sequence) and not isinstance(facilities, str):
        return [FacilityFile.of(file) for file in facilities]
    return [FacilityFile.of(facilities)]


def _mention_repeats_across_files(tables: list[pd.DataFrame], report: Report) -> None:
    seen: set[tuple[str, float, float]] = set()
    for table, reading in zip(tables, report.readings, strict=True):
        spots = set(zip(table["type"], table["lon"], table["lat"], strict=True))
        if repeats := len(spots & seen):
            reading.note(
                f"repeats {repeats:,} of another file's facilities. Each counts.", lasting=True
            )
        seen |= spots
