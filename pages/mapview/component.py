"""The Streamlit component that renders pydeck's description with the JavaScript in web/."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pydeck
import streamlit as st

from pages.mapview.assets import publish, serve

Json = dict[str, Any]
Handlers = Mapping[str, Callable[[Json], None]]

_WEB = Path(__file__).parent / "web"
_BUNDLE = Path(pydeck.__file__).parent / "nbextension" / "static"


def draw(spec: Json, decks: Mapping[str, pydeck.Deck], key: str, handlers: Handlers) -> None:
    """Show the maps, given a Deck for each theme and what `spec` says about the rest.

    Each handler is called before the next run with the message of its name from the browser.
    """

    def received(name: str) -> None:
        if message := st.session_state[key].get(name):
            handlers[name](message)

    component, addresses = _component()
    described = {theme: _by_address(deck) for theme, deck in decks.items()}
    # As bytes, or Streamlit would look through it for tables.
    data = json.dumps(spec | addresses | {"decks": described}, separators=(",", ":")).encode()
    callbacks = {f"on_{name}_change": partial(received, name) for name in handlers}
    component(key=key, data=data, **callbacks)


def _by_address(deck: pydeck.Deck) -> Json:
    """Return a Deck's JSON, with addresses in place of its layers' data and images."""
    for layer in deck.layers:
        if isinstance(layer.data, list):
            layer.data = publish(layer.data)
        for image in vars(layer).keys() & {"image", "icon_atlas"}:
            setattr(layer, image, publish(getattr(layer, image).value))
    return json.loads(deck.to_json())


@st.cache_resource(show_spinner=False)
def _component() -> tuple[Any, Json]:
    component = st.components.v2.component(
        "pmcd_linked_maps",
        html='<div class="pmcd"></div>',
        css=(_WEB / "maps.css").read_text(encoding="utf-8"),
        js=(_WEB / "mount.js").read_text(encoding="utf-8"),
        isolate_styles=False,
    )
    modules = sorted(_WEB.glob("*.js"))
    return component, {
        "folder": serve(_WEB, b"".join(path.read_bytes() for path in modules)),
        "modules": [path.name for path in modules],
        "bundle": f"{serve(_BUNDLE, pydeck.__version__.encode())}/index.js",
    }
