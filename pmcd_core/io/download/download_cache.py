"""Downloads kept on disk. Only a file that has been read without fault gets in."""

import contextlib
import hashlib
import math
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

from pmcd_core.files import write_atomically
from pmcd_core.io.download.client import Address, BadReplyError, Content, Resource, download
from pmcd_core.io.download.download_progress import Progress
from pmcd_core.locations import cache_dir


def cached_download(
    resource: Resource[Content],
    progress: Progress,
    *,
    max_age_s: float = math.inf,
    worth_keeping: Callable[[Content], bool] = lambda _: True,
) -> tuple[Content, date]:
    """Return the content of a resource, and the day on which it was downloaded."""
    path = cache_path(resource)
    # A file that is missing, or has been damaged since, is downloaded again.
    with contextlib.suppress(OSError, BadReplyError):
        saved = path.stat().st_mtime
        if time.time() - saved <= max_age_s and worth_keeping(
            content := resource.read(path.read_bytes())
        ):
            return content, date.fromtimestamp(saved)
    body, content = download(resource, progress)
    # A full or read-only disk costs only the next download.
    with contextlib.suppress(OSError):
        if worth_keeping(content):
            write_atomically(path, body)
    return content, date.today()


def cache_path(resource: Address) -> Path:
    """Return where a download is kept."""
    # The address is part of the key, so that one server's files never pass for another's.
    key = f"{resource.service.url}{resource.path}\n{resource.query}"
    digest = hashlib.sha256(key.encode()).hexdigest()[:20]
    return cache_dir() / "downloads" / f"{digest}_{Path(resource.path).name or 'reply.json'}"
