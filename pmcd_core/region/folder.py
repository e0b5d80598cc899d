"""The region folder: tracts.parquet, and optionally facilities, layers and region.json."""

import csv
import io
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pmcd_core.errors import DataError
from pmcd_core.files import recover, replace_files
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.numbers import read_numbers
from pmcd_core.io.formats.reading import AmbiguityError, Reading, Source
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.region.cleanup import recover_regions_in
from pmcd_core.region.credits import credits_of
from pmcd_core.region.layer_files import geoparquet_bytes, layer_bytes, read_layer
from pmcd_core.region.layers import Group
from pmcd_core.region.metadata import (
    ABOUT,
    DISTRICT_COLUMN,
    FACILITIES,
    FILE_NAMES,
    LAYER_FILES,
    TRACTS,
    About,
    about_bytes,
    folder_title,
    group_columns,
    read_about,
)
from pmcd_core.region.region import FACILITY_COLUMNS, Region, title_from_name
from pmcd_core.text import slug, spreadsheet_safe, undo_spreadsheet_safe

__all__ = [
    "FILE_NAMES",
    "folder_title",
    "is_region_folder",
    "read_folder",
    "region_zip",
    "write_folder",
]


def is_region_folder(folder: Path) -> bool:
    """Whether the folder has the one file that a region needs, once a killed save is mended."""
    recover(folder)
    try:
        if not folder.exists():
            recover_regions_in(folder.parent)
        return (folder / TRACTS).is_file()
    except OSError:
        return False


def read_folder(folder: Path, *, name: str | None = None) -> Region:
    """The region in a folder, named after the folder unless `name` is given."""
    if not is_region_folder(folder):
        raise DataError(f"{folder} is not a region folder. Choose one that holds {TRACTS}.")
    about = read_about(folder / ABOUT)
    fields: dict[str, Any] = {"title": title_from_name(folder.resolve().name)} | about.fields
    reading = Reading(Source(folder / FACILITIES))
    try:
        tracts, facilities = _read_tracts(folder / TRACTS), _read_facilities(reading, about)
        notes = (*fields.get("notes", ()), *(notice.text for notice in reading.notices))
        fields |= {"notes": notes, **_read_layers(folder, about, tracts)}
        return Region(name or folder.resolve().name, tracts, facilities, **fields)
    except DataError as error:
        raise DataError(f"{folder}: {error}") from error


def write_folder(region: Region, folder: Path, *, overwrite: bool = False) -> None:
    """Write a region folder, whole or not at all. Overwriting keeps unrelated files in it."""
    folder, contents = folder.resolve(), _contents(region)

    def prepare() -> dict[str, bytes | None]:
        if (folder / TRACTS).is_file():
            if not overwrite:
                raise DataError(
                    f"The region {folder} already exists. Choose another name, or overwrite it."
                )
        elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise DataError(f"{folder} exists and is not a region. Choose another name.")
        ours = _layer_files_in(folder)
        for name in LAYER_FILES.values():
            if name in contents and name not in ours and (folder / name).exists():
                raise DataError(f"{folder / name} is not part of the region. Move it first.")
        return {**dict.fromkeys(ours), **contents}

    recover_regions_in(folder.parent)
    try:
        replace_files(folder, prepare)
    except OSError as error:
        raise DataError(
            f"Cannot write {folder}: {error.strerror or error}. Check its permissions and the "
            "free space, or choose another folder."
        ) from error


