"""Pages run through app.py, without a browser."""

import json
import re
import time
from pathlib import Path

import streamlit as st
from streamlit.testing.v1 import AppTest

from pages.mapview import assets


def first_run(page, **address):
    # Components are registered with the runtime, and each AppTest has a new one.
    st.cache_resource.clear()
    app = AppTest.from_file(str(Path(__file__).parents[2] / "app.py"), default_timeout=120)
    app.switch_page(f"pages/{page}.py").query_params.update(address)
    return rerun(app)


def rerun(app):
    # AppTest goes straight to a page's script, which runs app.py only if it has no selection.
    if "selection" in app.session_state:
        del app.session_state["selection"]
    app.run()
    assert not app.exception
    return app


def opened(page, **address):
    return settled(first_run(page, **address))


def settled(app):
    """Once the searches, starts and proofs behind the page have ended."""
    under_way = "Searching|Compiling|Proving|being proven|its proof ends"
    while re.search(under_way, words(app)) or is_placing_the_start(app):
        time.sleep(0.05)
        rerun(app)
    return app


def press(app, label):
    next(button for button in app.button if _plain(button.label) == label).click()
    return settled(rerun(app))


def figure(app, label):
    return next(metric.value for metric in app.metric if metric.label.startswith(label))


def words(part):
    """The text of a page, or of one element, as it is read."""
    texts = [part.value] if hasattr(part, "value") else []
    if not texts:
        texts = [
            each.value for each in (*part.markdown, *part.caption, *part.warning, *part.metric)
        ]
        texts += [table.value.to_string() for table in part.table]
    return _plain("\n".join(texts))


def _plain(markdown):
    return re.sub(r"\\(.)|\u2060", r"\1", markdown)


def maps_of(app):
    """What the page's maps were sent."""
    return json.loads(app.get("bidi_component")[0].proto.bytes)


def file_at(address):
    """A file that the maps would fetch."""
    return json.loads((assets._store()._folder / address.rpartition("/")[2]).read_bytes())


def layers_of(app):
    """The data of each of the maps' layers, by id."""
    layers = maps_of(app)["decks"]["light"]["layers"]
    return {layer["id"]: file_at(layer["data"]) for layer in layers if "data" in layer}


def is_placing_the_start(app):
    playback = app.get("bidi_component") and maps_of(app).get("playback")
    return playback and not playback["runs"]
