"""A file of streets, with its options."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from pmcd_core.io.importing.file_options import SpatialFile


@dataclass(frozen=True, kw_only=True)
class StreetFile(SpatialFile):
    """Lines to walk or drive along. An empty string for a column means that there is none."""

    needs_lines: ClassVar[bool] = True

    kind_column: str | None = None
    """Kinds of street, as values of OpenStreetMap's `highway` or as the Census Bureau's MTFCC."""
    oneway_column: str | None = None
    oneway_along: str | None = None
    """The value that says that cars only follow the line, if it is not a usual one."""
    oneway_against: str | None = None
    """The value that says that cars only run against the line."""
    speed_column: str | None = None
    speed_unit: Literal["kmh", "mph"] | None = None
    """The unit of speeds that are bare numbers."""
    default_speed_kmh: float | None = None
    """The speed where a street has neither a speed nor a known kind."""
