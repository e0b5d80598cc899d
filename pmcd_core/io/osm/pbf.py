"""Checking an .osm.pbf's blocks, as GDAL takes a damaged one for the end of the file."""

import zlib
from pathlib import Path
from typing import Any

from pmcd_core.io.formats.reading import Reading

# The format's own bounds.
_LARGEST_HEADER, _LARGEST_BLOCK = 2**16, 2**25
# The numbers of its fields.
_BLOCK_SIZE, _RAW, _DEFLATED = 3, 1, 3


def is_extract(start: bytes) -> bool:
    return start[:2] == b"\0\0" and start[4:15] == b"\n\tOSMHeader"


def check_extract(path: Path, reading: Reading[Any]) -> None:
    """Refuse an extract that is cut short, damaged, or too large unpacked."""
    unpacked = 0
    with path.open("rb") as file:
        while start := file.read(4):
            try:
                header = file.read(min(int.from_bytes(start, "big"), _LARGEST_HEADER))
                block = file.read(min(_fields(header)[_BLOCK_SIZE], _LARGEST_BLOCK))
                unpacked += _unpacked_size(_fields(block))
            except (LookupError, TypeError, zlib.error) as error:
                raise reading.error("is damaged or cut short. Download it again.") from error
            reading.check_limit("bytes unpacked", unpacked)


def _unpacked_size(block: dict[int, Any]) -> int:
    if _RAW in block:
        return len(block[_RAW])
    inflater = zlib.decompressobj()
    size = len(inflater.decompress(block[_DEFLATED], _LARGEST_BLOCK))
    if not inflater.eof:
        raise zlib.error
    return size


def _fields(message: bytes) -> dict[int, Any]:
    """The numbers and byte strings of a small protocol buffer."""
    fields: dict[int, Any] = {}
    position = 0
    while position < len(message):
        key, position = _varint(message, position)
        value, position = _varint(message, position)
        if key >> 3 in fields or (key & 7 and position + value > len(message)):
            raise IndexError
        fields[key >> 3] = message[position : position + value] if key & 7 else value
        position += value if key & 7 else 0
    return fields


def _varint(message: bytes, position: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(message[position : position + 10]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, position + place + 1
    raise IndexError
