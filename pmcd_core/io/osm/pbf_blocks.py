"""Checking the blocks of an .osm.pbf, before a reader takes a damaged one for the file's end."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# The format's own bounds, and the numbers of its fields.
_LARGEST_HEADER, _LARGEST_BLOCK = 2**16, 2**25
_BLOCK_SIZE, _RAW, _DEFLATED = 3, 1, 3


class DamagedExtractError(Exception):
    """A block is cut short, or does not match its checksum."""


def block_sizes(path: Path) -> Iterator[int]:
    """Yield the unpacked size of each block, or raise DamagedExtractError."""
    with path.open("rb") as file:
        while start := file.read(4):
            try:
                header = file.read(min(int.from_bytes(start, "big"), _LARGEST_HEADER))
                block = file.read(min(_fields(header)[_BLOCK_SIZE], _LARGEST_BLOCK))
                yield _unpacked_size(_fields(block))
            except (LookupError, TypeError, zlib.error) as error:
                raise DamagedExtractError from error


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
