"""Unsaved uploads: whose they are, and how long and how many are kept."""

import streamlit as st

from pages.data_forms import upload_store
from tests.pages.data_forms.page import CLINICS, FACILITIES, TOWN, TRACTS, Page


def visit_with(token, monkeypatch):
    monkeypatch.setattr(upload_store, "_token_sent", lambda: token)
    return Page()


def test_files_wait_for_their_visitor_only_and_not_for_ever(monkeypatch):
    first = visit_with("made up", monkeypatch)
    first.upload(TRACTS, TOWN)
    store = first.app.session_state["upload store"]
    path = store.slots["tracts"].only.path
    assert "town.geojson" not in visit_with("made up", monkeypatch).text
    assert "town.geojson" in visit_with(store.token, monkeypatch).text
    store.seen -= upload_store.KEPT_HOURS * 3600 + 1
    assert "town.geojson" not in visit_with(store.token, monkeypatch).text
    assert not path.exists()
    first.run()
    assert "town.geojson" not in first.text


def test_a_file_past_a_limit_is_refused_and_none_is_lost(monkeypatch):
    monkeypatch.setattr(upload_store, "MOST_BYTES_EACH", 1_500_000)
    monkeypatch.setattr(upload_store, "MOST_BYTES_IN_ALL", 1_500_000)
    page, other = Page(), Page()
    page.upload(TRACTS, TOWN)
    page.upload(FACILITIES, ("clinics.csv", CLINICS))
    assert "Save or remove some first" in page.text
    other.upload(TRACTS, TOWN)
    assert "no room for more" in other.text
    page.upload(TRACTS, ("second.geojson", TOWN[1]))
    assert "second.geojson" in page.text
    assert page.figures == ["5", "22,155", "0"]


def test_a_file_is_taken_though_its_callback_was_dropped(monkeypatch):
    uploader = st.file_uploader
    monkeypatch.setattr(st, "file_uploader", lambda *a, on_change, args, **k: uploader(*a, **k))
    page = Page()
    page.upload(TRACTS, TOWN)
    assert page.figures == ["5", "22,155", "0"]


def test_typed_words_are_taken_though_their_callback_was_dropped(monkeypatch):
    box = st.text_input
    monkeypatch.setattr(st, "text_input", lambda *a, on_change=None, **k: box(*a, **k))
    page = Page()
    page.upload(TRACTS, TOWN)
    page.upload(FACILITIES, ("clinics.csv", CLINICS))
    page.set("Type of these", "dentist")
    page.set("Region name", "Typed")
    page.press("Save region")
    assert (page.region.title, page.region.types) == ("Typed", ["dentist"])
