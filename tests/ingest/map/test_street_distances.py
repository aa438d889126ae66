import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from bikesim import load_city
from bikesim.city.distances import distances_in, ride_time_in
from bikesim.city.ground import files_from_ground, read_ground
from bikesim.city.routing import Router
from bikesim.city.streets import files_from_streets, read_streets
from bikesim.errors import InputError
from bikesim.ingest.map.tags import use_of
from tests import river_town as town
from tests.river_town import OFF, STATIONS, STREETS, E, I, J, N, W, elements, lat_lon, layer, xml


@pytest.fixture
def city(mapped):
    return mapped(xml(elements()).encode())[0]


def along(city, points=STATIONS):
    return distances_in(city, *lat_lon(*points), along_streets=True)


def test_routes_and_fallbacks(mapped):
    city, notes = mapped(xml(elements()).encode())
    distances = along(city)
    ratios = [3200 / 400, 1010 / math.hypot(10, 1000), 2210 / math.hypot(410, 1000), 1]
    usual = np.median(ratios)
    assert city.streets.detour.usual == pytest.approx(usual, abs=0.002)
    walks = [0, 3200, 1010, math.inf, math.inf, 600 * usual]
    assert distances.from_station(W) == pytest.approx(walks, abs=2)
    assert distances.neighbours(W)[0].tolist() == [OFF, N, E]
    assert distances.neighbours(I)[0].tolist() == [J, OFF]
    by_ferry = math.hypot(600, 900) * usual
    assert distances.apart(E, I) == pytest.approx(by_ferry, abs=2)
    rides = distances.between(np.array([E, W]), np.array([I, E]))
    assert rides == pytest.approx([by_ferry, 3200], abs=2)
    assert distances.driven_from(E)[[W, N, I]] == pytest.approx([600, 1610, by_ferry], abs=2)
    assert "1 of 6 stations is off the street network" in notes
    assert "1 pair has recorded trips and no path (24 of" in notes
    assert city.streets.gaps[["reason", "station", "other_station"]].to_numpy().tolist() == [
        ["off the network", "s5", ""],
        ["cut off", "s3", ""],
        ["cut off", "s4", ""],
        ["no path", "s1", "s3"],
    ]
    straight = distances_in(city, *lat_lon(*STATIONS), along_streets=False)
    assert straight.apart(W, E) == pytest.approx(400, abs=0.1)


def test_added_and_moved_stations(city):
    points = [*STATIONS, (420, 1200), (420, 1210), (2000, 1000), (-600, 500)]
    points[W] = (0, 600)
    distances, usual = along(city, points), city.streets.detour.usual
    assert distances.apart(W, E) == pytest.approx(900 + 400 + 1400, abs=1)
    assert distances.apart(E, 6) == pytest.approx(1100 + 20, abs=1)
    assert distances.apart(6, 7) == pytest.approx(10, abs=1)
    assert distances.apart(9, OFF) == pytest.approx(400 * usual, abs=1)
    assert distances.from_station(8)[[I, J, E]] == pytest.approx([1000, 500, math.inf], abs=1)
    everyone = np.arange(len(points))
    for copy in (distances, distances.afresh(), pickle.loads(pickle.dumps(distances))):
        walks = np.array([copy.from_station(station) for station in everyone])
        rides = copy.between(everyone[:, None], everyone)
        assert np.array_equal(walks, walks.T)
        assert walks.tolist() == [[copy.path_m(a, b) for b in everyone] for a in everyone]
        assert np.array_equal(rides[walks < math.inf], walks[walks < math.inf])
        assert np.allclose(rides, [[copy.apart(a, b) for b in everyone] for a in everyone])


def test_a_citys_own_stations_need_no_search_in_any_order(city, monkeypatch):
    monkeypatch.delattr(Router, "routes_m")
    assert along(city, STATIONS[::-1]).afresh().apart(5 - W, 5 - E) == pytest.approx(3200, abs=1)


def test_thinning_keeps_every_shortest_route(mapped, tmp_path):
    rng, grid = np.random.default_rng(1), nx.grid_2d_graph(18, 18)
    at = {node: tuple(100 * np.array(node) + rng.uniform(-30, 30, 2)) for node in grid}
    grid.remove_edges_from([edge for edge in grid.edges if rng.random() < 0.25])
    grid = grid.subgraph(max(nx.connected_components(grid), key=len))
    nodes = list(grid)[::5]
    city = load_city(town.write_river_town(tmp_path / "grid", [at[node] for node in nodes]))
    ways = [({"highway": "residential"}, [at[a], at[b]]) for a, b in grid.edges]
    city, _ = mapped(xml(elements(ways)).encode(), city=city)
    assert len(nodes) > 50
    for row, node in enumerate(nodes):
        metres = nx.shortest_path_length(grid, node, weight=lambda a, b, _: math.dist(at[a], at[b]))
        assert city.streets.walk_m[row] == pytest.approx([metres[n] for n in nodes], abs=1.5)


