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


@pytest.fixture(scope="module")
def few_demand_points():
    """Plenty for a town of 36 tracts, and far quicker."""
    from pmcd_core.travel import modes as travel
    from pmcd_core.travel.network import network_trips as on_streets

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(on_streets, "DEMAND_POINTS", 8000)
        travel._trips.cache_clear()
        yield
    travel._trips.cache_clear()


@pytest.fixture
def small_pictures(monkeypatch):
    """Exports in a fraction of the time."""
    from pmcd_core.reports import export
    from pmcd_core.reports import html_templates as page
    from pmcd_core.viz import animation, pixel_grid

    monkeypatch.setattr(export, "_PRINT_DPI", 40)
    monkeypatch.setattr(page, "_DPI", 30)
    monkeypatch.setattr(pixel_grid, "PIXELS", 40_000)
    monkeypatch.setattr(animation, "_MOST_PICTURES", 5)
