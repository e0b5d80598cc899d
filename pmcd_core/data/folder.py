"""The region folder: tracts.parquet, and optionally facilities.csv and region.json."""

import io
import json
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa

from pmcd_core.data.region import FACILITY_COLUMNS, Region, title_from_name
from pmcd_core.errors import DataError
from pmcd_core.text import slug, spreadsheet_safe, undo_spreadsheet_safe

FORMAT_VERSION = 1
_TRACTS, _FACILITIES, _ABOUT = "tracts.parquet", "facilities.csv", "region.json"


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
    tracts = _read_tracts(folder / _TRACTS)
    facilities = _read_facilities(folder / _FACILITIES)
    try:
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
    about = {
        "format_version": FORMAT_VERSION,
        "title": region.title,
        "weight_name": region.weight_name,
        "credits": region.credits,
        "notes": region.notes,
    }
    return {
        _TRACTS: tracts.getvalue(),
        # Excel takes a file for UTF-8 only if it has a byte-order mark.
        _FACILITIES: facilities.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig"),
        _ABOUT: (json.dumps(about, indent=2, ensure_ascii=False) + "\n").encode(),
    }


def _read_tracts(path: Path) -> gpd.GeoDataFrame:
    try:
        with path.open("rb") as file:
            return gpd.read_parquet(file)
    except (OSError, ValueError, pa.ArrowException) as error:
        raise DataError(f"{path} is damaged or not GeoParquet. Save the region again.") from error


def _read_facilities(path: Path) -> pd.DataFrame:
    if not path.exists():
        return pd.DataFrame(columns=FACILITY_COLUMNS)
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    for column in ("type", "name"):
        table[column] = table[column].map(undo_spreadsheet_safe)
    return table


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
    for key in ("title", "weight_name"):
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