def test_ride_times_along_streets_are_recovered_without_the_trips(mapped, tmp_path):
    points = [(0, 100), (400, 1400), (0, 900), (400, 1900), (0, 1450)]
    rates = {(a, b): 1 + a for a in range(5) for b in range(5) if a != b}
    city = load_city(town.write_river_town(tmp_path / "five", points, rates))
    city, _ = mapped(xml(elements()).encode(), city=city)
    ends = np.array([pair for pair, trips in rates.items() for _ in range(trips)]).T
    ride_s = 120 + 0.2 * along(city, points).between(*ends)
    straight_m = distances_in(city, *lat_lon(*points), along_streets=False).between(*ends)
    s_per_m, base_s = np.polyfit(straight_m, ride_s, 1)
    city = replace(city, ride_time=replace(city.ride_time, base_s=base_s, s_per_m=s_per_m))
    fit = ride_time_in(city, along_streets=True)
    assert (fit.base_s, fit.s_per_m) == pytest.approx((120, 0.2))
    assert ride_time_in(city, along_streets=False) == city.ride_time


LAYERS = {
    "ends that miss a street by 2 m": (
        [[(0, 0), (0, 2000)], [(400, 0), (400, 2000)], [(2, 800), (398, 800)]],
        700 + 400 + 700,
    ),
    "a grid with no vertex in common": (
        [[(0, 0), (0, 2000)], [(400, 0), (400, 2000)], [(-900, 800), (900, 800)]],
        700 + 400 + 700,
    ),
    "an overpass": (
        [[(0, 0), (0, 2000), (400, 2000), (400, 0)], [(-300, 800), (700, 800)]],
        1900 + 400 + 1900,
    ),
    "a stray path beside a station": (
        [[(-20, 0), (-20, 2000), (400, 2000), (400, 0)], [(0, 90), (0, 110)]],
        20 + 1900 + 420 + 1900,
    ),
}


@pytest.mark.parametrize("case", LAYERS)
def test_lines_drawn_by_hand(case, mapped):
    lines, metres = LAYERS[case]
    city, _ = mapped(layer([({}, line) for line in lines]).to_json().encode())
    assert city.streets.walk_m[W, E] == pytest.approx(metres, abs=5)


@pytest.mark.parametrize("level", ["tunnel", "bridge"])
def test_a_station_does_not_join_a_way_that_passes_over_or_under_it(level, mapped):
    passing = ({"highway": "footway", level: "yes"}, [(400, 0), (-10, 1100), (-900, 1100)])
    city, _ = mapped(xml(elements([*STREETS, passing])).encode())
    assert city.streets.walk_m[W, N] == pytest.approx(1000 + 10, abs=1)


def test_a_map_of_paths_alone_leaves_trucks_to_the_fallback(mapped):
    city, _ = mapped(xml(elements([({"highway": "path"}, STREETS[0][1])])).encode())
    assert city.streets.drive_m[W, E] == pytest.approx(400 * 1.01, abs=1)


@pytest.mark.parametrize(
    ("tags", "walk", "drive"),
    [
        ({"highway": "motorway_link"}, False, True),
        ({"highway": "trunk", "motorroad": "yes"}, False, True),
        ({"highway": "trunk", "foot": "no"}, False, True),
        ({"highway": "primary", "foot": "no", "bicycle": "no"}, False, True),
        ({"highway": "cycleway", "foot": "no"}, True, False),
        ({"highway": "service", "access": "private"}, False, False),
        ({"highway": "service", "access": "no", "foot": "yes"}, True, False),
    ],
)
def test_who_may_use_a_way(tags, walk, drive):
    assert use_of(tags)[1:3] == (walk, drive)


def test_the_stored_files_give_the_same_back(city, tmp_path):
    for name, content in (
        files_from_ground(city.ground) | files_from_streets(city.streets)
    ).items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    ground, streets = read_ground(tmp_path), read_streets(tmp_path)
    assert files_from_ground(ground) == files_from_ground(city.ground)
    assert streets.digest == city.streets.digest
    assert np.array_equal(streets.walk_m, city.streets.walk_m)
    assert np.array_equal(streets.drive_m, city.streets.drive_m)
    (tmp_path / "streets.npz").write_bytes((tmp_path / "streets.npz").read_bytes()[:-40])
    with pytest.raises(InputError, match=r"streets\.npz is damaged"):
        read_streets(tmp_path)