def region_zip(region: Region) -> bytes:
    """The region's folder as a zip archive."""
    region, buffer = replace(region, credits=tuple(credits_of(region))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for file_name, content in _contents(region).items():
            archive.writestr(f"{slug(region.name)}/{file_name}", content)
    return buffer.getvalue()


def _contents(region: Region) -> dict[str, bytes]:
    columns: dict[str, Any] = {
        column: group.counts
        for column, group in zip(group_columns(region), region.groups, strict=True)
    }
    if region.districts:
        columns[DISTRICT_COLUMN] = list(region.districts)
    facilities = region.facilities.copy()
    for column in facilities.columns.intersection(["type", "name", "id"]):
        facilities[column] = facilities[column].map(spreadsheet_safe)
    table = facilities.to_csv(index=False, lineterminator="\r\n", quoting=csv.QUOTE_NONNUMERIC)
    contents = {
        TRACTS: geoparquet_bytes(region.tracts.assign(**columns)),
        # Excel takes a file for UTF-8 only if it has a byte-order mark.
        FACILITIES: table.encode("utf-8-sig"),
        ABOUT: about_bytes(region),
    }
    for layer, file_name in LAYER_FILES.items():
        if (value := getattr(region, layer)) is not None:
            contents[file_name] = layer_bytes(layer, value)
    return contents


def _layer_files_in(folder: Path) -> list[str]:
    try:
        return [LAYER_FILES[layer] for layer in read_about(folder / ABOUT).layers]
    except DataError:
        return []


def _read_layers(folder: Path, about: About, tracts: gpd.GeoDataFrame) -> dict[str, Any]:
    """The optional layers that region.json names, as keywords of Region."""

    def column(name: str) -> pd.Series:
        if name not in tracts.columns:
            raise DataError(f"{TRACTS} has no column {name!r}. Add it, or take it out of {ABOUT}.")
        return tracts[name]

    groups = []
    for entry in about.groups:
        words = {key: text for key, text in entry.items() if key != "column"}
        groups.append(
            Group(counts=column(entry["column"]).to_numpy(object, na_value=np.nan), **words)
        )
    return {
        "groups": groups,
        "districts": map(tidy, column(about.district_column)) if about.district_column else (),
        **{layer: read_layer(layer, folder) for layer in about.layers},
    }


def _read_tracts(path: Path) -> gpd.GeoDataFrame:
    table = read_table(Reading(Source(path)))
    if table.shapes is None:
        raise table.reading.error("has no shapes. Save it as GeoParquet.")
    check_limit("polygons", len(table), path.name)
    return gpd.GeoDataFrame(table.cells, geometry=table.shapes, crs=table.crs)


def _read_facilities(reading: Reading[Source], about: About) -> pd.DataFrame:
    """The facilities, also after a spreadsheet has saved them its own way."""
    if not (reading.source.file and reading.source.file.exists()):
        return pd.DataFrame(columns=FACILITY_COLUMNS)
    try:
        table = read_table(reading)
        columns = {name: table.column(name, name) for name in FACILITY_COLUMNS}
        lon, lat = (read_numbers(table, columns[c], coordinates=True)[0] for c in ("lon", "lat"))
    except AmbiguityError as error:
        raise reading.error(
            f"{error.problem} Save it as CSV UTF-8 with the columns {', '.join(FACILITY_COLUMNS)}."
        ) from error
    check_limit("facilities", len(table), reading.file_name)
    if (unplaced := ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))).any():
        raise reading.error(
            f"has no valid lon and lat in {table.naming(unplaced)}. Correct or remove those rows."
        )
    types = [undo_spreadsheet_safe(text) for text in table.text(columns["type"])]
    names = [undo_spreadsheet_safe(str(cell)) for cell in table.cells[columns["name"]]]
    facilities = pd.DataFrame({"type": types, "name": names, "lon": lon, "lat": lat})
    # Earlier versions ignored other columns, so there they may mean anything.
    if about.version >= 3 and "capacity" in table.columns:
        # The coordinates show the decimal mark, which a capacity of 1.234 would leave in doubt.
        marked = replace(table, reading=Reading(reading.settled))
        facilities["capacity"], unreadable = read_numbers(marked, "capacity")
        if unreadable.any():
            rows = table.naming(unreadable, "capacity")
            raise reading.error(f"has a capacity that is not a number ({rows}). Correct it.")
    if about.version >= 3 and "id" in table.columns:
        facilities["id"] = [undo_spreadsheet_safe(text) for text in table.text("id")]
    return facilities
