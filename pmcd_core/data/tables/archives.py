"""Zip archives. Their paths are only compared, never used to write a file."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.reading import Reading
from pmcd_core.errors import DataError

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SPATIAL_SUFFIXES = (".geojson", ".json", ".gpkg", ".parquet", ".geoparquet", ".shp")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_DOCUMENTATION = re.compile(r"readme|licen[cs]e|metadata|notes|codebook", re.IGNORECASE)


def check_archive(archive: zipfile.ZipFile, file_name: str) -> None:
    """Refuse an archive that is too large unpacked, or that cannot be unpacked within bounds."""
    entries = archive.infolist()
    check_limit("files in an archive", len(entries), file_name)
    check_limit("bytes unpacked", sum(entry.file_size for entry in entries), file_name)
    # Only for these two methods does zipfile stop at the size that an entry declares.
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(entry.flag_bits & 1 or entry.compress_type not in methods for entry in entries):
        raise DataError(f"{file_name}: is encrypted or packed in an unusual way. Unpack it first.")


@contextmanager
def open_archive(path: Path, reading: Reading[Any]) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            check_archive(archive, reading.file_name)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise reading.error("is a damaged archive. Download or zip it again.") from error


def files_in(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """The archive's files, without those that macOS adds."""
    files = {PurePosixPath(e.filename.replace("\\", "/")): e for e in archive.infolist()}
    return {
        path: entry
        for path, entry in files.items()
        if not entry.is_dir() and "__MACOSX" not in path.parts and not path.name.startswith(".")
    }


def copy_out(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, target: Path) -> None:
    with archive.open(entry) as packed, target.open("wb") as file:
        shutil.copyfileobj(packed, file)


def unpack_member(path: Path, reading: Reading[Any], folder: Path) -> Path:
    """Unpack the data file of an archive, or all parts of its shapefile."""
    with open_archive(path, reading) as archive:
        files = files_in(archive)
        spatial = [str(f) for f in files if f.suffix.lower() in SPATIAL_SUFFIXES]
        tables = [str(f) for f in files if f.suffix.lower() in TABLE_SUFFIXES]
        members = spatial + tables
        data = [name for name in members if not _DOCUMENTATION.search(Path(name).name)]
        likely = [name for name in data if name in spatial or not reading.source.needs_polygons]
        member = PurePosixPath(reading.choose("member", members, likely or data))
        suffix = member.suffix.lower()
        for file, entry in files.items():
            same_stem = str(file.with_suffix("")).lower() == str(member.with_suffix("")).lower()
            is_part = suffix == ".shp" and same_stem and file.suffix.lower() in SHAPEFILE_PARTS
            if file == member or is_part:
                copy_out(archive, entry, folder / f"member{file.suffix.lower()}")
    return folder / f"member{suffix}"
