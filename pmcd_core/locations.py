"""Where pmcd keeps things on disk."""

import os
from pathlib import Path

import platformdirs


def app_dir() -> Path:
    """Where app.py and sample_data are: beside the package in a clone, inside it in a wheel."""
    package = Path(__file__).resolve().parent
    return (
        package.parent
        if (package.parent / "sample_data" / "chicago").is_dir()
        else package / "_app"
    )


def data_dir() -> Path:
    """The folder of the user's saved regions."""
    return Path(os.environ.get("PMCD_DATA_DIR") or platformdirs.user_data_path("pmcd") / "regions")


def cache_dir() -> Path:
    """The folder of results and downloads, all of which can be made again."""
    return Path(os.environ.get("PMCD_CACHE_DIR") or platformdirs.user_cache_path("pmcd"))
