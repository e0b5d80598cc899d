import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

SHARED = Path(os.environ.get("PMCD_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "regions").is_dir():
        pytest.skip("the reference data (../shared, or PMCD_SHARED) is not here")
    return SHARED


@pytest.fixture(autouse=True)
def private_folders(tmp_path_factory, monkeypatch):
    """No test touches the user's regions or cache, or asks for a basemap."""
    monkeypatch.setenv("PMCD_DATA_DIR", str(tmp_path_factory.mktemp("regions")))
    monkeypatch.setenv("PMCD_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("PMCD_BASEMAP_URL", "")
    monkeypatch.delenv("PMCD_EXTRA_DATA", raising=False)
