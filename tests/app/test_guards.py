import http.client
import os

import pytest

from bikesim import InputError
from bikesim.app.workspace import opened

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/", {}, 200),
        ("GET", "/", {"Host": "other.example"}, 403),
        ("GET", "/", {"Origin": "http://other.example"}, 403),
        ("GET", "/", {"Origin": "null"}, 403),
        ("GET", SOCKET, UPGRADE, 101),
        ("GET", SOCKET, UPGRADE | {"Origin": "http://other.example"}, 403),
        ("POST", "/", {"Content-Length": str(10**10)}, 413),
        ("POST", "/", {"Transfer-Encoding": "chunked"}, 411),
        ("GET", "/report/cities", {}, 404),
        ("GET", "/answers/none.zip", {}, 404),
        ("GET", "/answers/%2E%2E/uploads/trips", {}, 404),
        ("GET", "/city", {"Host": "other.example"}, 403),
    ],
)
def test_only_its_own_page_is_answered(app, method, path, headers, status):
    connection = http.client.HTTPConnection("127.0.0.1", app.port, timeout=120)
    connection.request(method, path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


@pytest.mark.parametrize("name", ["../../x.csv", "/tmp/x.csv", "..\\..\\x.csv", "..", "", "a\0b"])
def test_a_name_cannot_lead_out_of_the_workspace(workspace, name):
    assert workspace.new_upload("trips", name).resolve().parent == workspace.uploads / "trips"
    assert workspace.new_city(name).resolve().parent == workspace.cities


@pytest.mark.parametrize(
    "table",
    [
        {"city": "../.."},
        {"Extends": "../../other.toml"},
        {"zones": {"file": "~/zones.geojson"}},
        {"variants": {"a": {"fleet": {"from_status": os.devnull}}}},
        {"riders": {"behaviour": "priced", "pilot": "../../offers.csv"}},
        {"sweep": {"fleet.from_status": ["../../status.json"]}},
    ],
)
def test_a_scenario_cannot_name_a_file_outside(workspace, table):
    with pytest.raises(InputError, match=r"outside the workspace|only a bundled scenario"):
        workspace.scenario_from(table, "upload.toml")


def test_a_folder_that_is_not_ours_or_is_in_use_is_refused(workspace, tmp_path):
    with pytest.raises(InputError, match="other files"), opened(tmp_path):
        pass
    with pytest.raises(InputError, match="another workbench"), opened(workspace.path):
        pass
