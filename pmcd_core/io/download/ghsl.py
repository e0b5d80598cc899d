"""People on a 100 m grid, from the tiles of the Global Human Settlement Layer's GHS-POP."""

import math
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.transform import Affine
from rasterio.windows import Window

from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download import large_files
from pmcd_core.io.download.client import BadReplyError, NotFoundError, Service
from pmcd_core.io.download.download_progress import Progress
from pmcd_core.io.download.large_files import LargeFile

GHSL = Service(
    "PMCD_GHSL_URL",
    "https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL",
    read_timeout_s=60,
    retry_pause_s=5,
)
MOLLWEIDE = "ESRI:54009"
CELL_M = 100
CREDIT = (
    "People: GHS-POP R2023A for 2025, European Commission, Joint Research Centre "
    "(Schiavina, Freire, Carioli and MacManus, 2023; CC BY 4.0)."
)
CAUTION = (
    "The population is a model, not a count: census totals were spread over buildings seen from "
    "satellites, and projected to 2025. Single cells can be far off."
)

_PRODUCT = "GHS_POP_E2025_GLOBE_R2023A_54009_100"
_WEST_M, _NORTH_M, _TILE_M = -18_041_000, 9_000_000, 1_000_000
_LARGEST_TILE_BYTES = 1_000_000_000
_MOST_CELLS = 50_000_000


class Grid(NamedTuple):
    """People in each cell, with NaN at sea, and the north-west corner in Mollweide's metres."""

    people: NDArray[np.float32]
    west: int
    north: int

    def write(self, path: Path) -> None:
        """Save the grid as a GeoTIFF."""
        height, width = self.people.shape
        transform = Affine(CELL_M, 0, self.west, 0, -CELL_M, self.north)
        with rasterio.open(
            path, "w", "GTiff", width, height, 1, MOLLWEIDE, transform, "float32", np.nan
        ) as raster:
            raster.write(self.people, 1)


@dataclass
class Tiles:
    """The tiles, each downloaded when it is first needed. Those of the open sea do not exist."""

    progress: Progress
    paths: dict[str, Path | None] = field(default_factory=dict)

    @property
    def missing(self) -> list[str]:
        """The tiles that were asked for, and that the server does not have."""
        return [name for name, path in self.paths.items() if path is None]

    def grid(self, west: float, south: float, east: float, north: float) -> Grid:
        """Return the cells of a box in Mollweide's metres, widened to whole kilometres."""
        west, south = (math.floor(edge / 1000) * 1000 for edge in (west, south))
        east, north = (math.ceil(edge / 1000) * 1000 for edge in (east, north))
        shape = ((north - south) // CELL_M, (east - west) // CELL_M)
        if math.prod(shape) > _MOST_CELLS:
            raise RequestError(
                f"The area spans more than {_MOST_CELLS / 100:,.0f} km² of the population grid, "
                "or crosses the 180th meridian. Choose a smaller radius or outline."
            )
        grid = Grid(np.full(shape, np.nan, np.float32), west, north)
        rows = range((_NORTH_M - north) // _TILE_M, (_NORTH_M - south - 1) // _TILE_M + 1)
        columns = range((west - _WEST_M) // _TILE_M, (east - 1 - _WEST_M) // _TILE_M + 1)
        names = [f"R{row + 1}_C{column + 1}" for row, column in product(rows, columns)]
        paths = [path for name in names if (path := self._path(name))]
        if not paths:
            raise ServiceError(
                f"{GHSL.host} has no population tile {' or '.join(names)}. Check that the service "
                f"still has this address, or set {GHSL.setting} to another server."
            )
        self.progress("Reading the population grid", None)
        for path in paths:
            try:
                with _opened(path) as raster:
                    _paste(raster, grid)
            except rasterio.RasterioIOError as error:
                path.unlink(missing_ok=True)
                raise ServiceError(
                    f"A population tile from {GHSL.host} is damaged. Try again later, or set "
                    f"{GHSL.setting} to another server."
                ) from error
        return grid

    def _path(self, name: str) -> Path | None:
        if name not in self.paths:
            address = f"/GHS_POP_GLOBE_R2023A/{_PRODUCT}/V1-0/tiles/{_PRODUCT}_V1_0_{name}.zip"
            label = f"the population grid, tile {name}"
            file = LargeFile(GHSL, label, address, _check, math.inf, _LARGEST_TILE_BYTES)
            try:
                self.paths[name] = large_files.fetch(file, self.progress)[0]
            except NotFoundError:
                self.paths[name] = None
        return self.paths[name]


def _paste(raster: Any, grid: Grid) -> None:
    top = round((raster.bounds.top - grid.north) / CELL_M)
    left = round((grid.west - raster.bounds.left) / CELL_M)
    rows = (max(top, 0), min(top + grid.people.shape[0], raster.height))
    columns = (max(left, 0), min(left + grid.people.shape[1], raster.width))
    if rows[0] < rows[1] and columns[0] < columns[1]:
        values = raster.read(1, window=Window.from_slices(rows, columns), masked=True)
        values = values.astype(np.float32).filled(np.nan)
        part = grid.people[rows[0] - top : rows[1] - top, columns[0] - left : columns[1] - left]
        np.copyto(part, values, where=values >= 0)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """The GeoTIFF in a tile's archive. Unpacking it also checks its checksum."""
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory(prefix="pmcd-") as folder:
        (member,) = (each for each in archive.infolist() if each.filename.endswith(".tif"))
        if member.file_size > _LARGEST_TILE_BYTES:
            raise BadReplyError("a tile that is too large")
        with rasterio.open(archive.extract(member, folder), driver="GTiff") as raster:
            yield raster


def _check(path: Path, file: LargeFile, is_new: bool) -> None:
    try:
        with _opened(path) as raster:
            if not np.allclose(raster.res, CELL_M):
                raise BadReplyError(f"a grid whose cells are not {CELL_M} m wide")
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error, rasterio.RasterioIOError) as e:
        raise BadReplyError("an error page or a damaged file") from e
