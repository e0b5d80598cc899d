"""A zipped region folder, such as the app offers for download."""

import tempfile
import zipfile
from pathlib import Path

from pmcd_core.errors import DataError
from pmcd_core.io.formats.archives import copy_out, files_in, open_archive
from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.importing.file_options import TractFile
from pmcd_core.region.folder import FILE_NAMES, read_folder
from pmcd_core.region.region import Region
from pmcd_core.text import slug


def read_zipped_region(reading: Reading[TractFile]) -> Region | None:
    """The region in an archive of one region folder; None for any other file."""
    path = reading.source.file
    if not (path and path.is_file() and zipfile.is_zipfile(path)):
        return None
    check_limit("bytes in a file", path.stat().st_size, reading.file_name)
    with open_archive(path, reading) as archive, tempfile.TemporaryDirectory() as scratch:
        files = files_in(archive)
        folders = [file.parent for file in files if file.name == FILE_NAMES[0]]
        parts = [f for f in files if [f.parent] == folders and f.name in FILE_NAMES]
        if len(parts) < 2:
            return None
        folder = Path(scratch, slug(folders[0].name or path.stem))
        folder.mkdir()
        for part in parts:
            copy_out(archive, files[part], folder / part.name)
        try:
            region = read_folder(folder)
        except DataError as error:
            raise DataError(str(error).replace(str(folder), reading.file_name)) from error
    reading.counts["tracts"] = len(region.tracts)
    return region
