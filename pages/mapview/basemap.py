"""The map tiles that give context when online."""

import os
import socket
import threading
import urllib.parse
import urllib.request
from functools import cache
from typing import NamedTuple

_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_FIRST_ANSWER_S = 0.3


class Tiles(NamedTuple):
    """The URL template of raster tiles, and the credit that they need."""

    url: str
    credit: str


def basemap() -> Tiles | None:
    """Return the tiles, or None if the settings ask for none or this machine is offline."""
    url = os.environ.get("PMCD_BASEMAP_URL", _OPENSTREETMAP)
    if not url or not _look_up(urllib.parse.urlsplit(url).hostname).is_set():
        return None
    return Tiles(url, os.environ.get("PMCD_BASEMAP_CREDIT", "© OpenStreetMap contributors"))


@cache
def _look_up(host: str | None) -> threading.Event:
    """Return an event that is set once a host is found. Offline, the look-up can take long."""
    found = threading.Event()

    def ask() -> None:
        try:
            socket.getaddrinfo(host, None)
        except OSError:
            # Behind a proxy only the browser can tell.
            if "https" not in urllib.request.getproxies():
                return
        found.set()

    asking = threading.Thread(target=ask, daemon=True)
    asking.start()
    asking.join(_FIRST_ANSWER_S)
    return found
