"""Adding a map from the command line, and running the city that results."""

import json

import pytest

from bikesim import load_city
from bikesim.bundled import bundled_cities
from tests.cities import finished, study
from tests.river_town import STREETS, E, N, W, elements, write_river_town, xml


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def osm(tmp_path):
    (path := tmp_path / "town.osm").write_text(xml(elements()), "utf-8")
    return path


def test_a_copy_gets_a_map_and_then_another_in_place(cli, osm, tmp_path):
    before = contents(source := write_river_town(tmp_path / "town"))
    code, output = cli("import", source, "--map", osm, "--out", "copy")
    assert (code, contents(source)) == (0, before)
    assert "Station 5" in output
    copy = tmp_path / "copy"
    assert load_city(copy).streets.walk_m[W, E] == pytest.approx(3200, abs=1)
    assert "6 streets" in (copy / "report.html").read_text("utf-8")

    names = set(contents(copy))
    osm.write_text(xml(elements(STREETS[:3])), "utf-8")
    assert cli("import", "--map", osm, "--out", copy)[0] == 0
    assert load_city(copy).streets.walk_m[W, E] == pytest.approx(1900 + 400 + 1900, abs=1)
    assert set(contents(copy)) == names
    assert "3 streets" in json.loads((copy / "import.json").read_text())["map_notes"][0]


def test_a_bad_map_leaves_the_city_as_it_was(cli, osm, tmp_path):
    folder = write_river_town(tmp_path / "town")
    assert cli("import", folder, "--map", osm)[0] == 0
    before = contents(folder)
    code, output = cli("import", folder, "--map", osm, "--map", folder / "stations.csv")
    assert (code, contents(folder)) == (2, before)
    assert "is not a map" in " ".join(output.split())


def test_a_bundled_city_is_never_changed(cli, osm):
    before = contents(folder := bundled_cities()["hubway-2017"])
    for city in ("hubway-2017", folder):
        code, output = cli("import", city, "--map", osm)
        assert (code, "--out" in output) == (2, True)
    assert contents(folder) == before


def test_nobody_walks_across_the_river(cli, osm, tmp_path):
    folder = write_river_town(tmp_path / "town", [(0, 100), (400, 100), (0, 1100)], {(W, N): 2})
    assert cli("import", folder, "--map", osm)[0] == 0

    def walks(distances):
        settings = {"rides__distances": distances, "riders__max_walk_m": 900}
        scenario = study(folder, stations__close=["s0"], fleet__bikes=12, **settings)
        return finished(scenario).ledger.walked[W]

    assert walks("straight") > 0
    assert walks("streets") == 0
