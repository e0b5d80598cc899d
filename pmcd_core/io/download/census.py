"""The Census Bureau's 2020 files: outlines, tracts and their population."""

import io
import tempfile
import zipfile
import zlib
from datetime import date
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from pmcd_core.io.download.client import BadReplyError, Resource, Service
from pmcd_core.io.download.download_cache import cached_download
from pmcd_core.io.download.download_progress import Progress
from pmcd_core.io.download.states import State
from pmcd_core.polygons import valid_polygons
from pmcd_core.text import count

CENSUS = Service("PMCD_CENSUS_URL", "https://www2.census.gov", read_timeout_s=30, retry_pause_s=2)

_LARGEST_UNPACKED_BYTES = 500_000_000
_NAME_COLUMNS = ["GEOID", "NAME", "NAMELSAD", "ALAND"]
_POPULATION_COLUMNS = ["STATEFP", "COUNTYFP", "TRACTCE", "POPULATION", "LATITUDE", "LONGITUDE"]


def city_outlines(state: State | None, progress: Progress) -> gpd.GeoDataFrame:
    """Return the cities, towns, villages and census-designated places of one state, or of all."""
    layer, where = (f"{state.fips}_place", state.name) if state else ("us_place", "the US")
    return _shapes(layer, f"the cities of {where}", _NAME_COLUMNS, progress)[0]


def town_outlines(state: State | None, progress: Progress) -> gpd.GeoDataFrame:
    """Return the county subdivisions, such as towns and townships, of one state or of all."""
    layer, where = (f"{state.fips}_cousub", state.name) if state else ("us_cousub", "the US")
    return _shapes(layer, f"the towns of {where}", _NAME_COLUMNS, progress)[0]


def county_outlines(progress: Progress) -> gpd.GeoDataFrame:
    """Return all counties and their equivalents."""
    return _shapes("us_county", "the counties", _NAME_COLUMNS, progress)[0]


def metro_outlines(progress: Progress) -> gpd.GeoDataFrame:
    """Return all metropolitan and micropolitan statistical areas."""
    return _shapes("us_cbsa", "the metro areas", ["GEOID", "NAME", "LSAD", "ALAND"], progress)[0]


def state_tracts(state: State, progress: Progress) -> tuple[gpd.GeoDataFrame, date]:
    """Return a state's tracts, and the day of their download.

    The columns are geoid, population, the centre of population (lon, lat) and geometry,
    which is missing for tracts that are all water.
    """
    shapes, day = _shapes(f"{state.fips}_tract", f"the tracts of {state.name}", ["GEOID"], progress)
    resource = Resource(
        CENSUS,
        f"the population of {state.name}",
        partial(_read_population, geoids=shapes["GEOID"]),
        path=f"/geo/docs/reference/cenpop2020/tract/CenPop2020_Mean_TR{state.fips}.txt",
    )
    people, _ = cached_download(resource, progress)
    return shapes.rename(columns={"GEOID": "geoid"}).merge(people, on="geoid", how="right"), day


def _shapes(
    layer: str, label: str, columns: list[str], progress: Progress
) -> tuple[gpd.GeoDataFrame, date]:
    stem = f"cb_2020_{layer}_500k"
    read = partial(_read_shapefile, stem=stem, columns=columns)
    resource = Resource(CENSUS, label, read, path=f"/geo/tiger/GENZ2020/shp/{stem}.zip")
    return cached_download(resource, progress)


def _read_shapefile(body: bytes, *, stem: str, columns: list[str]) -> gpd.GeoDataFrame:
    # Unpacking by expected name checks each member's CRC and trusts no path in the archive.
    members = {f"{stem}.{suffix}" for suffix in ("shp", "shx", "dbf", "prj", "cpg")}
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive, tempfile.TemporaryDirectory() as folder:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED_BYTES:
                raise BadReplyError("an archive that is far too large")
            archive.extractall(folder, members.intersection(archive.namelist()))
            table = gpd.read_file(Path(folder) / f"{stem}.shp", columns=[*columns, "NAMELSADCO"])
    except (zipfile.BadZipFile, zlib.error, EOFError, DataSourceError, DataLayerError) as error:
        raise BadReplyError("an error page or a damaged file instead of a shapefile") from error
    if table.empty or table.crs is None or not set(columns) <= set(table.columns):
        raise BadReplyError(f"a shapefile that lacks rows, a CRS or one of {', '.join(columns)}")
    table = table.to_crs(4326)
    return table.set_geometry(valid_polygons(table.geometry.to_numpy()), crs=4326)


def _read_population(body: bytes, *, geoids: pd.Series) -> pd.DataFrame:
    try:
        rows = pd.read_csv(io.BytesIO(body), encoding="utf-8-sig", dtype=str)[_POPULATION_COLUMNS]
    except (ValueError, KeyError) as error:
        raise BadReplyError("an error page instead of a population table") from error
    geoid = rows["STATEFP"] + rows["COUNTYFP"] + rows["TRACTCE"]
    population = pd.to_numeric(rows["POPULATION"], errors="coerce")
    lon, lat = (pd.to_numeric(rows[name], errors="coerce") for name in ("LONGITUDE", "LATITUDE"))
    # Text has no checksum: a cut shows as a last row without its end, or as missing tracts.
    if not body.endswith(b"\n") and rows.tail(1).isna().any(axis=None):
        raise BadReplyError("a population table that was cut short")
    if missing := len(set(geoids) - set(geoid)):
        raise BadReplyError(f"a population table that lacks {count(missing, 'tract')}")
    if geoid.duplicated().any() or not (population >= 0).all():
        raise BadReplyError("a damaged population table")
    return pd.DataFrame({"geoid": geoid, "population": population, "lon": lon, "lat": lat})
