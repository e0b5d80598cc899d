"""A file of streets, with its options."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from pmcd_core.io.importing.file_options import SpatialFile


@dataclass(frozen=True, kw_only=True)
class StreetFile(SpatialFile):
    """Lines to walk or drive along, and how to read their columns.

    An option that is left at None is guessed, or asked for. An empty string for a column means
    that the file has none.

    Parameters
    ----------
    path : str, path or GeoDataFrame
        Lines in any format, an OpenStreetMap file, or Overture's segments.
    kind_column : str, optional
        The kinds of street: values of OpenStreetMap's `highway`, the Census Bureau's MTFCC, or
        the file's own classes.
    walk_kinds, drive_kinds : str or sequence of str, optional
        The values of `kind_column` that can be walked, and those that can be driven.
    oneway_column : str, optional
        The directions in which cars may go.
    oneway_along, oneway_against, oneway_closed : str, optional
        The file's own codes for one way along the line, one way against it, and no vehicles.
    speed_column : str, optional
        The speed limits.
    speed_unit : {"kmh", "mph"}, optional
        The unit of speeds that are bare numbers.
    default_speed_kmh : float, optional
        The speed where a street has neither a limit nor a known kind. By default it is 30.
    level_columns : str or sequence of str, optional
        The level of each line, or those of its start and its end. Lines on different levels
        do not join.
    join_within_m : float, optional
        How far a line's end may miss another line and still join it. By default it is 1.
    """

    needs_lines: ClassVar[bool] = True

    kind_column: str | None = None
    walk_kinds: str | Sequence[str] | None = None
    drive_kinds: str | Sequence[str] | None = None
    oneway_column: str | None = None
    oneway_along: str | None = None
    oneway_against: str | None = None
    oneway_closed: str | None = None
    speed_column: str | None = None
    speed_unit: Literal["kmh", "mph"] | None = None
    default_speed_kmh: float | None = None
    level_columns: str | Sequence[str] | None = None
    join_within_m: float | None = None
