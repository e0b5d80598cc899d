"""The arguments that say which region to work on: a name, a folder, or the user's files."""

import argparse
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from pyarrow.parquet import read_schema

from pmcd_core.cli.file_flags import flag_of
from pmcd_core.cli.given_files import GivenFile, given_files, is_file, own_tracts
from pmcd_core.errors import DataError
from pmcd_core.io.formats.reading import stem_of
from pmcd_core.io.importing import (
    AmbiguityError,
    AreaFile,
    DistrictFile,
    FacilityFile,
    GroupFile,
    PopulationFile,
    Report,
    TractFile,
    read_area,
    read_candidates,
    read_region,
    with_districts,
    with_facilities,
    with_groups,
)
from pmcd_core.io.streets import StreetFile, with_streets
from pmcd_core.region.catalog import load_region, region_folders
from pmcd_core.region.folder import is_region_folder
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region, title_from_name
from pmcd_core.text import slug

# Names of files and folders that say nothing of the place.
_GENERIC_TITLE = re.compile(
    r"(census[ _])?(tracts?|cells|grid|zones|areas|shapes|blocks|pop|population|data|region|"
    r"downloads|desktop|documents|te?mp)",
    re.IGNORECASE,
)


def region_from_arguments(args: argparse.Namespace) -> Region:
    """The region that the arguments describe. Notices go to standard error."""
    if args.region in region_folders() and _hides_a_folder(args.region):
        _tell(f"{args.region} is a region's name. Write ./{args.region} for the folder here.")
    region = None if is_file(args.region) else load_region(args.region)
    files = given_files(args)
    if region and "groups" not in dict(files):
        files += _served_column(args, region)
    facilities = _facility_files(files, getattr(args, "type", None))
    served = getattr(args, "serve", None)
    with _reporting() as report:
        region = region or _region_of_files(dict(files), served, report)
        if title := " ".join((args.title or "").split()):
            region = replace(region, title=title)
        for kind, options in files:
            if kind == "groups":
                options.setdefault("group_columns", served)
                region = with_groups(region, GroupFile(**options), report=report)
            elif kind == "districts":
                region = with_districts(region, DistrictFile(**options), report=report)
            elif kind == "streets":
                region = with_streets(region, StreetFile(**options), report=report)
        return with_facilities(region, facilities, report=report)


def candidates_from_arguments(args: argparse.Namespace, region: Region) -> pd.DataFrame | None:
    """The candidate sites as name, lon and lat, if a file of them was given."""
    if (options := dict(given_files(args)).get("candidates")) is None:
        return None
    with _reporting() as report:
        return read_candidates(FacilityFile(**options), region, report=report)


def area_from_arguments(args: argparse.Namespace) -> shapely.Geometry | None:
    """The areas to avoid, if any were given."""
    files = [AreaFile(**options) for kind, options in given_files(args) if kind == "avoid"]
    with _reporting() as report:
        areas = [read_area(file, report=report) for file in files]
    # A union of many shapes is slow, and nothing needs it.
    return shapely.GeometryCollection(areas) if len(areas) > 1 else next(iter(areas), None)


@contextmanager
def _reporting() -> Iterator[Report]:
    report = Report()
    try:
        yield report
    except AmbiguityError as question:
        raise DataError(_with_flag(question)) from question
    for notice in report.notices:
        _tell(notice.text)


def _hides_a_folder(name: str) -> bool:
    here = Path(name)
    return is_region_folder(here) and not here.samefile(region_folders()[name])


def _tell(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)


def _with_flag(question: AmbiguityError) -> str:
    if question.option == "swap_axes":
        question.choices = ("yes", "no")
    return question.worded(f"Add {flag_of(question.option)} after this file")


def _region_of_files(
    files: dict[str, dict[str, Any]], served: str | None, report: Report
) -> Region:
    if served and "groups" not in files and not any("group_columns" in o for o in files.values()):
        files.get("population", files["tracts"])["group_columns"] = served
    boundary = AreaFile(**files["boundary"]) if "boundary" in files else None
    population = PopulationFile(**files["population"]) if "population" in files else None
    tracts = TractFile(**files["tracts"], boundary=boundary)
    region = read_region(tracts, population=population, report=report)
    folder = Path(files["tracts"]["path"]).resolve().parent
    is_telling = folder.name and folder != Path.home() and not _GENERIC_TITLE.fullmatch(folder.name)
    if is_telling and _GENERIC_TITLE.fullmatch(region.title):
        return replace(region, title=title_from_name(folder.name))
    return region


def _served_column(args: argparse.Namespace, region: Region) -> list[GivenFile]:
    """A folder's own tracts as its file of groups, if only they have the group to serve."""
    served, path = name_key(getattr(args, "serve", None) or ""), own_tracts(args.region)
    if not served or served in {name_key(group.name) for group in region.groups}:
        return []
    return [("groups", {"path": path})] if served in map(name_key, read_schema(path).names) else []


def _facility_files(files: list[GivenFile], wanted_type: str | None) -> list[FacilityFile]:
    chosen = [options for kind, options in files if kind == "facilities"]
    # If the type names one of several files, the others are not of that type.
    names = [slug(options.get("as_type") or stem_of(options["path"])) for options in chosen]
    own = slug(wanted_type) if wanted_type else None
    return [
        FacilityFile(**options, default_type=None if name != own and own in names else wanted_type)
        for options, name in zip(chosen, names, strict=True)
    ]
