"""Which files the arguments name, and which file each option is about."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from pmcd_core.cli.file_flags import CANDIDATE_PREFIX, flag_of
from pmcd_core.cli.overrides import mention_override
from pmcd_core.errors import RequestError
from pmcd_core.io.formats.archives import TABLE_SUFFIXES
from pmcd_core.io.formats.gdal import is_geodatabase
from pmcd_core.io.importing import (
    AreaFile,
    DistrictFile,
    FacilityFile,
    GroupFile,
    MatrixFile,
    PopulationFile,
    TractFile,
)
from pmcd_core.io.streets import StreetFile
from pmcd_core.region.catalog import region_folders
from pmcd_core.region.metadata import FACILITIES, TRACTS

OWN_FACILITIES = "own facilities"
_KINDS: dict[str, Any] = {
    OWN_FACILITIES: FacilityFile,
    "tracts": TractFile,
    "population": PopulationFile,
    "boundary": AreaFile,
    "facilities": FacilityFile,
    "groups": GroupFile,
    "districts": DistrictFile,
    "streets": StreetFile,
    "matrix": MatrixFile,
    "candidates": FacilityFile,
    "avoid": AreaFile,
}
_REPEATABLE = ("facilities", "groups", "avoid")
_NEED_TRACTS = ("population", "boundary")
# The tracts take these options too, but one given once is meant for the file that it is named for.
_OWN_FILES = {
    "weight_column": "population",
    "group_columns": "groups",
    "group_unit": "groups",
    "district_column": "districts",
}
_ABOUT_TYPES = ("as_type", "type_column", "subtypes")
_ABOUT_POINTS = ("lon_column", "lat_column", "location_column")
# A file's kind, and the options to build it with.
GivenFile = tuple[str, dict[str, Any]]


def given_files(args: argparse.Namespace) -> list[GivenFile]:
    """Each file with its options. An option goes to the last file before it that takes it."""
    tracts = args.region if is_file(args.region) else None
    files: list[GivenFile] = [("tracts", {"path": tracts})] if tracts else []
    options = []
    for name, value in args.file_arguments:
        if name not in _KINDS:
            options.append((name, value, len(files)))
        elif name in _NEED_TRACTS and not tracts:
            raise RequestError(f"{flag_of(name)} needs a tracts file. Give one as REGION.")
        elif name not in _REPEATABLE and name in dict(files):
            raise RequestError(f"{flag_of(name)} takes one file. Give it once.")
        else:
            files.append((name, {"path": value}))
    for option in ("group_columns", "district_column"):
        if (
            not tracts
            and _OWN_FILES[option] not in dict(files)
            and option in dict(args.file_arguments)
        ):
            files.append((_OWN_FILES[option], {"path": own_tracts(args.region)}))
    sites = [settings for kind, settings in files if _takes(kind, "capacity_column")]
    sizes = [value for name, value, _ in options if name == "capacity_column"]
    if sizes and not sites and not tracts:
        own = own_tracts(args.region).with_name(FACILITIES)
        files.append((OWN_FACILITIES, {"path": own, "subtypes": "none"}))
    for name, value, position in options:
        # Given once, a column of capacities is that of every file of sites that has it.
        if name == "capacity_column" and len(sizes) == 1 and len(sites) > 1:
            for settings in sites:
                settings["default_capacity_column"] = value
            continue
        nearest_first = files[:position][::-1] + files[position:]
        own_file = _OWN_FILES.get(name, "")
        is_repeated = sum(other == name for other, *_ in options) > 1
        takers = [
            settings
            for kind, settings in nearest_first
            if _takes(kind, name)
            and (kind != "tracts" or name not in _ABOUT_POINTS or _is_table(args.region))
            and (
                kind == own_file
                or own_file not in dict(files)
                or (is_repeated and own_file != "population")
            )
        ]
        if not takers:
            kinds = [kind for kind in _KINDS if _takes(kind, name) and kind != OWN_FACILITIES]
            places = ["a tracts file" if k == "tracts" else f"{flag_of(k)} FILE" for k in kinds]
            raise RequestError(
                f"{flag_of(name)} fits none of the files given. "
                f"Put it after {' or '.join(places if len(places) < 4 else ['its file'])}, "
                "or leave it out."
            )
        _set(takers[0], name.removeprefix(CANDIDATE_PREFIX), value)
    return files


def _takes(kind: str, option: str) -> bool:
    if kind == "candidates":
        option = "" if option in _ABOUT_TYPES else option.removeprefix(CANDIDATE_PREFIX)
    return option in {field.name for field in fields(_KINDS[kind])}


def _set(options: dict[str, Any], name: str, value: Any) -> None:
    earlier = options.get(name)
    match name:
        case "where" | "subtypes":
            options.setdefault(name, []).append(value)
        case "county" | "group_columns" | "walk_kinds" | "drive_kinds" | "level_columns":
            options.setdefault(name, []).extend(value.split(","))
        case "id_columns":
            options[name] = tuple(value.split(","))
        case "swap_axes":
            options[name] = value == "yes"
        case "delimiter" if value in ("tab", "\\t"):
            options[name] = "\t"
        case _:
            options[name] = value
    if earlier is not None:
        mention_override(flag_of(name), earlier, options[name])


def is_file(name: str) -> bool:
    """Whether REGION is a file of tracts, and not a name or a region folder."""
    try:
        return name not in region_folders() and (Path(name).is_file() or is_geodatabase(Path(name)))
    except OSError:
        return False


def _is_table(name: str) -> bool:
    return Path(name.lower().removesuffix(".gz")).suffix in (*TABLE_SUFFIXES, ".parquet")


def own_tracts(name: str) -> Path:
    """The file with a folder's own columns."""
    return region_folders().get(name, Path(name).expanduser()) / TRACTS
