"""Uploaded bytes to files that the readers can open."""

import re
from collections.abc import Iterable
from pathlib import Path

from pmcd_core.errors import DataError
from pmcd_core.io.formats.archives import (
    SHAPEFILE_HELPERS,
    SHAPEFILE_PARTS,
    SPATIAL_SUFFIXES,
    TABLE_SUFFIXES,
    ZIP_SUFFIXES,
)
from pmcd_core.io.formats.limits import check_limit

UPLOAD_SUFFIXES = (
    *SPATIAL_SUFFIXES,
    *SHAPEFILE_HELPERS,
    *TABLE_SUFFIXES,
    *ZIP_SUFFIXES,
    ".gz",
    ".bz2",
)
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def store_uploads(uploads: Iterable[tuple[str, bytes]], folder: Path) -> list[Path]:
    """Write (name, data) pairs into a temporary folder of the caller's, whatever their names.

    Returns the files to read: of a shapefile's parts, only the .shp. A .dbf alone is a table.
    """
    stored: dict[str, Path] = {}
    for name, data in uploads:
        path = folder / _safe_name(name)
        check_limit("bytes in a file", len(data), path.name)
        if path.name.casefold() in stored:
            raise DataError(f"Two files are called {path.name}. Rename or remove one.")
        path.write_bytes(data)
        stored[path.name.casefold()] = path

    def has(path: Path, suffix: str) -> bool:
        return f"{path.stem}{suffix}".casefold() in stored

    for path in stored.values():
        of_a_table = path.suffix == ".cpg" and has(path, ".dbf")
        of_a_grid = path.suffix == ".prj" and has(path, ".asc")
        if path.suffix in SHAPEFILE_HELPERS and not (has(path, ".shp") or of_a_table or of_a_grid):
            raise DataError(f"{path.name} is only a part of a shapefile. Add {path.stem}.shp.")
    return [
        path
        for path in stored.values()
        if path.suffix not in SHAPEFILE_PARTS[1:]
        or (path.suffix == ".dbf" and not has(path, ".shp"))
    ]


def _safe_name(name: str) -> str:
    """
    >>> _safe_name("../../Fire Stations.CSV")
    'Fire Stations.csv'
    """
    last = Path(re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", name)[-1]).strip(". ") or "upload")
    stem = last.stem.encode()[:150].decode(errors="ignore")
    return ("_" if _WINDOWS_DEVICE.match(stem) else "") + stem + last.suffix.lower()[:12]
