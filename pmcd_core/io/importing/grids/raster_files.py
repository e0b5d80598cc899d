"""Reading counts from a GeoTIFF or an Esri ASCII grid, so that GDAL sees no other file."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Floats
from pmcd_core.errors import DataError
from pmcd_core.io.formats.gdal import refuse_linked_crs
from pmcd_core.io.formats.process_settings import quiet_gdal
from pmcd_core.io.formats.reading import Reading, listing

Span = tuple[int, int]

_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NAME = "grid"
_ASCII_START = re.compile(rb"\s*(ncols|nrows)\s+\d+\s", re.IGNORECASE)
_CRS_TEXT_TAG = 34737
_LONGEST_CRS_TEXT = 1_000_000
_CELLS_AT_ONCE = 4_000_000
_MOST_CELLS_IN_DOUBLES = 16_000_000
_MOST_CODES = 3
_MORE_THAN_EVERYONE = 1e10
_HIGH_CODES = (255, 9999, 32767, 65535, 99999, 999999, 9999999, 2**31 - 1, 2**31, 2**32)


def is_raster(path: Path) -> bool:
    """Whether a file begins as a TIFF or an Esri ASCII grid does."""
    return _driver(path) is not None


@contextmanager
def open_raster(path: Path, reading: Reading[Any]) -> Iterator[Any]:
    """Open the raster under a plain name, in a folder that holds nothing else."""
    import rasterio  # Slow to import.

    def only_this_file(name: str, mode: str = "rb") -> io.BufferedReader:
        if name != _NAME:
            raise FileNotFoundError(name)
        return path.open("rb")

    driver = _driver(path)
    options = {"GEOREF_SOURCES": "INTERNAL"} if driver == "GTiff" else {"DATATYPE": "Float64"}
    try:
        if driver == "GTiff":
            refuse_linked_crs(_crs_text(path), reading)
        with (
            quiet_gdal,
            rasterio.Env(GDAL_PAM_ENABLED="NO", GDAL_CACHEMAX=64 * 2**20),
            rasterio.open(_NAME, driver=driver, opener=only_this_file, **options) as raster,
        ):
            yield raster
    except DataError:
        raise
    except (rasterio.errors.RasterioError, struct.error, OSError, OverflowError, ValueError) as e:
        raise reading.error("is damaged or incomplete. Download or export it again.") from e


def declared_crs(raster: Any, path: Path, reading: Reading[Any]) -> str | None:
    """Return a GeoTIFF's own CRS, or that in the .prj file beside an ASCII grid."""
    if raster.driver == "GTiff":
        return raster.crs.wkt if raster.crs else None
    for prj in filter(Path.is_file, map(path.with_suffix, (".prj", ".PRJ"))):
        refuse_linked_crs(definition := prj.read_bytes(), reading)
        text = definition.decode("utf-8-sig", "replace").strip()
        return _from_arcinfo(text) if text.casefold().startswith("projection") else text
    return None


def _from_arcinfo(text: str) -> str:
    """Translate the degrees or the UTM zone of an ArcInfo .prj, which is a list of keywords."""
    said = dict(re.findall(r"(?m)^(\w+)[ \t]+(\S+)", text.upper()))
    datum = said.get("DATUM", "WGS84")
    if said.get("PROJECTION") == "GEOGRAPHIC" and said.get("UNITS", "DD") == "DD":
        return f"+proj=longlat +datum={datum}"
    zone = said.get("ZONE", "")
    if said.get("PROJECTION") == "UTM" and said.get("UNITS") == "METERS" and zone:
        is_south = zone.startswith("-") or said.get("YSHIFT", "").startswith("10000000")
        return f"+proj=utm +zone={zone.lstrip('-')} +datum={datum}" + " +south" * is_south
    return text


def choose_band(raster: Any, reading: Reading[Any]) -> int:
    """Return the number of the band to read, asking if there are several."""
    if {colour.name for colour in raster.colorinterp} >= {"red", "green", "blue"}:
        raise reading.error("is a picture. Use a raster with a count of people in each cell.")
    if raster.dtypes[0].startswith("complex"):
        raise reading.error("holds complex numbers. Use a raster of counts.")
    names = [text or str(number) for number, text in enumerate(raster.descriptions, 1)]
    if len(set(names)) < len(names):
        names = [str(number) for number in raster.indexes]
    if (wanted := reading.source.layer) in map(str, raster.indexes):
        return int(wanted)
    return names.index(reading.choose("layer", names)) + 1


