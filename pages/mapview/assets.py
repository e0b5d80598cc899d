"""Files that the maps' component fetches from the app's own server.

A layer's data is written once to a file that is named after its content. The description that
Streamlit sends with each run then stays small, and the browser fetches each file only once.
"""

import base64
import hashlib
import json
import tempfile
import threading
from collections import OrderedDict
from pathlib import Path
from typing import Any

import streamlit as st
import streamlit.components.v1 as static_components

_MOST_BYTES = 500_000_000
# Content this large is remembered by identity, so that it is not encoded again with each run.
_LARGE_BYTES, _MOST_REMEMBERED = 4000, 64


def serve(folder: Path, version: bytes) -> str:
    """Serve a folder, at an address that changes with its version so that browsers may cache it."""
    name = hashlib.sha256(version).hexdigest()[:12]
    served = static_components.declare_component(name, path=folder)
    base = str(st.get_option("server.baseUrlPath")).strip("/")
    return f"{'/' if base else ''}{base}/component/{served.name}"


def publish(content: list[Any] | str) -> str:
    """Return the address of a list as JSON, or of the PNG in a data URI."""
    return _store().publish(content)


class _Store:
    """A temporary folder, from which the files that were used longest ago are deleted first."""

    def __init__(self) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="pmcd-", ignore_cleanup_errors=True)
        self._folder = Path(self._temporary.name)
        self._address = serve(self._folder, b"assets")
        self._sizes: OrderedDict[str, int] = OrderedDict()
        self._names: OrderedDict[int, tuple[object, str]] = OrderedDict()
        self._lock = threading.Lock()

    def publish(self, content: list[Any] | str) -> str:
        with self._lock:
            _, name = self._names.pop(id(content), (None, ""))
            if not name or not (self._folder / name).exists():
                name = self._write(content)
            self._sizes.move_to_end(name)
            if self._sizes[name] > _LARGE_BYTES:
                self._names[id(content)] = content, name
            if len(self._names) > _MOST_REMEMBERED:
                self._names.popitem(last=False)
        return f"{self._address}/{name}"

    def _write(self, content: list[Any] | str) -> str:
        if isinstance(content, str):
            data, suffix = base64.b64decode(content.partition(",")[2]), "png"
        else:
            data, suffix = (
                json.dumps(content, separators=(",", ":"), allow_nan=False).encode(),
                "json",
            )
        path = self._folder / f"{hashlib.sha256(data).hexdigest()[:24]}.{suffix}"
        if not path.exists():
            # The system may have cleaned its temporary files while the app was running.
            self._folder.mkdir(mode=0o700, exist_ok=True)
            while self._sizes and sum(self._sizes.values()) + len(data) > _MOST_BYTES:
                (self._folder / self._sizes.popitem(last=False)[0]).unlink(missing_ok=True)
            path.write_bytes(data)
        self._sizes[path.name] = len(data)
        return path.name


_store = st.cache_resource(show_spinner=False)(_Store)
