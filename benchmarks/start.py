"""The time from `pmcd app` to its maps, on a first start and on later ones.

python -m benchmarks.start
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser.conftest import FLAGS, running_app

ROUNDS = 3
MOMENTS = ("server", "today's map", "both maps")
MAPS = "document.querySelector('.pmcd')?.dataset"


def start_s(browser: Browser, folder: Path) -> list[float]:
    """Return the seconds to each of MOMENTS. The browser is open, and has nothing cached."""
    settings = {
        "PYTHONPATH": str(Path(__file__).parents[1]),
        # As after an install: bytecode is kept, and at first no kernel is.
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
    }
    with browser.new_context() as context:
        page = context.new_page()
        page.set_default_timeout(300_000)
        began = time.perf_counter()
        with running_app(folder, **settings) as address:
            moments = [time.perf_counter()]
            page.goto(address, wait_until="commit")
            page.wait_for_function(f"{MAPS}?.drawn >= 1")
            moments.append(time.perf_counter())
            page.wait_for_function(f"{MAPS}?.drawn == 2")
            moments.append(time.perf_counter())
            page.get_by_text("Proving").wait_for(state="detached")
    return [moment - began for moment in moments]


def main() -> None:
    """Print the times of the first start, and the medians of the later ones."""
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        first, *later = (start_s(browser, Path(scratch)) for _ in range(1 + ROUNDS))
    medians = [statistics.median(seconds) for seconds in zip(*later, strict=True)]
    for start, seconds in (("first start", first), ("later start", medians)):
        times = ", ".join(f"{name} {s:.1f} s" for name, s in zip(MOMENTS, seconds, strict=True))
        print(f"{start}: {times}")


if __name__ == "__main__":
    main()
