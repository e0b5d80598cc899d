import os
import socket
import threading
import time
from dataclasses import replace

import pytest

from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download import census, client, fetch_region
from pmcd_core.locations import cache_dir
from tests.io.download import services as faults


def madison(types=("supermarket",)):
    return fetch_region("Madison, WI", types=types, groups=False)


def cached_files():
    return [path for path in cache_dir().rglob("*") if path.is_file()]


def flip_a_byte(reply):
    body = bytearray(reply.body)
    body[body.index(b"55025000000")] ^= 1
    return replace(reply, body=bytes(body))


def cut_inside_a_number(reply):
    return replace(reply, body=reply.body[: reply.body.index(b",1033,") + 3])


@pytest.mark.parametrize(
    ("target", "failure", "attempts", "message"),
    [
        ("55_tract", faults.FORBIDDEN, 1, "403 Forbidden"),
        ("55_tract", faults.error_page(404), 1, "404 Not Found"),
        ("55_tract", faults.REJECTED_WITH_200, 3, "200 with an error page"),
        ("55_tract", faults.cut_short, 3, "cut short"),
        ("55_tract", flip_a_byte, 3, "damaged file"),
        ("55_tract", faults.hang_up, 3, "hung up"),
        ("CenPop", faults.REJECTED_WITH_200, 3, "200 with an error page"),
        ("CenPop", faults.cut_unannounced, 3, "lacks 8 tracts"),
        ("CenPop", cut_inside_a_number, 3, "cut short"),
        ("supermarket", faults.NOT_ACCEPTABLE, 1, "406 Not Acceptable"),
        ("supermarket", faults.TOO_MANY_REQUESTS, 3, "429 Too Many"),
        ("supermarket", faults.error_page(429, **{"Retry-After": "3600"}), 1, "429 Too Many"),
        ("supermarket", faults.GATEWAY_TIMEOUT, 3, "504 Gateway"),
        ("supermarket", faults.REJECTED_WITH_200, 3, "200 with an error page"),
        ("supermarket", faults.cut_unannounced, 3, "cut-short reply"),
    ],
)
def test_a_lasting_failure_is_one_line_and_is_never_cached(
    services, target, failure, attempts, message
):
    services.fail(target, failure, times=attempts)
    with pytest.raises(
        ServiceError, match=rf"127\.0\.0\.1:\d+ .*{message}.*PMCD_\w+_URL"
    ) as caught:
        madison()
    assert "\n" not in str(caught.value)
    assert sum(target in request for request in services.requests) == attempts
    assert len(cached_files()) == len(services.requests) - attempts
    region = madison()
    assert (region.population, len(region.facilities)) == (4022, 3)


@pytest.mark.parametrize(
    ("failure", "seconds"),
    [
        (faults.TOO_MANY_REQUESTS, 30),
        (faults.error_page(429, **{"Retry-After": "45"}), 45),
        (faults.GATEWAY_TIMEOUT, 10),
    ],
)
def test_a_passing_failure_is_waited_out(services, pauses, failure, seconds):
    services.fail("supermarket", failure)
    assert len(madison().facilities) == 3
    assert sum(pauses) == seconds


def test_a_query_that_is_too_large_is_halved_and_never_repeated(services):
    services.fail("supermarket", faults.with_remark)
    assert len(madison().facilities) == 3
    queries = [request for request in services.requests if "supermarket" in request]
    assert len(queries) == len(set(queries)) == 3
    services.fail("hospital", faults.with_remark, times=99)
    with pytest.raises(ServiceError, match=r"may be incomplete.*timed out"):
        madison(["hospital"])
    assert len(services.requests) == len(set(services.requests)) < 15


def test_a_second_try_asks_only_for_what_failed(services):
    services.fail("hospital", faults.GATEWAY_TIMEOUT, times=3)
    with pytest.raises(ServiceError, match="second try reuses"):
        madison(["supermarket", "hospital"])
    services.requests.clear()
    assert madison(["supermarket", "hospital"]).types == ["hospital", "supermarket"]
    assert ["hospital" in request for request in services.requests] == [True]


def test_a_refused_connection_is_not_taken_for_being_offline(closed_port, pauses):
    with pytest.raises(ServiceError, match=r"refused the connection\. It is down, or has blocked"):
        madison()
    assert pauses == []


@pytest.mark.parametrize(
    ("scheme", "status", "message"),
    [
        ("https", 407, r"proxy asks for a user name and password \(407\)\. Set HTTPS_PROXY"),
        ("http", 407, r"proxy asks for a user name and password \(407\)\. Set HTTP_PROXY"),
        ("https", 403, "proxy answered 403"),
        ("https", None, "proxy cannot be reached"),
    ],
)
def test_a_proxy_is_named_as_the_cause(services, closed_port, monkeypatch, scheme, status, message):
    port = services.server_port if status else closed_port
    monkeypatch.setenv("PMCD_CENSUS_URL", f"{scheme}://127.0.0.1:{closed_port}")
    monkeypatch.setenv(f"{scheme}_proxy", f"http://me:secret@127.0.0.1:{port}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    services.fail("127.0.0.1", faults.error_page(status))
    with pytest.raises(ServiceError, match=message) as caught:
        madison()
    assert "secret" not in str(caught.value)


def test_offline_is_said_at_once(monkeypatch, pauses):
    def no_names(*_):
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")

    monkeypatch.setattr(socket, "getaddrinfo", no_names)
    with pytest.raises(ServiceError, match=r"cannot be reached\. You seem to be offline"):
        madison()
    assert pauses == []


def test_a_silent_server_times_out(services, monkeypatch):
    monkeypatch.setattr(census, "CENSUS", replace(census.CENSUS, read_timeout_s=0.03))
    finished = threading.Event()
    services.fail("place", lambda reply: finished.wait(5) and reply, times=3)
    with pytest.raises(ServiceError, match="did not answer within"):
        madison()
    finished.set()


@pytest.mark.parametrize(
    ("bound", "message"),
    [("_LARGEST_REPLY_BYTES", "with more than"), ("_LONGEST_TRANSFER_S", "still sending")],
)
def test_an_endless_reply_is_abandoned(monkeypatch, bound, message):
    monkeypatch.setattr(client, bound, -1)
    with pytest.raises(ServiceError, match=message):
        madison()


def test_a_damaged_cache_is_downloaded_again():
    digest = madison().digest
    for path in cached_files():
        path.write_bytes(path.read_bytes()[:100])
    assert madison().digest == digest


def test_facilities_go_stale_and_census_files_do_not(services):
    madison()
    long_ago = time.time() - 2 * 24 * 3600
    for path in cached_files():
        os.utime(path, (long_ago, long_ago))
    services.requests.clear()
    assert time.strftime("%Y-%m-%d", time.localtime(long_ago)) in madison().credits[0]
    assert ["supermarket" in request for request in services.requests] == [True]


def test_an_unwritable_cache_does_not_stop_a_download(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PMCD_CACHE_DIR", str(tmp_path / "file"))
    assert madison().population == 4022


def test_an_address_must_be_a_web_address(monkeypatch):
    monkeypatch.setenv("PMCD_CENSUS_URL", "127.0.0.1")
    with pytest.raises(RequestError, match="PMCD_CENSUS_URL is not a web address"):
        madison()
