"""A real app server and a real Chromium. These tests are never skipped."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

# The first request of a fresh clone compiles the kernels.
PATIENCE_MS = 90_000
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # WebGL is emulated, so that the tests need no graphics card. The rest of a page is drawn far
    # more quickly without the emulator.
    "--disable-gpu-compositing",
    "--disable-gpu-rasterization",
    "--disable-accelerated-2d-canvas",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
]
expect.set_options(timeout=PATIENCE_MS)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_app(folder, *arguments, **environment):
    """`pmcd app`, started in `folder` and keeping its files there. Yields its address."""
    port = free_port()
    settings = {
        "PMCD_DATA_DIR": str(folder / "regions"),
        "PMCD_CACHE_DIR": str(folder / "cache"),
        "PMCD_BASEMAP_URL": "",
        "STREAMLIT_SERVER_HEADLESS": "true",
        "TMPDIR": str(folder),
    }
    command = [sys.executable, "-m", "pmcd_core.cli", "app", "--port", str(port), *arguments]
    address, log = f"http://127.0.0.1:{port}", folder / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | settings | environment,
            stdout=output,
            stderr=output,
        )
    try:
        _wait_for(address, server, log)
        yield address
        # Streamlit logs a traceback of its own when a visitor leaves abruptly; none may be ours.
        assert not re.search(r'File ".*(pmcd_core|pages)[/\\]', log.read_text()), log.read_text()
    finally:
        server.kill()
        server.wait()


def _wait_for(address, server, log):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        assert server.poll() is None, log.read_text()
        try:
            direct.open(f"{address}/_stcore/health", timeout=5).close()
            return
        except OSError:
            time.sleep(0.1)
    pytest.fail("the app did not start")


@pytest.fixture
def start_app(tmp_path):
    """Starts an app of the test's own: start_app(*arguments, **environment) -> address."""
    with ExitStack() as stack:
        yield lambda *args, **env: stack.enter_context(running_app(tmp_path, *args, **env))


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """The address of an app that tests share."""
    with running_app(tmp_path_factory.mktemp("app")) as address:
        yield address


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome")
        path = os.environ.get("PMCD_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
        if path is None and not Path(playwright.chromium.executable_path).exists():
            subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens an address as a new visitor. A console error or an outside request fails the test."""
    contexts, faults = [], []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    def note(message):
        # On any page but the first, Streamlit looks for its server under that page's path too.
        if message.type == "error" and "/_stcore/" not in message.location["url"]:
            faults.append(message.text)

    def open_page(address, **options):
        usual = {"viewport": {"width": 1280, "height": 720}, "reduced_motion": "reduce"}
        context = browser.new_context(**usual | options)
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), refuse)
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(address)
        return page

    yield open_page
    tracebacks = [
        p.get_by_test_id("stException").all_inner_texts() for c in contexts for p in c.pages
    ]
    for context in contexts:
        context.close()
    assert not any(tracebacks)
    assert not faults
