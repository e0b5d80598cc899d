"""Large downloads, which go straight to the cache and carry on where a stall left them."""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import requests

from pmcd_core.errors import ServiceError
from pmcd_core.io.download import client
from pmcd_core.io.download.client import Address, BadReplyError, Service
from pmcd_core.io.download.download_cache import cache_path
from pmcd_core.io.download.download_progress import Progress
from pmcd_core.platforms import try_to_lock

# An attempt that brings new bytes does not count against the usual three, up to this many.
_MOST_RESUMPTIONS = 20


@dataclass(frozen=True)
class LargeFile:
    """A file to download. `check(path, file, is_new)` raises BadReplyError if it is unusable."""

    service: Service
    label: str
    path: str
    check: Callable[[Path, "LargeFile", bool], None]
    max_age_s: float
    largest_bytes: int
    query: None = None

    @property
    def is_cached(self) -> bool:
        with suppress(OSError):
            return time.time() - cache_path(self).stat().st_mtime <= self.max_age_s
        return False


def megabytes(size: int | None) -> str:
    """Write a number of bytes for people.

    >>> megabytes(412_300_000), megabytes(3_700_000), megabytes(5)
    ('412 MB', '3.7 MB', '0.1 MB')
    """
    amount = max((size or 0) / 1e6, 0.1)
    return f"{amount:,.0f} MB" if amount >= 10 else f"{amount:.1f} MB"


def size_of(file: Address) -> int | None:
    """Ask the server for a file's size. Any failure is left for the download to explain."""
    with suppress(ServiceError, BadReplyError), client.opened(file, method="HEAD") as reply:
        return client.declared_size(reply) or None
    return None


def fetch(file: LargeFile, progress: Progress) -> tuple[Path, date]:
    """Return a checked copy of a file in the cache, and the day on which it was downloaded."""
    path = cache_path(file)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _locked(path, file, progress):
            if not _is_usable(file, path):
                _Transfer(file, path, progress).complete()
        return path, date.fromtimestamp(path.stat().st_mtime)
    except OSError as error:
        raise ServiceError(
            f"Could not keep {file.label} in {path.parent}: {error.strerror or error}. "
            "Free some space, or set PMCD_CACHE_DIR to another folder."
        ) from error


def _is_usable(file: LargeFile, path: Path) -> bool:
    with suppress(BadReplyError):
        if file.is_cached:
            file.check(path, file, False)
            return True
    return False


@contextmanager
def _locked(path: Path, file: LargeFile, progress: Progress) -> Iterator[None]:
    with path.with_name(f"{path.name}.lock").open("ab") as lock:
        while not try_to_lock(lock.fileno()):
            client.pause(1, f"Waiting for another download of {file.label}", progress)
        yield


class _Transfer:
    """The part of a file that has arrived, beside a note of the version that it belongs to."""

    def __init__(self, file: LargeFile, path: Path, progress: Progress) -> None:
        self._file, self._path, self._progress = file, path, progress
        self._part, self._note = (path.with_name(f"{path.name}.{end}") for end in ("part", "etag"))
        self._resumptions = 0

    def complete(self) -> None:
        client.with_retries(self._file, self._attempt, self._progress)
        self._part.replace(self._path)
        os.utime(self._path)
        self._discard()

    def _attempt(self) -> None:
        while True:
            before = self._received()
            try:
                self._receive()
                break
            except BadReplyError:
                self._resumptions += 1
                if self._received() <= before or self._resumptions > _MOST_RESUMPTIONS:
                    raise
                client.pause(1, f"The download of {self._file.label} stalled", self._progress)
        self._progress(f"Checking {self._file.label}", None)
        try:
            self._file.check(self._part, self._file, True)
        except BadReplyError as fault:
            self._discard()
            raise BadReplyError(f"answered with {fault}") from fault

    def _receive(self) -> None:
        done, headers = self._received(), {}
        if done:
            # The server sends the whole file instead if it has changed since.
            headers = {"Range": f"bytes={done}-", "If-Range": self._note.read_text()}
        with client.opened(self._file, {k: v for k, v in headers.items() if v}) as reply:
            if reply.status_code == 416:
                return
            if reply.status_code == 200:
                done = 0
                self._part.unlink(missing_ok=True)
                self._note.write_text(_version_of(reply))
            elif not re.match(rf"bytes {done}-", reply.headers.get("Content-Range", "")):
                self._discard()
                raise BadReplyError("answered with the wrong part of the file")
            size = client.declared_size(reply)
            self._write(reply, done, size and done + size)

    def _write(self, reply: requests.Response, done: int, total: int) -> None:
        file = self._file
        message = f"Downloading {file.label}" + (f", {megabytes(total)}" if total else "")
        self._progress(message, done / total if total else None)
        try:
            with self._part.open("ab") as part:
                for chunk in reply.iter_content(1 << 16):
                    done += part.write(chunk)
                    if max(done, total) > file.largest_bytes:
                        fault = f"answered with more than {megabytes(file.largest_bytes)}"
                        raise client.failure(file, fault, "Use files of your own")
                    self._progress(message, min(done / total, 1.0) if total else None)
        except requests.RequestException as error:
            raise BadReplyError("answered with a file that was cut short") from error
        if done < total:
            raise BadReplyError("answered with a file that was cut short")

    def _received(self) -> int:
        return self._part.stat().st_size if self._part.exists() and self._note.exists() else 0

    def _discard(self) -> None:
        self._part.unlink(missing_ok=True)
        self._note.unlink(missing_ok=True)


def _version_of(reply: requests.Response) -> str:
    tag = reply.headers.get("ETag", "")
    return tag if tag.startswith('"') else reply.headers.get("Last-Modified", "")
