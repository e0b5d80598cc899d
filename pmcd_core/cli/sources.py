"""The arguments that say which region to work on: a name, a folder, or the user's files."""

import argparse
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from pyarrow.parquet import read_schema

from pmcd_core.cli.file_flags import SAVED, flag_of
from pmcd_core.cli.given_files import OWN_FACILITIES, GivenFile, given_files, is_file, own_tracts
from pmcd_core.cli.progress_bar import progress_printer
from pmcd_core.errors import DataError, RequestError
from pmcd_core.io.formats.archives import is_extract_name
from pmcd_core.io.formats.reading import stem_of
from pmcd_core.io.importing import (
    AmbiguityError,
    AreaFile,
    DistrictFile,
    FacilityFile,
    GroupFile,
    MatrixFile,
    PopulationFile,
    Report,
    TractFile,
    read_area,
    read_candidates,
    read_region,
    with_districts,
    with_facilities,
    with_groups,
    with_matrix,
)
from pmcd_core.io.streets import StreetFile, with_streets
from pmcd_core.region.catalog import load_region, region_folders
from pmcd_core.region.folder import is_region_folder
from pmcd_core.region.group_sums import terms_of
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region, title_from_name
from pmcd_core.text import slug
from pmcd_core.travel.modes import Travel

_QUICK_READ_S = 5.0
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
    files = _files_of(args)
    if region and "groups" not in dict(files):
        files += _served_column(args, region)
    facilities = _facility_files(files, getattr(args, "type", None))
    served, travel = getattr(args, "serve", None), getattr(args, "travel", None)
    is_timed = bool(travel and Travel(travel=travel).is_timed)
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
                file = StreetFile(**options)
                region = with_streets(region, file, for_driving=is_timed, report=report)
        region = with_facilities(region, facilities, report=report)
        if own := dict(files).get(OWN_FACILITIES):
            sized = with_facilities(region, FacilityFile(**own), report=report)
            region = replace(
                region, facilities=sized.facilities, capacity_units=sized.capacity_units
            )
        region = _with_rest_of_extract(region, files, args, report)
        if matrix := dict(files).get("matrix"):
            # The matrix may lead to the candidates. Their notices come when they are read again.
            if (listed := dict(files).get("candidates")) and not _is_saved(listed):
                region = replace(
                    region,
                    candidates=read_candidates(FacilityFile(**listed), region, report=Report()),
                )
            region = with_matrix(region, MatrixFile(**matrix), report=report)
        return region


def candidates_from_arguments(args: argparse.Namespace, region: Region) -> pd.DataFrame | None:
    """The candidate sites, if the arguments ask for any."""
    files = dict(_files_of(args))
    if (options := files.get("candidates")) is None:
        return None
    if _is_saved(options):
        return _saved(region, "candidates")
    with _reporting() as report:
        candidates = read_candidates(FacilityFile(**options), region, report=report)
    # Joining a matrix gives the candidates the ids that it knows them by.
    return region.candidates if "matrix" in files else candidates


def area_from_arguments(args: argparse.Namespace, region: Region) -> shapely.Geometry | None:
    """The areas to avoid, if any were given."""
    with _reporting() as report:
        areas = [
            _saved(region, kind)
            if _is_saved(options)
            else read_area(AreaFile(**options), report=report)
            for kind, options in _files_of(args)
            if kind == "avoid"
        ]
    # A union of many shapes is slow, and nothing needs it.
    return shapely.GeometryCollection(areas) if len(areas) > 1 else next(iter(areas), None)


def _files_of(args: argparse.Namespace) -> list[GivenFile]:
    """The given files, worked out once so that their notices are printed once."""
    if "files" not in args:
        args.files = given_files(args)
    return list(args.files)


def _is_saved(options: dict[str, Any]) -> bool:
    return options == {"path": SAVED} and not Path(SAVED).is_file()


def _saved(region: Region, layer: str) -> Any:
    if (value := getattr(region, layer)) is None:
        raise RequestError(
            f"{region.title} has nothing saved for {flag_of(layer)}. Give a file, or add one to "
            "the region on the Data page."
        )
    return value


def _with_rest_of_extract(
    region: Region, files: list[GivenFile], args: argparse.Namespace, report: Report
) -> Region:
    """Take from an OpenStreetMap extract the streets or facilities that the question lacks."""
    extracts = {kind: o["path"] for kind, o in files if is_extract_name(Path(o["path"]).name)}
    travel, wanted = getattr(args, "travel", None), getattr(args, "type", None)
    has_trips = region.streets is not None or "matrix" in dict(files)
    if "facilities" in extracts and travel and not has_trips and Travel(travel=travel).lack(region):
        return with_streets(region, StreetFile(extracts["facilities"]), report=report)
    lacks_type = wanted and region.type_named(wanted) not in region.types
    if "streets" in extracts and lacks_type and "facilities" not in dict(files):
        file = FacilityFile(extracts["streets"], default_type=wanted)
        return with_facilities(region, file, report=report)
    return region


@contextmanager
def _reporting() -> Iterator[Report]:
    report = Report(progress=_progress())
    try:
        yield report
    except AmbiguityError as question:
        raise DataError(_with_flag(question)) from question
    for notice in report.notices:
        _tell(notice.text)


def _progress() -> Callable[[str, float], None]:
    """Print how far the reading has come, once it has taken long."""
    began, printer = time.monotonic(), cache(progress_printer)

    def show(file_name: str, fraction: float) -> None:
        if time.monotonic() - began > _QUICK_READ_S:
            printer(f"Reading {file_name}")(fraction)

    return show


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
    if not (served := getattr(args, "serve", None)):
        return []
    path, groups = own_tracts(args.region), {name_key(group.name) for group in region.groups}
    columns = set(map(name_key, read_schema(path).names)) - groups
    terms = terms_of(served, lambda term: name_key(term) in groups | columns)
    wanted = [term for term in terms if name_key(term) in columns]
    return [("groups", {"path": path, "group_columns": wanted})] if wanted else []


def _facility_files(files: list[GivenFile], wanted_type: str | None) -> list[FacilityFile]:
    chosen = [options for kind, options in files if kind == "facilities"]
    # If the type names one of several files, the others are not of that type.
    names = [slug(options.get("as_type") or stem_of(options["path"])) for options in chosen]
    own = slug(wanted_type) if wanted_type else None
    return [
        FacilityFile(**options, default_type=None if name != own and own in names else wanted_type)
        for options, name in zip(chosen, names, strict=True)
    ]
