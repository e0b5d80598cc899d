"""The arguments that say which region to work on: a name, a folder, or the user's files."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import shapely

from pmcd_core.data.catalog import load_region, region_folders
from pmcd_core.data.folder import is_region_folder
from pmcd_core.data.importing import (
    AmbiguityError,
    AreaFile,
    FacilityFile,
    PopulationFile,
    Report,
    TractFile,
    read_area,
    read_region,
    with_facilities,
)
from pmcd_core.data.region import Region
from pmcd_core.errors import DataError, RequestError
from pmcd_core.text import slug

_KINDS: dict[str, Any] = {
    "tracts": TractFile,
    "population": PopulationFile,
    "boundary": AreaFile,
    "facilities": FacilityFile,
    "avoid": AreaFile,
}
_REPEATABLE = ("facilities", "avoid")
# A file's kind, and the options to build it with.
_File = tuple[str, dict[str, Any]]


class InOrder(argparse.Action):
    """Collects files and their options in the order typed, which says what belongs to what."""

    def __call__(self, parser: Any, args: Any, value: Any, option_string: Any = None) -> None:
        args.file_arguments = [*args.file_arguments, (self.dest, value)]


def add_region_arguments(parser: argparse.ArgumentParser) -> None:
    """Add REGION, and the files and options that may come with it."""
    parser.add_argument(
        "region", metavar="REGION", help="a bundled or saved name, a folder, or a tracts file"
    )
    parser.set_defaults(file_arguments=[])
    group = parser.add_argument_group(
        "your own files", "Put each option after the file that it is about."
    )

    def add(flag: str, metavar: str | None, text: str, **settings: Any) -> None:
        group.add_argument(
            flag, metavar=metavar, help=text, action=InOrder, default=argparse.SUPPRESS, **settings
        )

    add("--facilities", "FILE", "facilities, in place of the region's own; repeatable")
    add("--population", "FILE", "a table to join to the tracts by id")
    add("--boundary", "FILE", "keep the tracts that are at least half inside these polygons")
    add("--county", "COUNTY", "keep this county, by FIPS code or name; repeatable")
    add("--where", "COLUMN=VALUE", "keep the rows with this value; repeatable")
    add("--crs", "CRS", "the coordinate system, such as EPSG:2240")
    add("--swap-axes", None, "whether latitude and longitude are swapped", choices=["yes", "no"])
    add("--member", "NAME", "the file to read in a zip archive")
    add("--layer", "NAME", "a GeoPackage's layer or a workbook's sheet")
    add("--id-columns", "A[,B,C]", "the tract id, or its state, county and tract parts")
    add("--weight-column", "COLUMN", "the population, or another weight")
    add("--missing-weights", None, "what to do with tracts without one", choices=["zero", "drop"])
    add("--repeated-ids", None, "what to do with shapes that share one", choices=["merge", "keep"])
    add("--lon-column", "COLUMN", "longitude, or x")
    add("--lat-column", "COLUMN", "latitude, or y")
    add("--location-column", "COLUMN", 'WKT, or text with "(lat, lon)"')
    add("--name-column", "COLUMN", "the facilities' names")
    add("--type-column", "COLUMN", "the facilities' types")
    add("--as-type", "TYPE", "one type for every facility in the file")
    add("--encoding", "NAME", "the text encoding, such as cp1252")
    add("--delimiter", "CHARACTER", "what parts the columns; 'tab' for a tab")
    add("--decimal", "MARK", "the decimal mark, '.' or ','", choices=[".", ","])
    add("--header-row", "N", "the row with the column names; 0 for none", type=int)


def region_from_arguments(args: argparse.Namespace) -> Region:
    """The region that the arguments describe. Notices go to standard error."""
    if args.region in region_folders() and _hides_a_folder(args.region):
        _tell(f"{args.region} is a region's name. Write ./{args.region} for the folder here.")
    region = None if _is_file(args.region) else load_region(args.region)
    files = _files(args)
    facilities = _facility_files(files, getattr(args, "type", None))
    with _reporting() as report:
        region = region or _region_of_files(dict(files), report)
        return with_facilities(region, facilities, report=report)


def area_from_arguments(args: argparse.Namespace) -> shapely.Geometry | None:
    """The union of the areas to avoid, if any were given."""
    files = [AreaFile(**options) for kind, options in _files(args) if kind == "avoid"]
    with _reporting() as report:
        areas = [read_area(file, report=report) for file in files]
    return shapely.union_all(areas) if areas else None


@contextmanager
def _reporting() -> Iterator[Report]:
    report = Report()
    try:
        yield report
    except AmbiguityError as question:
        raise DataError(_with_flag(question)) from question
    for notice in report.notices:
        _tell(notice.text)


def _is_file(name: str) -> bool:
    try:
        return name not in region_folders() and Path(name).is_file()
    except OSError:
        return False


def _hides_a_folder(name: str) -> bool:
    here = Path(name)
    return is_region_folder(here) and not here.samefile(region_folders()[name])


def _tell(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _with_flag(question: AmbiguityError) -> str:
    if question.option == "swap_axes":
        question.choices = ("yes", "no")
    return question.worded(f"Add {_flag(question.option)} after this file")


def _region_of_files(files: dict[str, dict[str, Any]], report: Report) -> Region:
    boundary = AreaFile(**files["boundary"]) if "boundary" in files else None
    population = PopulationFile(**files["population"]) if "population" in files else None
    tracts = TractFile(**files["tracts"], boundary=boundary)
    return read_region(tracts, population=population, report=report)


def _facility_files(files: list[_File], wanted_type: str | None) -> list[FacilityFile]:
    chosen = [options for kind, options in files if kind == "facilities"]
    # If the type names one of several files, the others are not of that type.
    names = {options.get("as_type") or slug(Path(options["path"]).stem) for options in chosen}
    default_type = None if wanted_type in names else wanted_type
    return [FacilityFile(**options, default_type=default_type) for options in chosen]


def _files(args: argparse.Namespace) -> list[_File]:
    """Each file with its options. An option goes to the last file before it that takes it."""
    tracts = args.region if _is_file(args.region) else None
    files: list[_File] = [("tracts", {"path": tracts})] if tracts else []
    options = []
    for name, value in args.file_arguments:
        if name not in _KINDS:
            options.append((name, value, len(files)))
        elif name not in _REPEATABLE and not tracts:
            raise RequestError(f"{_flag(name)} needs a tracts file. Give one as REGION.")
        elif name not in _REPEATABLE and name in dict(files):
            raise RequestError(f"{_flag(name)} takes one file. Give it once.")
        else:
            files.append((name, {"path": value}))
    for name, value, position in options:
        nearest_first = files[:position][::-1] + files[position:]
        takers = [
            settings
            for kind, settings in nearest_first
            if name in {field.name for field in fields(_KINDS[kind])}
            # With a population table, the weights are in that table.
            and not (name == "weight_column" and kind == "tracts" and "population" in dict(files))
        ]
        if not takers:
            raise RequestError(
                f"{_flag(name)} fits none of the files given. "
                "Put it after a tracts file or --facilities FILE, or leave it out."
            )
        _set(takers[0], name, value)
    return files


def _set(options: dict[str, Any], name: str, value: Any) -> None:
    match name:
        case "where":
            column, equals, wanted = value.partition("=")
            if not equals:
                raise RequestError(f"--where {value!r} has no '='. Write it as COLUMN=VALUE.")
            options.setdefault(name, {}).setdefault(column.strip(), []).append(wanted)
        case "county":
            options.setdefault(name, []).extend(value.split(","))
        case "id_columns":
            options[name] = tuple(value.split(","))
        case "swap_axes":
            options[name] = value == "yes"
        case "delimiter" if value in ("tab", "\\t"):
            options[name] = "\t"
        case _:
            options[name] = value
