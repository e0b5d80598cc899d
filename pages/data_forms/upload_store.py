"""Each visitor's unsaved uploads, which outlast a reload.

A cookie names the visitor's store. The address cannot, because people pass links on.
"""

import secrets
import threading
import time
from functools import cache
from typing import Any

import streamlit as st

from pages.data_forms.option_widgets import bound
from pages.data_forms.uploads import Slot, Upload

KEPT_HOURS = 12
MOST_BYTES_EACH, MOST_BYTES_IN_ALL = 2_000_000_000, 10_000_000_000
_SWEEP_S = 600

_lock = threading.Lock()
_stores: dict[str, "UploadStore"] = {}


class UploadStore:
    """One visitor's files by role, and the words typed about them."""

    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(32)
        self.slots: dict[str, Slot] = {}
        self.typed: dict[str, str] = {}
        self.seen = time.time()

    @property
    def uploads(self) -> list[Upload]:
        """Every file, whatever its role."""
        return [upload for slot in list(self.slots.values()) for upload in slot.uploads]

    @property
    def size(self) -> int:
        """The bytes that its files take."""
        return sum(upload.size for upload in self.uploads)

    def admit(self, more_bytes: int) -> str:
        """Why there is no room for more, or else nothing. Nobody's files make way for another's."""
        with _lock:
            _stores[self.token] = self
            _start_sweeping()
            in_all = sum(store.size for store in _stores.values())
        if self.size + more_bytes > MOST_BYTES_EACH:
            return (
                f"Your unsaved files would pass the limit of {MOST_BYTES_EACH / 1e9:g} GB. "
                "Save or remove some first."
            )
        if in_all + more_bytes > MOST_BYTES_IN_ALL:
            return "The app has no room for more unsaved files. Remove some, or try again later."
        return ""


def remember_visitor() -> None:
    """Have the browser remember a store that holds something, for after a reload."""
    store = _current()
    with st.container(key="unseen-cookie"):
        if store.size:
            cookie = f"{_cookie_name()}={store.token}; path=/; SameSite=Strict"
            st.html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)


def slot(role: str, *, many: bool = False) -> Slot:
    """The visitor's slot for a role."""
    store = _current()
    return store.slots.setdefault(role, Slot(store.admit, many=many))


def text_input(label: str, default: str, key: str, **settings: Any) -> str:
    """A text box that keeps what was typed in it as long as the files."""
    typed = _current().typed
    binding = bound(key, typed.get(key, default), lambda text: typed.update({key: text}))
    return st.text_input(label, **binding, **settings)


def sweep() -> None:
    """Delete the files of visitors who have stayed away too long."""
    with _lock:
        for token, store in list(_stores.items()):
            if time.time() - store.seen > KEPT_HOURS * 3600:
                del _stores[token]
                for upload in store.uploads:
                    upload.delete()
                store.slots, store.typed = {}, {}


@cache
def _start_sweeping() -> None:
    """Old files must also go when nobody comes."""

    def for_ever() -> None:
        while True:
            time.sleep(_SWEEP_S)
            sweep()

    threading.Thread(target=for_ever, daemon=True).start()


def _current() -> UploadStore:
    sweep()
    if "upload store" not in st.session_state:
        # Only a token that this server made is known, so a browser cannot choose its own.
        st.session_state["upload store"] = _stores.get(_token_sent()) or UploadStore()
    store: UploadStore = st.session_state["upload store"]
    store.seen = time.time()
    return store


def _cookie_name() -> str:
    """Apps on different ports share their cookies."""
    return f"pmcd_uploads_{st.get_option('server.port')}"


def _token_sent() -> str:
    return st.context.cookies.get(_cookie_name(), "")
