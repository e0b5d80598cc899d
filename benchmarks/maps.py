"""The server's processor time for a change of view on the Maps page, without a browser.

python -m benchmarks.maps REGION_FOLDER [TYPE]
"""

import logging
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.pages.running import maps_of, opened, rerun


def main(folder: str, facility_type: str = "hospital") -> None:
    """Print the time of a whole run of the page, when a view is first shown and shown again."""
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as regions:
        shutil.copytree(folder, Path(regions, "timed"))
        os.environ.update(PMCD_DATA_DIR=regions, PMCD_BASEMAP_URL="")
        app = opened("maps", region="timed", type=facility_type)
        views = [name for name, _ in maps_of(app)["views"]]
        for visit in ("first", "again"):
            for view in (*views[1:], views[0]):
                app.session_state["view"], began = view, time.process_time()
                shown = maps_of(rerun(app))["view"]
                print(f"{shown}, {visit}: {time.process_time() - began:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
