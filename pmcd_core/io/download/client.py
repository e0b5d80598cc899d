"""HTTP with time-outs, size bounds and a bounded number of retries."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Generic, Protocol, TypeVar
from urllib.parse import urlsplit

import requests

from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download.download_progress import Progress
from pmcd_core.version import __version__

Content = TypeVar("Content")

# Overpass refuses the stock agents of HTTP libraries with 406.
_USER_AGENT = f"pmcd/{__version__} (p-median facility location)"
_CONNECT_TIMEOUT_S = 5.0
_LONGEST_TRANSFER_S = 900.0
_LARGEST_REPLY_BYTES = 200_000_000
_ATTEMPTS = 3
# Overpass asks for 30 s after a 429 and blocks those who do not wait.
_RATE_LIMIT_PAUSE_S = 30
_LONGEST_PAUSE_S = 120
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}


@dataclass(frozen=True)
class Service:
    """A web service, whose address an environment variable can replace."""

    setting: str
    default_url: str
    read_timeout_s: float
    retry_pause_s: int

    @property
    def is_named(self) -> bool:
        """Whether the user has named a server."""
        return bool(os.environ.get(self.setting, "").strip())

    @property
    def url(self) -> str:
        url = os.environ.get(self.setting, "").strip() or self.default_url
        try:
            requests.Request("GET", url).prepare()
            usable = urlsplit(url).scheme in {"http", "https"}
        except ValueError:
            usable = False
        if not usable:
            raise RequestError(
                f"{self.setting} is not a web address. "
                f"Unset it, or give one like {self.default_url}."
            )
        return url.rstrip("/")

    @property
    def host(self) -> str:
        """The host, without any password that the address holds."""
        return urlsplit(self.url).netloc.rpartition("@")[2]


class Address(Protocol):
    """Where something is on a service, and what messages call it. A query is sent by POST."""

    @property
    def service(self) -> Service: ...
    @property
    def label(self) -> str: ...
    @property
    def path(self) -> str: ...
    @property
    def query(self) -> str | None: ...


@dataclass(frozen=True)
class Resource(Generic[Content]):
    """Something to download. `read` turns its bytes into content or raises BadReplyError."""

    service: Service
    label: str
    read: Callable[[bytes], Content]
    path: str = ""
    query: str | None = None


class BadReplyError(Exception):
    """A reply is unusable, though the next may do. The message completes "The host ..."."""

    def __init__(self, fault: str, *, pause_s: int = 0, too_much: bool = False) -> None:
        super().__init__(fault)
        self.pause_s, self.too_much = pause_s, too_much


class TooMuchError(ServiceError):
    """More was asked for than one reply can hold."""


class NotFoundError(ServiceError):
    """The server has no such file."""


def download(resource: Resource[Content], progress: Progress) -> tuple[bytes, Content]:
    """Return the bytes of a resource and their content, or raise a ServiceError."""

    def attempt() -> tuple[bytes, Content]:
        progress(f"Downloading {resource.label}", None)
        with opened(resource) as reply:
            body = _receive(resource, reply, progress)
        return body, _read(resource, body)

    return with_retries(resource, attempt, progress)


def with_retries(address: Address, attempt: Callable[[], Content], progress: Progress) -> Content:
    """Repeat an attempt that raises BadReplyError, but never a query that asked for too much."""
    service, number = address.service, 1
    while True:
        try:
            return attempt()
        except BadReplyError as fault:
            pause_s = max(fault.pause_s, service.retry_pause_s * number)
            if fault.too_much or number == _ATTEMPTS or pause_s > _LONGEST_PAUSE_S:
                kind = TooMuchError if fault.too_much else ServiceError
                raise failure(address, str(fault), "Try again later", kind) from fault
            pause(pause_s, f"{service.host} {fault}; trying again in {pause_s} s", progress)
        number += 1


def pause(seconds: int, message: str, progress: Progress) -> None:
    """Wait, with one report a second, which lets a page count down and cancel by raising."""
    for second in range(seconds):
        progress(message, second / seconds)
        sleep(1)


def _read(resource: Resource[Content], body: bytes) -> Content:
    try:
        return resource.read(body)
    except BadReplyError as fault:
        raise BadReplyError(f"answered 200 with {fault}", too_much=fault.too_much) from fault


@contextmanager
def opened(
    resource: Address, headers: dict[str, str] | None = None, method: str = "GET"
) -> Iterator[requests.Response]:
    """Send a request. A failure that may pass is a BadReplyError, and any other a ServiceError."""
    service = resource.service
    try:
        with requests.request(
            method if resource.query is None else "POST",
            service.url + resource.path,
            data=None if resource.query is None else {"data": resource.query},
            headers={"User-Agent": _USER_AGENT, **(headers or {})},
            timeout=(_CONNECT_TIMEOUT_S, service.read_timeout_s),
            stream=True,
        ) as reply:
            if not ("Range" in (headers or {}) and reply.status_code in (206, 416)):
                _check_status(resource, reply)
            yield reply
    except requests.exceptions.SSLError as error:
        cure = "Check your proxy and its certificates"
        raise failure(resource, "gave no secure connection", cure) from error
    except requests.ReadTimeout as error:
        raise BadReplyError(f"did not answer within {service.read_timeout_s:g} s") from error
    except requests.exceptions.ProxyError as error:
        # The answer to a request for a tunnel survives only as text.
        status = re.search(r"Tunnel connection failed: (\d{3})", str(error))
        raise _proxy_failure(resource, int(status[1]) if status else None) from error
    except requests.ConnectionError as error:
        causes = tuple(_causes(error))
        if any(isinstance(cause, ConnectionResetError) for cause in causes):
            raise BadReplyError("hung up without an answer") from error
        if any(isinstance(cause, ConnectionRefusedError) for cause in causes):
            cure = "It is down, or has blocked your address after too many requests: try later"
            raise failure(resource, "refused the connection", cure) from error
        if isinstance(error, requests.ConnectTimeout):
            cure = "It may be down, or a firewall is in the way: check your connection"
            raise failure(resource, "did not take the connection", cure) from error
        cure = "You seem to be offline: check your connection"
        raise failure(resource, "cannot be reached", cure) from error
    except requests.RequestException as error:
        raise BadReplyError(f"gave an unusable answer ({type(error).__name__})") from error


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """An error and those that led to it, down to the operating system's."""
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _proxy_failure(resource: Address, status: int | None) -> ServiceError:
    setting = f"{urlsplit(resource.service.url).scheme.upper()}_PROXY"
    if status == 407:
        fault = "asks for a user name and password (407)"
        cure = f"Set {setting} to http://USER:PASSWORD@HOST:PORT"
    elif status:
        fault = f"answered {status} when asked for {resource.service.host}"
        cure = "Ask whoever runs it to allow that host, or use another network"
    else:
        fault, cure = "cannot be reached", f"Check {setting} and your connection"
    return ServiceError(f"Could not download {resource.label}: your proxy {fault}. {cure}.")


