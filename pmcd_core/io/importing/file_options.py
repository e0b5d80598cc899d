"""The kinds of file that make a region, each with its options. None means: guess, or ask."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import pandas as pd

from pmcd_core.io.formats.reading import Input, Source

FilePath = Input


@dataclass(frozen=True, kw_only=True)
class SpatialFile(Source):
    """A file with coordinates."""

    crs: str | None = None
    """The coordinate system, in place of any that the file declares."""
    swap_axes: bool | None = None
    """Whether latitude stands where longitude should."""


@dataclass(frozen=True, kw_only=True)
class AreaFile(SpatialFile):
    """Polygons that together make one area."""

    needs_polygons: ClassVar[bool] = True


@dataclass(frozen=True, kw_only=True)
class PopulationFile(Source):
    """A table with a weight for each tract."""

    id_columns: str | Sequence[str] | None = None
    """One column, or the parts of a census id in order: state, county, tract."""
    weight_column: str | None = None
    group_columns: str | Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class GroupFile(Source):
    """A table with counts of groups of people for each tract."""

    id_columns: str | Sequence[str] | None = None
    group_columns: str | Sequence[str] | None = None
    """The columns of counts. Each becomes a group with the column's name."""


@dataclass(frozen=True, kw_only=True)
class DistrictFile(SpatialFile):
    """Polygons with names."""

    needs_polygons: ClassVar[bool] = True

    district_column: str | None = None


@dataclass(frozen=True, kw_only=True)
class TractFile(SpatialFile):
    """Tracts, any polygons with a weight, or a population grid."""

    needs_polygons: ClassVar[bool] = True

    id_columns: str | Sequence[str] | None = None
    weight_column: str | None = None
    """For a raster: "count", or "per_km2" or "per_hectare" if it holds densities."""
    group_columns: str | Sequence[str] | None = None
    district_column: str | None = None
    county: str | Sequence[str] | None = None
    """The counties to keep, by FIPS code or, if the file has them, by name."""
    boundary: FilePath | AreaFile | None = None
    """Keep the tracts that have at least half their area inside these polygons."""
    missing_weights: Literal["zero", "drop"] | None = None
    repeated_ids: Literal["merge", "keep"] | None = None
    """Whether shapes with one id and one weight are parts of a tract, or each have that weight."""
    lon_column: str | None = None
    lat_column: str | None = None
    location_column: str | None = None
    """Where the centres are, in a table of a grid's cells."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.boundary, pd.DataFrame | pd.Series):
            object.__setattr__(self, "boundary", AreaFile(self.boundary))


@dataclass(frozen=True, kw_only=True)
class FacilityFile(SpatialFile):
    """Facilities. An empty string for the type or name column means that there is none."""

    as_type: str | None = None
    """The type of every row, whatever the columns say."""
    default_type: str | None = None
    """The type if there is no type column; otherwise the file's name gives it."""
    type_column: str | None = None
    name_column: str | None = None
    lon_column: str | None = None
    lat_column: str | None = None
    location_column: str | None = None
    """A column of WKT, or of text with "(lat, lon)" in it."""
