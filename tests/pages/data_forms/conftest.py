import pytest

from pages.data_forms import upload_store as shelves
from tests.io.download.conftest import pauses, services

__all__ = ["pauses", "services"]


@pytest.fixture(autouse=True)
def empty_shelves(monkeypatch):
    monkeypatch.setattr(shelves, "_stocked", {})
