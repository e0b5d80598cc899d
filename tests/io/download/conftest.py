import socket

import pytest

from pmcd_core.io.download import client
from tests.io.download.services import environment_for, running_services


@pytest.fixture(autouse=True)
def services(monkeypatch):
    """Every address points at loopback in every test."""
    with running_services() as running:
        for name, value in running.environment.items():
            monkeypatch.setenv(name, value)
        yield running


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that the client would have slept."""
    seconds = []
    monkeypatch.setattr(client, "sleep", seconds.append)
    return seconds


@pytest.fixture
def closed_port(services, monkeypatch):
    """Every address points at a loopback port that is held but not listened on."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name, value in environment_for(closed.getsockname()[1]).items():
            monkeypatch.setenv(name, value)
        yield closed.getsockname()[1]
