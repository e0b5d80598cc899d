"""Finished solutions on disk, one small file each, named by `Run.key`."""

import contextlib
import hashlib
import json
from pathlib import Path

from pmcd_core.files import write_atomically
from pmcd_core.locations import cache_dir
from pmcd_core.model.solution import Solution

MOST_BYTES = 64 * 2**20
_BLOCK_BYTES = 4096


def load(key: str) -> Solution | None:
    """The cached solution; None if there is none, or if it is damaged."""
    path = _folder() / key
    try:
        checksum, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != _checksum(key, body):
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return Solution.from_dict(json.loads(body))


def store(key: str, solution: Solution) -> str | None:
    """Keep a finished solution. Returns a warning if it could not be kept."""
    body, folder = json.dumps(solution.to_dict()).encode(), _folder()
    try:
        write_atomically(folder / key, _checksum(key, body) + b"\n" + body)
        _drop_least_recently_used(folder)
    except OSError as error:
        return (
            f"The result could not be cached in {folder} ({error.strerror}). "
            "Set PMCD_CACHE_DIR to a folder that can be written to."
        )
    return None


def _folder() -> Path:
    return cache_dir() / "results"


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).hexdigest().encode()


def _drop_least_recently_used(folder: Path) -> None:
    entries = []
    for path in folder.iterdir():
        # Another process may be tidying too.
        with contextlib.suppress(FileNotFoundError):
            status = path.stat()
            entries.append((status.st_mtime_ns, max(status.st_size, _BLOCK_BYTES), path))
    used = 0
    for _, size, path in sorted(entries, reverse=True):
        used += size
        if used > MOST_BYTES:
            path.unlink(missing_ok=True)
