"""The kinds of file that make a region, each with its options."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import pandas as pd

from pmcd_core.io.formats.reading import Input, Source


@dataclass(frozen=True, kw_only=True)
class SpatialFile(Source):
    """A file with coordinates, which takes the options of `Source` and two more.

    Parameters
    ----------
    crs : str, optional
        The coordinate system, in place of any that the file declares.
    swap_axes : bool, optional
        Whether latitude stands where longitude should.
    """

    crs: str | None = None
    swap_axes: bool | None = None


@dataclass(frozen=True, kw_only=True)
class AreaFile(SpatialFile):
    """Polygons that together make one area, such as a boundary or the no-building areas.

    Parameters
    ----------
    path : str, path, GeoDataFrame or GeoSeries
        The polygons.
    crs, swap_axes, member, layer, where, encoding, delimiter, decimal, header_row : optional
        How to read the file; see docs/data.md.
    """

    needs_polygons: ClassVar[bool] = True


@dataclass(frozen=True, kw_only=True)
class PopulationFile(Source):
    """A table with the population of each tract. Options left at None are guessed or asked for.

    Parameters
    ----------
    path : str, path or DataFrame
        The table.
    id_columns : str or sequence of str, optional
        The tract's id, or the parts of a census id in order: state, county and tract.
    weight_column : str, optional
        The population or another weight. Write ``"A+B"`` for a sum of columns.
    group_columns : str or sequence of str, optional
        Columns that count groups of people.
    group_unit : {"count", "percent"}, optional
        Whether those hold counts, or percentages of the population.
    member, layer, where, encoding, delimiter, decimal, header_row : optional
        How to read the file; see docs/data.md.
    """

    id_columns: str | Sequence[str] | None = None
    weight_column: str | None = None
    group_columns: str | Sequence[str] | None = None
    group_unit: Literal["count", "percent"] | None = None


@dataclass(frozen=True, kw_only=True)
class GroupFile(Source):
    """A table with counts of groups of people for each tract.

    Parameters
    ----------
    path : str, path or DataFrame
        The table.
    id_columns : str or sequence of str, optional
        The tract's id, or its parts. By default they are found by their values.
    group_columns : str or sequence of str
        The columns of counts. Each becomes a group with the column's name. Write ``"A+B"`` for
        one group that is a sum of columns.
    group_unit : {"count", "percent"}, optional
        Whether the columns hold counts, or percentages of the population.
    member, layer, where, encoding, delimiter, decimal, header_row : optional
        How to read the file; see docs/data.md.
    """

    id_columns: str | Sequence[str] | None = None
    group_columns: str | Sequence[str] | None = None
    group_unit: Literal["count", "percent"] | None = None


@dataclass(frozen=True, kw_only=True)
class DistrictFile(SpatialFile):
    """Named polygons, by which results are broken down.

    Parameters
    ----------
    path : str, path or GeoDataFrame
        The polygons.
    district_column : str, optional
        The column of names. By default it is guessed.
    crs, swap_axes, member, layer, where, encoding, delimiter, decimal, header_row : optional
        How to read the file; see docs/data.md.
    """

    needs_polygons: ClassVar[bool] = True

    district_column: str | None = None


@dataclass(frozen=True, kw_only=True)
class TractFile(SpatialFile):
    """Tracts, any polygons with a weight, or a population grid.

    Options that are left at None are guessed, or asked for with an `AmbiguityError`.

    Parameters
    ----------
    path : str, path, GeoDataFrame or DataFrame
        The polygons, a raster, or a table of a grid's cells.
    id_columns : str or sequence of str, optional
        The tract's id, or the parts of a census id in order: state, county and tract.
    weight_column : str, optional
        The population or another weight. Write ``"A+B"`` for a sum of columns.
    weight_unit : {"count", "per_km2", "per_hectare", "per_mi2"}, optional
        Whether the weights are counts or densities.
    group_columns : str or sequence of str, optional
        Columns that count groups of people.
    group_unit : {"count", "percent"}, optional
        Whether those hold counts, or percentages of the population.
    district_column : str, optional
        A column with the name of each tract's district.
    county : str or sequence of str, optional
        The counties to keep, by FIPS code or, if the file has them, by name.
    boundary : path, GeoDataFrame, GeoSeries or AreaFile, optional
        Keep the tracts that have at least half their area inside these polygons.
    missing_weights : {"zero", "drop"}, optional
        Whether tracts without a weight count as empty or are left out.
    repeated_ids : {"merge", "keep"}, optional
        Whether shapes that repeat a row's id and weight are parts of one tract, or each have
        that weight.
    lon_column, lat_column, location_column : str, optional
        Where the centres are, in a table of a grid's cells.
    crs, swap_axes, member, layer, where, encoding, delimiter, decimal, header_row : optional
        How to read the file; see docs/data.md.
    """

    needs_polygons: ClassVar[bool] = True

    id_columns: str | Sequence[str] | None = None
    weight_column: str | None = None
    weight_unit: str | None = None
    group_columns: str | Sequence[str] | None = None
    group_unit: Literal["count", "percent"] | None = None
    district_column: str | None = None
    county: str | Sequence[str] | None = None
    boundary: Input | AreaFile | None = None
    missing_weights: Literal["zero", "drop"] | None = None
    repeated_ids: Literal["merge", "keep"] | None = None
    lon_column: str | None = None
    lat_column: str | None = None
    location_column: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.boundary, pd.DataFrame | pd.Series):
            object.__setattr__(self, "boundary", AreaFile(self.boundary))


@dataclass(frozen=True, kw_only=True)
class FacilityFile(SpatialFile):
    """Facilities or candidate sites.

    Options that are left at None are guessed, or asked for with an `AmbiguityError`. An empty
    string for a column means that there is none.

    Parameters
    ----------
    path : str, path, GeoDataFrame, GeoSeries or DataFrame
        Shapes, or a table with coordinates.
    as_type : str, optional
        The type of every row, whatever the columns of types say. Rows with 0 in a column of counts
        named after it are still left out, unless `type_column` is empty.
    default_type : str, optional
        The type to look for. If no column has it, every row is of this type.
    subtypes : str or sequence of str, optional
        Other types that count as `default_type`: their names, "all" for those that contain it
        as a word, such as "District Hospital", or "none".
    type_column, name_column : str, optional
        The columns of types and of names.
    capacity_column : str, optional
        The size of each site, such as its beds or seats.
    default_capacity_column : str, optional
        The same, but a file need not have this column.
    capacity_unit : str, optional
        What the sizes count. By default it is the column's name.
    site_id_column : str, optional
        The ids by which a travel matrix knows the sites.
    lon_column, lat_column : str, optional
        The columns of coordinates.
    location_column : str, optional
        A column of WKT, or of text with "(lat, lon)" in it.
    crs, swap_axes, member, layer, where, encoding, delimiter, decimal, header_row : optional
        How to read the file; see docs/data.md.
    """

    as_type: str | None = None
    default_type: str | None = None
    subtypes: str | Sequence[str] | None = None
    type_column: str | None = None
    name_column: str | None = None
    capacity_column: str | None = None
    default_capacity_column: str | None = None
    capacity_unit: str | None = None
    site_id_column: str | None = None
    lon_column: str | None = None
    lat_column: str | None = None
    location_column: str | None = None


@dataclass(frozen=True, kw_only=True)
class MatrixFile(Source):
    """Travel times or distances from a router, as a long or a wide table.

    A long table has a row for each pair. A wide one has a row for each origin and a column for
    each destination. Options that are left at None are guessed, or asked for with an
    `AmbiguityError`.

    Parameters
    ----------
    path : str, path or DataFrame
        The table.
    matrix_unit : {"min", "s", "h", "m", "km", "mi", "ft"}, optional
        The unit of the costs, if their column's name does not give it.
    origin_column, destination_column, cost_column : str, optional
        The columns of a long table. A wide table has only the first.
    destinations : {"tracts", "sites"}, optional
        What the destinations are, if their ids fit both the tracts and the facilities or
        candidates.
    repeated_pairs : {"median", "min", "max"}, optional
        How to combine several rows for one pair, as for departure times.
    member, layer, where, encoding, delimiter, decimal, header_row : optional
        How to read the file; see docs/data.md.
    """

    limit_factors: ClassVar[dict[str, int]] = {"bytes in a file": 6}

    matrix_unit: str | None = None
    origin_column: str | None = None
    destination_column: str | None = None
    cost_column: str | None = None
    destinations: Literal["tracts", "sites"] | None = None
    repeated_pairs: Literal["median", "min", "max"] | None = None
