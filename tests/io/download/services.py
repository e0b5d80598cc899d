"""A loopback server that answers as each of the services does, failures included.

    with running_services() as services:
        subprocess.run(command, env=os.environ | services.environment)

`services.fail("hospital", TOO_MANY_REQUESTS)` spoils the next request that mentions hospitals.
"""

import contextlib
import json
import re
import threading
import zlib
from dataclasses import dataclass, field, replace
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

from pmcd_core.io.download.states import STATE_BY_FIPS
from tests.io.download.country import STATES, census_file, osm_elements, svi_file
from tests.io.download.world import world_files

_CENSUS_PATH = re.compile(
    r"/geo/tiger/GENZ2020/shp/(cb_2020_[a-z\d]+_[a-z]+_500k\.zip)"
    r"|/geo/docs/reference/cenpop2020/tract/(CenPop2020_Mean_TR\d\d\.txt)"
)
_SVI_PATHS = {
    f"/Documents/Data/2022/csv/states/{STATE_BY_FIPS[fips].name.replace(' ', '')}.csv": fips
    for fips in STATES
}
_SEARCH = re.compile(r'(?:nwr|way)((?:\["\w+"(?:!?="\w+")?\])+)\(([-\d.,]+)\);')
_QUERY = re.compile(rf"\[out:json\]\[timeout:\d+\];\((?:{_SEARCH.pattern})+\);out (bb|geom);")


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    headers: dict = field(default_factory=dict)
    declares_length: bool = True


def error_page(status, text="Error", **headers):
    body = f"<html><head><title>{text}</title></head><body>{text}</body></html>".encode()
    return Reply(status, body, {"Content-Type": "text/html", **headers})


# A failure is a Reply, or a function from the right reply to the wrong one.
FORBIDDEN = error_page(403, "Forbidden")
NOT_ACCEPTABLE = error_page(406, "Not Acceptable")
TOO_MANY_REQUESTS = error_page(429, "runtime error: rate_limited")
GATEWAY_TIMEOUT = error_page(504, "The server is probably too busy to handle your request.")
REJECTED_WITH_200 = error_page(200, "Request Rejected")


def cut_short(reply):
    """Half of the promised bytes."""
    headers = reply.headers | {"Content-Length": str(len(reply.body))}
    return Reply(200, reply.body[: len(reply.body) // 2], headers, declares_length=False)


def cut_unannounced(reply):
    """Half of the lines, with no length to check them against."""
    lines = reply.body.splitlines(keepends=True)
    return Reply(200, b"".join(lines[: len(lines) // 2]), declares_length=False)


def with_remark(reply):
    """Valid JSON with the first element only."""
    content = json.loads(reply.body)
    content["elements"] = content["elements"][:1]
    content["remark"] = 'runtime error: Query timed out in "query" at line 1 after 121 seconds.'
    return replace(reply, body=json.dumps(content).encode())


def hang_up(reply):
    """No answer at all."""


class Services(ThreadingHTTPServer):
    """`requests` lists the paths and queries asked for; `elements` is what Overpass holds.

    `files` has the content of the other addresses, and `ranges` lists the parts asked of them.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.requests, self.ranges = [], []
        self.files = dict(world_files())
        self.elements = osm_elements()
        self.timestamp = f"{date.today()}T00:00:00Z"
        self._failures = []
        self.environment = environment_for(self.server_port)

    def fail(self, mentioning, failure, times=1):
        self._failures += [(mentioning, failure)] * times

    def spoil(self, request, reply):
        self.requests.append(request)
        for index, (mentioning, failure) in enumerate(self._failures):
            if mentioning in request and not request.endswith(".md5"):
                del self._failures[index]
                return failure(reply) if callable(failure) else failure
        return reply


def environment_for(port):
    """Settings that send every download to one loopback port."""
    return {
        "PMCD_CENSUS_URL": f"http://127.0.0.1:{port}",
        "PMCD_OVERPASS_URL": f"http://127.0.0.1:{port}/api/interpreter",
        "PMCD_SVI_URL": f"http://127.0.0.1:{port}",
        "PMCD_GEONAMES_URL": f"http://127.0.0.1:{port}/geonames",
        "PMCD_GHSL_URL": f"http://127.0.0.1:{port}/GHSL/",
        "PMCD_GEOFABRIK_URL": f"http://127.0.0.1:{port}/geofabrik",
        "no_proxy": "127.0.0.1",
    }


@contextlib.contextmanager
def running_services():
    with Services() as services:
        threading.Thread(target=services.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield services
        finally:
            services.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(200 if self.path in self.server.files else 404)
        self.send_header("Content-Length", str(len(self.server.files.get(self.path, b""))))
        self.end_headers()

    def do_GET(self):
        if self.path in self.server.files:
            self._send(self.path, self._file(self.server.files[self.path]))
            return
        match = _CENSUS_PATH.fullmatch(self.path)
        body = match and census_file(match[1] or match[2])
        body = svi_file(_SVI_PATHS[self.path]) if self.path in _SVI_PATHS else body
        self._send(self.path, Reply(200, body) if body else error_page(404, "Not Found"))

    def _file(self, body):
        headers = {"ETag": f'"{zlib.crc32(body)}"'}
        if self.headers["If-Range"] != headers["ETag"]:
            return Reply(200, body, headers)
        self.server.ranges.append(self.headers["Range"])
        start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
        headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
        return Reply(206, body[start:], headers)

    def do_CONNECT(self):
        """As a proxy, it opens no tunnel."""
        self._send(f"CONNECT {self.path}", FORBIDDEN)

    def do_POST(self):
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        if self.path != "/api/interpreter":
            reply = error_page(404, "Not Found")
        elif self.headers.get("User-Agent", "python").lower().startswith("python"):
            reply = NOT_ACCEPTABLE
        elif not _QUERY.fullmatch(query):
            reply = error_page(400, "parse error")
        else:
            reply = _overpass_reply(query, self.server.elements, self.server.timestamp)
        self._send(query, reply)

    def _send(self, request, reply):
        reply = self.server.spoil(request, reply)
        if reply is None:
            return
        length = {"Content-Length": str(len(reply.body))} if reply.declares_length else {}
        with contextlib.suppress(ConnectionError):
            self.send_response(reply.status)
            for name, value in (length | reply.headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.body)

    def log_message(self, *_):
        pass


def _overpass_reply(query, elements, timestamp):
    searches = [
        (re.findall(r'\["(\w+)"(!?=?)"?(\w*)', tags), [float(edge) for edge in box.split(",")])
        for tags, box in _SEARCH.findall(query)
    ]
    found = [
        {"id": number, **element}
        for number, element in enumerate(elements, start=1)
        if any(_has(element["tags"], t) and _meets(element, *b) for t, b in searches)
    ]
    content = {
        "version": 0.6,
        "generator": "Overpass API",
        "osm3s": {"timestamp_osm_base": timestamp, "copyright": "ODbL"},
        "elements": found,
    }
    body = json.dumps(content, indent=1, ensure_ascii=False).encode()
    return Reply(200, body, {"Content-Type": "application/json"}, declares_length=False)


def _has(tags, filters):
    return all(
        (tags.get(key) == value) == (sign == "=") if sign else key in tags
        for key, sign, value in filters
    )


def _meets(element, south, west, north, east):
    if element["type"] == "node":
        return south <= element["lat"] <= north and west <= element["lon"] <= east
    box = element.get("bounds")
    return not box or (
        box["minlat"] <= north
        and box["maxlat"] >= south
        and box["minlon"] <= east
        and box["maxlon"] >= west
    )
