"""The region folder: tracts.parquet, and optionally facilities.csv and region.json."""

import csv
import io
import json
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pmcd_core.data.region import FACILITY_COLUMNS, Region, title_from_name
from pmcd_core.data.tables.files import read_table
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.numbers import read_numbers
from pmcd_core.data.tables.reading import AmbiguityError, Reading, Source
from pmcd_core.errors import DataError
from pmcd_core.text import slug, spreadsheet_safe, undo_spreadsheet_safe

FORMAT_VERSION = 1
FILE_NAMES = ("tracts.parquet", "facilities.csv", "region.json")
_TRACTS, _FACILITIES, _ABOUT = FILE_NAMES


def is_region_folder(folder: Path) -> bool:
    """Whether the folder has the one file that a region needs."""
    try:
        return (folder / _TRACTS).is_file()
    except OSError:
        return False


def folder_title(folder: Path) -> str:
    """The title of a region, without reading its tracts. Never raises."""
    try:
        title = _read_about(folder / _ABOUT).get("title")
    except DataError:
        title = None
    return title or title_from_name(folder.name) or folder.name


def read_folder(folder: Path, *, name: str | None = None) -> Region:
    """The region in a folder, named after the folder unless `name` is given."""
    if not is_region_folder(folder):
        raise DataError(f"{folder} is not a region folder. Choose one that holds {_TRACTS}.")
    about = _read_about(folder / _ABOUT)
    about.setdefault("title", title_from_name(folder.resolve().name))
    reading = Reading(Source(folder / _FACILITIES))
    try:
        tracts, facilities = _read_tracts(folder / _TRACTS), _read_facilities(reading)
        about["notes"] = (*about.get("notes", ()), *(notice.text for notice in reading.notices))
        return Region(name or folder.resolve().name, tracts, facilities, **about)
    except DataError as error:
        raise DataError(f"{folder}: {error}") from error


def write_folder(region: Region, folder: Path, *, overwrite: bool = False) -> None:
    """Write a region folder, whole or not at all. Overwriting keeps unrelated files in it."""
    folder = folder.resolve()
    try:
        if is_region_folder(folder):
            if not overwrite:
                raise DataError(
                    f"The region {folder} already exists. Choose another name, or overwrite it."
                )
        elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise DataError(f"{folder} exists and is not a region. Choose another name.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        # A sibling is on the same file system, where renaming is atomic.
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder.parent) as staging:
            new = Path(staging, "new")
            new.mkdir()
            for file_name, content in _contents(region).items():
                (new / file_name).write_bytes(content)
            _swap_in(new, folder, aside=Path(staging, "old"))
    except OSError as error:
        raise DataError(
            f"Cannot write {folder}: {error.strerror or error}. Check its permissions and the "
            "free space, or choose another folder."
        ) from error


def region_zip(region: Region) -> bytes:
    """The region's folder as a zip archive."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for file_name, content in _contents(region).items():
            archive.writestr(f"{slug(region.name)}/{file_name}", content)
    return buffer.getvalue()


def _swap_in(new: Path, folder: Path, *, aside: Path) -> None:
    if not folder.exists():
        new.rename(folder)
        return
    ours = [path.name for path in new.iterdir()]
    shutil.copytree(
        folder,
        new,
        symlinks=True,
        dirs_exist_ok=True,
        ignore=lambda parent, _: ours if Path(parent) == folder else [],
    )
    folder.rename(aside)
    try:
        new.rename(folder)
    except BaseException:
        aside.rename(folder)
        raise


def _contents(region: Region) -> dict[str, bytes]:
    tracts = io.BytesIO()
    region.tracts.to_parquet(tracts, compression="zstd", index=False)
    facilities = region.facilities.copy()
    for column in ("type", "name"):
        facilities[column] = facilities[column].map(spreadsheet_safe)
    table = facilities.to_csv(index=False, lineterminator="\r\n", quoting=csv.QUOTE_NONNUMERIC)
    about = {
        "format_version": FORMAT_VERSION,
        "title": region.title,
        "weight_name": region.weight_name,
        "caution": region.caution,
        "credits": region.credits,
        "notes": region.notes,
    }
    return {
        _TRACTS: tracts.getvalue(),
        # Excel takes a file for UTF-8 only if it has a byte-order mark.
        _FACILITIES: table.encode("utf-8-sig"),
        _ABOUT: (json.dumps(about, indent=2, ensure_ascii=False) + "\n").encode(),
    }


def _read_tracts(path: Path) -> gpd.GeoDataFrame:
    table = read_table(Reading(Source(path)))
    if table.shapes is None:
        raise table.reading.error("has no shapes. Save it as GeoParquet.")
    check_limit("polygons", len(table), path.name)
    return gpd.GeoDataFrame(table.cells, geometry=table.shapes, crs=table.crs)


def _read_facilities(reading: Reading[Source]) -> pd.DataFrame:
    """The facilities, also after a spreadsheet has saved them its own way."""
    if not Path(reading.source.path).exists():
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
    return pd.DataFrame({"type": types, "name": names, "lon": lon, "lat": lat})


def _read_about(path: Path) -> dict[str, Any]:
    """The fields of region.json, as keyword arguments of Region."""
    try:
        about = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, RecursionError) as error:
        raise DataError(f"{path} is damaged ({error}). Correct or delete it.") from error
    version = about.get("format_version", 1) if isinstance(about, dict) else None
    if not isinstance(version, int) or version < 1:
        raise DataError(f"{path} has no valid format_version. Correct or delete it.")
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, but this pmcd reads up to {FORMAT_VERSION}. "
            "Upgrade pmcd."
        )
    fields: dict[str, Any] = {}
    for key in ("title", "weight_name", "caution"):
        if value := about.get(key):
            if not isinstance(value, str):
                raise DataError(f"{path}: {key} must be text. Put it in quotes.")
            fields[key] = value
    for key in ("credits", "notes"):
        if value := about.get(key):
            if not isinstance(value, list) or not all(isinstance(line, str) for line in value):
                raise DataError(f'{path}: {key} must be a list of texts. Write it as ["..."].')
            fields[key] = tuple(value)
    return fields
