import pytest

from pages.data_forms import upload_store
from tests.io.download.conftest import pauses, services

__all__ = ["pauses", "services"]


@pytest.fixture(autouse=True)
def empty_upload_store(monkeypatch):
    monkeypatch.setattr(upload_store, "_stores", {})