def read_window(
    raster: Any, band: int, rows: Span, columns: Span, reading: Reading[Any]
) -> tuple[NDArray[Any], Bools]:
    """A window's counts, 0 where there are no data, and which cells have data."""
    shape = (rows[1] - rows[0], columns[1] - columns[0])
    # GDAL unpacks whole blocks, with all their bands.
    block = raster.block_shapes[band - 1]
    reading.check_limit("cells in a grid", block[0] * block[1] * raster.count)
    counts = np.zeros(shape, float if shape[0] * shape[1] < _MOST_CELLS_IN_DOUBLES else np.float32)
    known = np.zeros(shape, dtype=bool)
    codes: set[float] = set()
    step = max(_CELLS_AT_ONCE // shape[1] // block[0], 1) * block[0]
    for top in range(0, shape[0], step):
        window = ((rows[0] + top, min(rows[0] + top + step, rows[1])), columns)
        strip = raster.read(band, window=window, masked=True)
        scale, offset = raster.scales[band - 1], raster.offsets[band - 1]
        has_data = ~np.ma.getmaskarray(strip) & np.isfinite(strip.data)
        values = np.where(has_data, strip.data, 0).astype(float) * scale + offset
        if offset:
            # Packing rounds to a step of the scale, which can take a count of 0 just below it.
            values[(values < 0) & (values > -abs(scale))] = 0
        is_code = has_data & _is_code(strip.data, values)
        codes |= set(np.unique(strip.data[is_code])[: _MOST_CODES + 1].tolist())
        known[top : top + step] = has_data = has_data & ~is_code
        counts[top : top + step][has_data] = values[has_data]
        reading.advance(min((top + step) / shape[0], 1))
    if (top := counts.max()) in _HIGH_CODES and _is_filler(counts == top, known):
        codes.add(float(top))
        known &= counts != top
        counts[~known] = 0
    shown = listing(f"{code:.10g}" for code in sorted(codes)[:_MOST_CODES])
    if len(codes) > _MOST_CODES:
        raise reading.error(f"has values that cannot be counts ({shown}). Use a raster of people.")
    if codes:
        reading.note(f"took {shown} for no data, though the file does not say so.", lasting=True)
    return counts, known


def _is_filler(chosen: Bools, known: Bools) -> bool:
    """Whether more cells share the highest value than chance would have it."""
    return bool(np.count_nonzero(chosen) > max(2, np.count_nonzero(known) / 100))


def _is_code(stored: NDArray[Any], values: Floats) -> Bools:
    """Which cells cannot be counts, once unpacked, or hold the extreme of a wide integer type."""
    is_code = (values < 0) | (values > _MORE_THAN_EVERYONE)
    if stored.dtype.kind in "iu" and stored.itemsize > 1:
        is_code |= stored == np.iinfo(stored.dtype).max
    return is_code


def _driver(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError:
        return None
    return "GTiff" if start[:4] in _STARTS else "AAIGrid" if _ASCII_START.match(start) else None


def _crs_text(path: Path) -> bytes:
    """The text in the first image's GeoTIFF keys, read before PROJ can act on it."""
    with path.open("rb") as file:
        start = file.read(16)
        order = "<" if start.startswith(b"II") else ">"
        number, count, skip = ("Q", "Q", 8) if b"+" in start[:4] else ("I", "H", 4)
        file.seek(struct.unpack_from(order + number, start, skip)[0])
        (entries,) = struct.unpack(order + count, file.read(struct.calcsize(order + count)))
        entry = struct.Struct(f"{order}HH{number}{number}")
        text = b""
        for tag, _, size, offset in entry.iter_unpack(file.read(min(entries, 4096) * entry.size)):
            if tag == _CRS_TEXT_TAG and size > skip:
                if len(text) + size > _LONGEST_CRS_TEXT:
                    raise ValueError("The CRS is too long.")
                file.seek(offset)
                text += file.read(size)
        return text