def _check_status(resource: Address, reply: requests.Response) -> None:
    status = reply.status_code
    if status == 200:
        return
    if status == 407:
        raise _proxy_failure(resource, status)
    fault = f"answered {status} {reply.reason or ''}".strip()
    if status in _PASSING_STATUSES:
        asked = reply.headers.get("Retry-After", "")
        least = _RATE_LIMIT_PAUSE_S if status == 429 else 0
        raise BadReplyError(fault, pause_s=max(least, int(asked) if asked.isdecimal() else 0))
    if status in {403, 406}:
        raise failure(
            resource, fault, "It is refusing this client: try later or on another network"
        )
    kind = NotFoundError if status == 404 else ServiceError
    raise failure(resource, fault, "Check that the service still has this address", kind)


def declared_size(reply: requests.Response) -> int:
    """Return the number of bytes that a reply announces, or 0."""
    declared = reply.headers.get("Content-Length", "")
    return int(declared) if declared.isdecimal() else 0


def _receive(resource: Address, reply: requests.Response, progress: Progress) -> bytes:
    size = declared_size(reply)
    deadline = monotonic() + _LONGEST_TRANSFER_S
    body = bytearray()
    try:
        for chunk in reply.iter_content(1 << 16):
            body += chunk
            if max(size, len(body)) > _LARGEST_REPLY_BYTES:
                fault = f"answered 200 with more than {_LARGEST_REPLY_BYTES / 1e6:g} MB"
                raise failure(resource, fault, "Choose a smaller area", TooMuchError)
            if monotonic() > deadline:
                fault = f"was still sending after {_LONGEST_TRANSFER_S / 60:g} minutes"
                raise failure(resource, fault, "Try again on a faster connection")
            done = min(reply.raw.tell() / size, 1.0) if size else None
            progress(f"Downloading {resource.label}", done)
    except requests.RequestException as error:
        raise BadReplyError("answered 200 with a reply that was cut short") from error
    return bytes(body)


def failure(
    resource: Address, fault: str, cure: str, kind: type[ServiceError] = ServiceError
) -> ServiceError:
    """Return the error for a failed download, with its cause and its cure."""
    service = resource.service
    return kind(
        f"Could not download {resource.label}: {service.host} {fault}. "
        f"{cure}, or set {service.setting} to another server."
    )
