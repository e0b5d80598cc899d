"""How the app starts and ends."""

import os
import signal
import subprocess
import sys
import time

import pytest

from tests.browser.conftest import free_port


@pytest.mark.skipif(sys.platform != "linux", reason="needs signals and xdg-open")
def test_it_opens_a_browser_and_ends_quietly_on_ctrl_c(tmp_path):
    opener = tmp_path / "xdg-open"
    opener.write_text('#!/bin/sh\necho "$1" > "$0.new" && mv "$0.new" "$0.opened"\n')
    opener.chmod(0o755)
    opened, port = tmp_path / "xdg-open.opened", free_port()
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    server = subprocess.Popen(
        [sys.executable, "-m", "pmcd_core.cli", "--port", str(port)],
        env=os.environ | {"PATH": path, "STREAMLIT_SERVER_HEADLESS": "false"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    try:
        for _ in range(600):
            if opened.exists():
                break
            time.sleep(0.1)
        server.send_signal(signal.SIGINT)
        rest, _ = server.communicate(timeout=60)
    finally:
        server.kill()
    assert opened.read_text() == f"http://127.0.0.1:{port}\n"
    assert "Traceback" not in rest
    assert server.returncode == 0
