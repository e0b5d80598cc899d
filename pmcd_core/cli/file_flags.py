"""The flags for REGION and the user's files. Nothing slow is imported, so help comes at once."""

import argparse
from collections.abc import Callable
from typing import Any

Flags = argparse._ActionsContainer
"""A parser, or a group of its flags."""

CANDIDATE_PREFIX = "candidates_"
# In place of a file, this word means the candidates or no-building areas saved with the region.
SAVED = "saved"


class InOrder(argparse.Action):
    """Collects files and their options in the order typed, which says what belongs to what."""

    def __call__(self, parser: Any, args: Any, value: Any, option_string: Any = None) -> None:
        args.file_arguments = [*args.file_arguments, (self.dest, value)]


def add_region_arguments(parser: argparse.ArgumentParser) -> None:
    """Add REGION, and the files of tracts, people and facilities with their options."""
    parser.add_argument(
        "region",
        metavar="REGION",
        help="a bundled or saved name, a folder, a file of tracts or a population grid",
    )
    parser.add_argument("--title", metavar="NAME", help="what to call the region in the results")
    parser.set_defaults(file_arguments=[])
    about = "Put each option after the file that it is about."
    add = _adder(parser.add_argument_group("your own files", about))
    add("--facilities", "FILE", "facilities, in place of the region's own; repeatable")
    add("--population", "FILE", "a table to join to the tracts by id")
    add("--boundary", "FILE", "keep the tracts or cells that are at least half inside")
    add("--county", "COUNTY", "keep this county, by FIPS code or name; repeatable")
    add("--where", "CONDITION", "keep rows by COLUMN=VALUE, or by != < <= > >=; repeatable")
    add("--crs", "CRS", "the coordinate system, such as EPSG:2240")
    add("--swap-axes", None, "whether latitude and longitude are swapped", choices=["yes", "no"])
    add("--member", "NAME", "the file to read in a zip archive")
    add("--layer", "NAME", "a layer, a workbook's sheet or a raster's band")
    add("--id-columns", "A[,B,C]", "the tract id, or its state, county and tract parts")
    add("--weight-column", "COLUMN", "the population, or another weight; A+B sums columns")
    add(
        "--weight-unit",
        None,
        "whether it is a density",
        choices=["count", "per_km2", "per_hectare", "per_mi2"],
    )
    add("--missing-weights", None, "what to do with tracts without one", choices=["zero", "drop"])
    add("--repeated-ids", None, "what to do with shapes that share one", choices=["merge", "keep"])
    add("--lon-column", "COLUMN", "longitude, or x")
    add("--lat-column", "COLUMN", "latitude, or y")
    add("--location-column", "COLUMN", 'WKT, or text with "(lat, lon)"')
    add("--name-column", "COLUMN", "the facilities' names")
    add("--type-column", "COLUMN", "the facilities' types")
    add("--as-type", "TYPE", "one type for every facility in the file")
    add("--subtypes", "A[,B]", "other types that count as --type: their names, all or none")
    add("--capacity-column", "COLUMN", "the size of each facility and candidate, such as beds")
    add("--capacity-unit", "WORDS", "what the sizes count (default: the column's name)")
    add("--site-id-column", "COLUMN", "the ids by which a matrix knows facilities and candidates")
    add("--encoding", "NAME", "the text encoding, such as cp1252")
    add("--delimiter", "CHARACTER", "what parts the columns; 'tab' for a tab")
    add("--decimal", "MARK", "the decimal mark, '.' or ','", choices=[".", ","])
    add("--header-row", "N", "the row with the column names; 0 for none", type=int)


def add_group_arguments(flags: Flags) -> None:
    """Add the files that say who lives where: groups and districts."""
    add = _adder(flags)
    add("--groups", "FILE", "a table of counts of groups, to join to the tracts by id; repeatable")
    add("--group-columns", "A[,B]", "the columns that count groups, in that table or the tracts")
    add("--group-unit", None, "whether those are percentages", choices=["count", "percent"])
    add("--districts", "FILE", "polygons with the districts' names")
    add("--district-column", "COLUMN", "the districts' names, in that file or the tracts")


def add_street_arguments(flags: Flags) -> None:
    """Add the files of streets and of travel costs, with their options."""
    add = _adder(flags)
    add("--streets", "FILE", "lines, an OpenStreetMap file or Overture's segments")
    add("--kind-column", "COLUMN", "the kinds of street: highway, MTFCC or the file's own")
    add("--walk-kinds", "A[,B]", "the values in that column that can be walked")
    add("--drive-kinds", "A[,B]", "the values in that column that can be driven")
    add("--oneway-column", "COLUMN", "which streets are one-way")
    add("--oneway-along", "VALUE", "the value for one-way along the line, if it is unusual")
    add("--oneway-against", "VALUE", "the value for one-way against the line")
    add("--oneway-closed", "VALUE", "the value for no vehicles")
    add("--speed-column", "COLUMN", "the speed limits")
    add("--speed-unit", None, "the unit of speeds that are bare numbers", choices=["kmh", "mph"])
    add("--default-speed-kmh", "N", "the speed on streets of no known kind", type=float)
    add("--level-columns", "A[,B]", "each line's level, or those of its start and its end")
    add("--join-within-m", "N", "how far an end may miss another line (default: 1)", type=float)
    add("--matrix", "FILE", "a router's times or distances, as a long or wide table")
    add("--matrix-unit", "UNIT", "min, s, h, m, km, mi or ft, if its column does not say")
    add("--origin-column", "COLUMN", "the matrix's origins, which are tracts")
    add("--destination-column", "COLUMN", "its destinations: tracts, facilities or candidates")
    add("--cost-column", "COLUMN", "its times or distances")
    add("--destinations", None, "what those are, if ids fit both", choices=["tracts", "sites"])
    add("--repeated-pairs", None, "how to combine a pair's rows", choices=["median", "min", "max"])


def add_candidate_arguments(flags: Flags) -> None:
    """Add the file of candidate sites, with options that mean it wherever they stand."""
    add = _adder(flags)
    add("--candidates", "FILE", f"the only places to build on, or '{SAVED}' for the region's")
    add("--candidates-where", "CONDITION", "--where, for the candidates")
    add("--candidates-crs", "CRS", "--crs, for the candidates")
    for part in ("lon", "lat", "name"):
        add(f"--candidates-{part}-column", "COLUMN", f"--{part}-column, for the candidates")


def flag_of(option: str) -> str:
    """The flag for an option of the library."""
    return "--" + option.replace("_", "-")


def _adder(flags: Flags) -> Callable[..., None]:
    def add(flag: str, metavar: str | None, text: str, **settings: Any) -> None:
        flags.add_argument(
            flag, metavar=metavar, help=text, action=InOrder, default=argparse.SUPPRESS, **settings
        )

    return add
