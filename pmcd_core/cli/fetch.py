"""pmcd fetch: download a place by name, or more layers for any region."""

import argparse
import contextlib
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pmcd_core.errors import DataError, RequestError
from pmcd_core.io import download
from pmcd_core.io.download import FACILITY_TYPES, KINDS, PAPER_TYPES, PRESETS
from pmcd_core.io.download.download_progress import notice
from pmcd_core.locations import data_dir
from pmcd_core.text import count, slug

# What needs pandas is imported where it is used, so that the help answers at once.
if TYPE_CHECKING:
    from pmcd_core.region.region import Region


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `pmcd fetch`."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "place",
        nargs="?",
        metavar="PLACE",
        help="such as 'Nairobi, Kenya', 'Madison, WI', 'Dane County, WI' or "
        "'Madison metro area, WI'; "
        f"or a region of the paper: {', '.join(PRESETS)}",
    )
    source.add_argument(
        "--add-to",
        metavar="REGION",
        help="add facilities or streets to a region anywhere in the world, or groups to a US one",
    )
    parser.add_argument(
        "--kind", choices=KINDS, help="what a US PLACE is, if its name does not say"
    )
    about = "Outside the US, a city is its urban centre unless one of these is given."
    extent = parser.add_argument_group("extent", about).add_mutually_exclusive_group()
    extent.add_argument("--radius", metavar="DISTANCE", help="a circle, such as 15km")
    extent.add_argument("--boundary", metavar="FILE", help="the polygons of a file")
    extent.add_argument(
        "--outline",
        nargs="?",
        const="",
        metavar="NAME",
        help="an administrative outline in OpenStreetMap (default: the city's namesake)",
    )
    facilities = parser.add_mutually_exclusive_group()
    facilities.add_argument(
        "--types",
        metavar="A,B",
        help=f"from: {', '.join(FACILITY_TYPES)} (default: {','.join(PAPER_TYPES)})",
    )
    facilities.add_argument("--tracts-only", action="store_true", help="download no facilities")
    parser.add_argument("--streets", action="store_true", help="download the streets too")
    parser.add_argument(
        "--groups",
        action=argparse.BooleanOptionalAction,
        help="groups of residents, from the Social Vulnerability Index (default: with a US PLACE)",
    )
    target = parser.add_mutually_exclusive_group()
    target.add_argument("--name", help="the name under which to save the region")
    target.add_argument("--out", type=Path, metavar="DIR", help="write the region to this folder")
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace a region of the same name, or facilities, groups or streets that it has",
    )


def run(args: argparse.Namespace) -> None:
    """Download, save and describe a region."""
    from pmcd_core.region.catalog import saved_regions
    from pmcd_core.region.folder import write_folder

    region, folder = _new_region(args) if args.add_to is None else _extended_region(args)
    in_place = folder == saved_regions().get(args.add_to)
    write_folder(region, folder, overwrite=args.overwrite or in_place)
    contents = [
        count(len(region.tracts), region.tract_name),
        f"{region.population:,.0f} {region.weight_name}",
    ]
    contents += [count(len(region.facilities_of(kind)), kind) for kind in region.types]
    contents += [count(len(region.groups), "group")] if region.groups else []
    contents += [count(len(set(region.districts) - {""}), "district")] * bool(region.districts)
    contents += [] if region.streets is None else [count(len(region.streets), "street")]
    print(f"{region.title}: {', '.join(contents)}", *region.about, sep="\n")
    print(f"Saved in {folder}" if args.out else f"Saved as {folder.name} in {folder.parent}")


def _new_region(args: argparse.Namespace) -> tuple["Region", Path]:
    folder = _free_folder(args, download.region_name(args.place, kind=args.kind))
    region = download.fetch_region(
        args.place,
        kind=args.kind,
        types=_types(args),
        name=folder.name,
        groups=args.groups is not False,
        streets=args.streets,
        radius=args.radius,
        boundary=args.boundary,
        outline=args.outline,
        progress=_StepPrinter(),
    )
    if args.groups and region.tract_name != "tract":
        notice("Groups can be downloaded for US places only. Add your own on the Data page.")
    _check_against_saved(region, folder, args)
    return region, folder


def _extended_region(args: argparse.Namespace) -> tuple["Region", Path]:
    from pmcd_core.region.catalog import load_region, saved_regions

    if args.kind or args.tracts_only or args.radius or args.boundary or args.outline is not None:
        raise RequestError(
            "--kind, --tracts-only, --radius, --boundary and --outline apply to a PLACE. "
            "Leave them out of --add-to."
        )
    region = load_region(args.add_to)
    # Only the user's saved regions change in place; any other is copied.
    home = None if args.name or args.out else saved_regions().get(args.add_to)
    folder = home or _free_folder(args, region.name)
    overwrite, progress = args.overwrite, _StepPrinter()
    region = download.fetch_facilities(region, _types(args), overwrite=overwrite, progress=progress)
    if args.groups:
        region = download.fetch_groups(region, overwrite=overwrite, progress=progress)
    if args.streets:
        region = download.fetch_streets(region, overwrite=overwrite, progress=progress)
    _check_against_saved(region, folder, args)
    return replace(region, name=folder.name), folder


def _check_against_saved(region: "Region", folder: Path, args: argparse.Namespace) -> None:
    from pmcd_core.region.folder import read_folder

    if args.overwrite:
        # There may be no region yet, or a damaged one.
        with contextlib.suppress(DataError):
            download.check_nothing_is_lost(region, read_folder(folder), _types(args))


def _types(args: argparse.Namespace) -> list[str]:
    if args.tracts_only:
        return []
    if args.types is None:
        return [] if args.add_to and (args.streets or args.groups) else list(PAPER_TYPES)
    return ["_".join(part.lower().split()) for part in args.types.split(",")]


def _free_folder(args: argparse.Namespace, default_name: str) -> Path:
    """The folder to write, checked now so that a clash does not waste a download."""
    from pmcd_core.region.catalog import region_folders
    from pmcd_core.region.folder import is_region_folder

    name = slug(args.name or default_name)
    folder: Path = (args.out or data_dir() / name).expanduser().resolve()
    cure = "Choose another --out" if args.out else "Choose another --name"
    if not args.out and region_folders().get(name, folder) != folder:
        raise RequestError(f"The name {name} belongs to a region that you did not save. {cure}.")
    if is_region_folder(folder):
        if not args.overwrite:
            raise RequestError(f"The region {folder} already exists. {cure}, or add --overwrite.")
    elif folder.is_file() or any(folder.glob("*")):
        raise RequestError(f"{folder} exists and is not a region. {cure}.")
    return folder


class _StepPrinter:
    """Prints each step to stderr once, and again at each quarter of the way."""

    def __init__(self) -> None:
        self._last = ""

    def __call__(self, message: str, fraction: float | None) -> None:
        quarters = int((fraction or 0) * 4)
        line = f"{message} ({quarters * 25}%)" if quarters else message
        if line != self._last and quarters < 4:
            print(line, file=sys.stderr, flush=True)
        self._last = line
