"""`pmcd app`: start the app on this machine only."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from pmcd_core.errors import RequestError
from pmcd_core.locations import app_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `pmcd app`."""
    parser.add_argument(
        "--data", type=Path, action="append", default=[], metavar="DIR",
        help="add a region folder, or a folder of them; repeatable",
    )  # fmt: skip
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next free one")


def run(args: argparse.Namespace) -> None:
    """Replace this process with `streamlit run app.py`."""
    if args.port is not None and not 0 < args.port < 65536:
        raise RequestError(f"There is no port {args.port}. Give one from 1 to 65535.")
    if args.data:
        from pmcd_core.region.catalog import require_folders_in

        for folder in args.data:
            require_folders_in(folder)
    folders = [os.environ.get("PMCD_EXTRA_DATA", ""), *(str(f.resolve()) for f in args.data)]
    environment = os.environ | {"PMCD_EXTRA_DATA": os.pathsep.join(filter(None, folders))}
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(app_dir() / "app.py")]
    # Also in .streamlit/config.toml; as flags they win over the user's own Streamlit settings.
    command += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    command += [f"--server.port={args.port}"] if args.port else []
    if os.name == "nt":
        raise SystemExit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)
