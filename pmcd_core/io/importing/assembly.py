"""The user's files, put together as a Region."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.reading import Input, Reading
from pmcd_core.io.importing.facilities import read_facilities
from pmcd_core.io.importing.file_options import FacilityFile, PopulationFile, TractFile
from pmcd_core.io.importing.grids.gaps import settled_area, with_empty_cell, with_plots
from pmcd_core.io.importing.import_report import Report, lasting_notes, reporting_to
from pmcd_core.io.importing.tracts import read_tracts
from pmcd_core.io.importing.zipped_regions import read_zipped_region
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region

_OneFile: TypeAlias = Input | FacilityFile
Facilities: TypeAlias = _OneFile | Sequence[_OneFile] | Mapping[str, _OneFile]


def read_region(
    tracts: Input | TractFile,
    *,
    population: Input | PopulationFile | None = None,
    facilities: Facilities = (),
    name: str | None = None,
    title: str | None = None,
    weight_name: str | None = None,
    report: Report | None = None,
) -> Region:
    """Read a region from tracts or a population grid, or from a zipped region folder.

    A GeoDataFrame, GeoSeries or DataFrame can stand wherever a path does.

    Parameters
    ----------
    tracts : path, GeoDataFrame or TractFile
        Polygons, a raster or a table of a grid's cells.
    population : path, DataFrame or PopulationFile, optional
        A table that is joined to the tracts by id, if they have no population of their own.
    facilities : path, data frame or FacilityFile, or a list or a mapping of them, optional
        The facilities. A mapping gives each file's type.
    name, title : str, optional
        The region's short name and its title. By default they come from the file's name.
    weight_name : str, optional
        What the population counts, such as "households".
    report : Report, optional
        Collects what is guessed, repaired or left out. Without it, each is a `PmcdWarning`.

    Returns
    -------
    Region

    Raises
    ------
    AmbiguityError
        If a file can be read in two ways. It names the option that settles the question.
    DataError
        If a file cannot be used.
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
    """Return the region with the facilities of some files in place of its own.

    Parameters
    ----------
    region : Region
        The region, which is left unchanged.
    facilities : path, data frame or FacilityFile, or a list or a mapping of them
        The facilities. A mapping gives each file's type.
    keep : bool, default False
        Whether the region's own facilities of other types stay.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    Region
    """
    sources = _facility_files(facilities)
    if not sources:
        return region
    with reporting_to(report) as fresh:
        area = settled_area(region)
        extent = region if area is None else with_empty_cell(region, area)
        tables = [read_facilities(fresh.begin(source), extent) for source in sources]
        _mention_repeats_across_files(tables, fresh)
        table = pd.concat(tables, ignore_index=True)
        if area is not None:
            region = with_plots(region, area, table[["lon", "lat"]].to_numpy(float))
        own = region.facilities[~region.is_of(table["type"])]
        units = {kind: region.capacity_unit(kind) for kind in set(own["type"]) if keep}
        units |= _capacity_units(fresh)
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
            capacity_units=units,
            caution=caution,
            credits=tuple(dict.fromkeys([*region.credits, *owed])),
            notes=(*notes, *lasting_notes(fresh)),
        )


def _region_of_tracts(
    source: TractFile, population: PopulationFile | None, report: Report
) -> Region:
    # A saved region has its groups already.
    if population is None and replace(source, group_columns=None, group_unit=None) == TractFile(
        source.path
    ):
        reading = Reading(source)
        if region := read_zipped_region(reading):
            report.readings.append(reading)
            return region
    return read_tracts(source, population, report)


def _capacity_units(report: Report) -> dict[str, str]:
    units: dict[str, str] = {}
    for reading in report.readings:
        for kind, unit in reading.capacity_units.items():
            if (first := units.setdefault(name_key(kind), unit)) != unit:
                problem = f"has capacities in {unit!r}, and another file of its type in {first!r}."
                raise reading.question("capacity_unit", problem, [first])
    return units


def _facility_files(facilities: Facilities) -> list[FacilityFile]:
    if isinstance(facilities, Mapping):
        return [replace(FacilityFile.of(file), as_type=name) for name, file in facilities.items()]
    if isinstance(facilities, Sequence) and not isinstance(facilities, str):
        return [FacilityFile.of(file) for file in facilities]
    return [FacilityFile.of(facilities)]


def _mention_repeats_across_files(tables: list[pd.DataFrame], report: Report) -> None:
    seen: set[tuple[str, float, float]] = set()
    for table, reading in zip(tables, report.readings, strict=True):
        positions = set(zip(table["type"], table["lon"], table["lat"], strict=True))
        if repeats := len(positions & seen):
            reading.note(
                f"repeats {repeats:,} of another file's facilities. Each counts.", lasting=True
            )
        seen |= positions
