"""A feed on loopback, and a clock that passes only when the recorder sleeps."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest

import bikesim
from tests.histories import MONDAY, information, moment, plain_days

START_S = moment(MONDAY)


class Clock:
    now_s, end_s = START_S, START_S

    def time(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds
        if seconds and self.now_s >= self.end_s:
            raise KeyboardInterrupt


class Asked(NamedTuple):
    minute: float
    name: str
    path: str
    headers: dict


class Server(ThreadingHTTPServer):
    """Plays `plain_days`. `trouble(name, minute)` may give (code, headers, body) instead."""

    def __init__(self, clock):
        super().__init__(("127.0.0.1", 0), Handler)
        self.clock, self.asked, self.version, self.ttl = clock, [], 2, 0
        self.url = self.links = f"http://127.0.0.1:{self.server_port}"
        self.polls, self.trouble = plain_days(), lambda name, minute: None
        self.lists = {
            "station_information": json.loads(information())["data"],
            "system_information": {"system_id": "town", "timezone": "America/New_York"},
            "vehicle_types": {"vehicle_types": [{"vehicle_type_id": "e"}]},
            "system_regions": {"regions": [{"region_id": "1", "name": "North"}]},
        }

    def minutes(self, name="station_status"):
        return [asked.minute for asked in self.asked if asked.name == name]

    def document(self, name, minute):
        names, updated = ["station_status", *self.lists], int(self.clock.now_s)
        feeds = {"feeds": [{"name": each, "url": f"{self.links}/{each}.json"} for each in names]}
        data = self.lists | {"gbfs": feeds if self.version == 3 else {"en": feeds}}
        stations = [*self.polls[int(minute // 10)].stations.values()]
        if self.version == 3:
            updated = f"2024-06-03T{int(minute) // 60:02}:{int(minute) % 60:02}:00-04:00"
            stations = json.loads(json.dumps(stations).replace("num_bikes", "num_vehicles"))
        data["station_status"] = {"stations": stations}
        return name in data and {"last_updated": updated, "ttl": self.ttl, "data": data[name]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        name = urlsplit(self.path).path.rpartition("/")[2].removesuffix(".json")
        minute = (server.clock.now_s - START_S) / 60
        server.asked.append(Asked(minute, name, self.path, dict(self.headers)))
        document = server.document(name, minute)
        usual = (200, {}, json.dumps(document).encode()) if document else (404, {}, b"")
        code, headers, body = server.trouble(name, minute) or usual
        self.send_response_only(code)
        for pair in ({"Content-Length": len(body)} | headers).items():
            self.send_header(*pair)
        self.end_headers()
        self.wfile.write(body)


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr("bikesim.ingest.recording.recorder.time", clock := Clock())
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return clock


@pytest.fixture
def servers(clock):
    started = []

    def start():
        started.append(server := Server(clock))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return server

    yield start
    for server in started:
        server.shutdown()
        server.server_close()


@pytest.fixture
def server(servers):
    return servers()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "recording"


@pytest.fixture
def record(server, clock, out):
    """Record until so many minutes after the feed's first midnight."""

    def until(minute, address="gbfs.json", **options):
        clock.end_s = START_S + minute * 60
        return bikesim.record(f"{server.url}/{address}", out, **{"every": 600} | options)

    return until
