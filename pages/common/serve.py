"""Starts Streamlit on app.py for the pmcd command, passing on its own arguments."""

import importlib
import sys
import threading
from pathlib import Path

from streamlit.web import cli

if __name__ == "__main__":
    home = Path(__file__).resolve().parents[2]
    sys.path.insert(0, str(home))
    # The libraries load while the browser opens. app.py imports the same module, and so waits.
    threading.Thread(
        target=importlib.import_module, args=("pages.common.selection",), daemon=True
    ).start()
    cli.main(["run", str(home / "app.py"), *sys.argv[1:]], prog_name="streamlit")
