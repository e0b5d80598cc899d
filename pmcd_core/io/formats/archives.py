"""Zip, gzip and bzip2 archives. Their paths are only compared, never used to write a file."""

import bz2
import gzip
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from pmcd_core.errors import DataError
from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.reading import Reading

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_HELPERS = (".shx", ".prj", ".cpg")
GEODATABASE_PART = re.compile(r"a[\da-f]{8}\.gdbtabl[ex]", re.IGNORECASE)
JSON_SUFFIXES = (".geojson", ".json", ".topojson", ".geojsonl", ".geojsons", ".jsonl", ".ndjson")
RASTER_SUFFIXES = (".tif", ".tiff", ".asc")
SPATIAL_SUFFIXES = (
    *JSON_SUFFIXES,
    *(".gpkg", ".parquet", ".geoparquet", ".shp", ".fgb", ".kml", ".pbf", ".osm"),
    *RASTER_SUFFIXES,
)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".dbf")
ZIP_SUFFIXES = (".zip", ".kmz")
# Beside these, other files are mostly previews, copies or lists of fields.
_FIRST_CHOICES = (
    *(".geojson", ".json", ".gpkg", ".parquet", ".geoparquet", ".shp", ".gdb"),
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", "doc.kml"),
)
_DEEPEST_NESTING = 3
_CHUNK_BYTES = 2**20
_Files = dict[PurePosixPath, tuple[zipfile.ZipFile, zipfile.ZipInfo]]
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
    """Open a zip archive that is within the limits."""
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
    """Unpack one entry of an archive to a path of our own choosing."""
    with archive.open(entry) as packed, target.open("wb") as file:
        shutil.copyfileobj(packed, file)


def decompress(path: Path, reading: Reading[Any], folder: Path) -> Path:
    """Unpack a .gz or .bz2 file into a folder, stopping at the limit on a file's size."""
    suffix = suffix_of(path.name)
    target = folder / f"member{suffix if suffix[1:].isalpha() else ''}"
    with path.open("rb") as start:
        opener = bz2.open if start.read(2) == b"BZ" else gzip.open
    try:
        with opener(path) as packed, target.open("wb") as file:
            while chunk := packed.read(_CHUNK_BYTES):
                reading.check_limit("bytes in a file", file.tell() + len(chunk))
                file.write(chunk)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise reading.error("is a damaged archive. Download or zip it again.") from error
    return target


def unpack_member(path: Path, reading: Reading[Any], folder: Path) -> Path:
    """Unpack the data file of an archive, or all parts of its shapefile or geodatabase."""
    with ExitStack() as stack:
        files: _Files = {}
        archives = {PurePosixPath(): path}
        for depth in range(1, _DEEPEST_NESTING + 1):
            for home, file in archives.items():
                archive = stack.enter_context(open_archive(file, reading))
                files |= {home / name: (archive, e) for name, e in files_in(archive).items()}
                reading.check_limit("files in an archive", len(files))
                reading.check_limit("bytes unpacked", sum(e.file_size for _, e in files.values()))
            members = _members(files)
            inner = [f for f in files if f.suffix.lower() in ZIP_SUFFIXES]
            if depth == _DEEPEST_NESTING or _has_what_is_wanted(members, reading):
                break
            archives = {name: folder / f"{depth}-{n}.zip" for n, name in enumerate(inner)}
            for name, file in archives.items():
                copy_out(*files.pop(name), file)
        likely = _likely(members, reading) or _data(members)
        return _unpack(PurePosixPath(reading.choose("member", members, likely)), files, folder)


def suffix_of(name: str) -> str:
    """
    >>> suffix_of("Sites.CSV.gz")
    '.csv'
    """
    return PurePosixPath(name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def is_extract_name(name: str) -> bool:
    """Whether a file is named like an OpenStreetMap extract, with both streets and facilities."""
    return suffix_of(name) in (".pbf", ".osm")


def _members(files: _Files) -> list[str]:
    shapefiles = {str(file).lower() for file in files if file.suffix.lower() == ".shp"}
    databases = {str(file.parent): None for file in files if GEODATABASE_PART.fullmatch(file.name)}
    spatial = [str(file) for file in files if suffix_of(file.name) in SPATIAL_SUFFIXES]
    tables = [
        str(file)
        for file in files
        if suffix_of(file.name) in TABLE_SUFFIXES
        and not (file.suffix.lower() == ".dbf" and f"{str(file)[:-4]}.shp".lower() in shapefiles)
    ]
    return [*databases, *spatial, *tables]


def _data(members: list[str]) -> list[str]:
    return [name for name in members if not _DOCUMENTATION.search(PurePosixPath(name).name)]


def _likely(members: list[str], reading: Reading[Any]) -> list[str]:
    data = _data(members)
    if reading.source.needs_polygons or reading.source.needs_lines:
        data = [name for name in data if suffix_of(name) not in TABLE_SUFFIXES]
    return [name for name in data if name.lower().endswith(_FIRST_CHOICES)] or data


def _has_what_is_wanted(members: list[str], reading: Reading[Any]) -> bool:
    """Whether the archives inside an archive can stay closed."""
    if (wanted := reading.source.member) is None:
        return bool(_likely(members, reading))
    return any(wanted.casefold() in (m.casefold(), Path(m).name.casefold()) for m in members)


def _unpack(member: PurePosixPath, files: _Files, folder: Path) -> Path:
    if member not in files:
        (database := folder / "member.gdb").mkdir()
        for file, packed in files.items():
            if file.parent == member and GEODATABASE_PART.fullmatch(file.name):
                copy_out(*packed, database / file.name)
        return database
    suffix = suffix_of(member.name)
    parts = SHAPEFILE_PARTS if suffix in SHAPEFILE_PARTS else (".prj",) * (suffix == ".asc")
    for file, packed in files.items():
        same_stem = str(file.with_suffix("")).lower() == str(member.with_suffix("")).lower()
        if same_stem and file.suffix.lower() in parts:
            copy_out(*packed, folder / f"member{file.suffix.lower()}")
    if not (target := folder / f"member{suffix}").exists():
        copy_out(*files[member], target)
    return target
