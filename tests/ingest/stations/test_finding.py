import json

import geopandas as gpd
import numpy as np
import pytest

from bikesim import BikeShareModel, InputError
from tests.cities import study, write_csv
from tests.trips import HEADER, A, B, C, D, fortnight, trip, write_trips

NOON = "2024-03-12 12:00"


@pytest.fixture
def with_extra(imported, tmp_path):
    """Import the fortnight with a trip to each of some more stations."""

    def to(*stations, **options):
        rows = fortnight() + [trip(NOON, D, station) for station in stations]
        return imported(write_trips(tmp_path / "t.csv", rows), **options)

    return to


def test_one_station_in_several_spellings(with_extra):
    city, _ = with_extra(("5379.1", *A[1:]), ("81", *B[1:]), ("20253.0", *C[1:]))
    assert city.stations["id"].tolist() == ["081", "20253", "5379.10", "JC072"]


@pytest.mark.parametrize(
    "other", [("5379.1", "Quay", 42.361, -71.06), ("X9", A[1], 42.3602, -71.06)]
)
def test_two_that_really_differ_are_not_merged(with_extra, other):
    assert set(with_extra(other)[0].stations["id"]) == {
        "081",
        "20253",
        "5379.10",
        "JC072",
        other[0],
    }


def test_renamed_reused_and_renumbered_from_one_month_to_the_next(imported, tmp_path):
    later = [(A[0], "Nordic Café", *A[2:]), (B[0], "Far Field", 42.40, -71.10), ("H-1", *C[1:]), D]
    march = write_trips(tmp_path / "3.csv", fortnight())
    city, _ = imported(march, write_trips(tmp_path / "4.csv", fortnight(later, "2024-04-08")))
    assert dict(zip(city.stations["id"], city.stations["name"], strict=True)) == {
        "5379.10": "Nordic Café",
        "081": "Far Field",
        "081 (2)": B[1],
        "H-1": C[1],
        "JC072": D[1],
    }


def test_a_position_is_the_median_of_gps_fixes(with_extra):
    lats = 42.395 + np.random.default_rng(0).normal(0, 0.0003, 41).round(6)
    city, _ = with_extra(
        *[("E", "Gate", lat, -71.0) for lat in (*lats, 42.2, 42.6)], ("E", "Gate", 0, 0)
    )
    assert city.stations.set_index("id")["lat"]["E"] == pytest.approx(np.median(lats), abs=1e-8)


def test_each_dropped_row_has_its_reason(with_extra):
    extra = [
        *[(null, null, "", "") for null in ("NULL", "\\N", "")],
        ("", "Harbour", 42.36, -71.08),
        ("W", "NYCBS Depot - DEL", 42.3, -71.0),
        ("V", "Virtual Station", 0, 0),
        ("Z", "Nowhere", 0, 0),
        ("F", "Montreal", 45.5, -73.6),
    ]
    expected = {"no_station": 4, "station_without_position": 1, "station_far_from_city": 1}
    assert with_extra(*extra)[1].dropped == expected | {"not_a_public_station": 2}
    assert with_extra(*extra, keep_stations=("W",))[1].dropped == expected | {
        "not_a_public_station": 1
    }


@pytest.mark.parametrize("rows", [slice(None), slice(0, None, 3)])
def test_swapped_coordinates_are_put_right(imported, tmp_path, rows):
    trips = fortnight()
    for row in trips[rows]:
        row[7:11] = row[8], row[7], row[10], row[9]
    city, summary = imported(write_trips(tmp_path / "t.csv", trips))
    assert set(zip(city.stations["lat"], city.stations["lon"], strict=True)) == {
        s[2:] for s in (A, B, C, D)
    }
    assert any("swapped" in note for note in summary.notes)


def test_two_cities_are_refused(imported, tmp_path):
    oslo = [(s[0], f"Gate {n}", 59.9 + n / 100, 10.7) for n, s in enumerate((A, B, C, D))]
    with pytest.raises(InputError, match=r"two cities.*oslo\.csv"):
        imported(
            write_trips(tmp_path / "a.csv", fortnight()),
            write_trips(tmp_path / "oslo.csv", fortnight(oslo)[:9]),
        )


def gbfs(path, stations):
    path.write_text(json.dumps({"data": {"stations": stations}}))
    return path


@pytest.mark.parametrize("key", ["station_id", "short_name", "name", "position"])
def test_the_list_is_joined_on_the_key_that_fits(imported, tmp_path, key):
    """The feed's other numbers are the trips' ids in the wrong order, which must not mislead."""
    entries = [
        {
            "station_id": own[0] if key == "station_id" else other[0],
            "short_name": own[0] if key == "short_name" else "",
            "name": [{"text": own[1].upper() if key == "name" else "x", "language": "en"}],
            "lat": own[2],
            "lon": own[3],
            "capacity": docks,
        }
        for own, other, docks in zip((B, C, A, D), (C, A, D, B), (5, 6, 7, 8), strict=True)
    ]
    trips = write_trips(tmp_path / "t.csv", fortnight())
    city, summary = imported(trips, stations=gbfs(tmp_path / "info.json", entries))
    assert city.stations["docks"].tolist() == [5, 6, 7, 8]
    assert not city.stations["docks_estimated"].any()
    assert any("Joined" in note and key in note for note in summary.notes)


def test_a_feed_with_numeric_and_repeated_ids_and_its_status(imported, tmp_path):
    entries = [
        {"station_id": 81, "name": "Gone", "lat": 42.5, "lon": -71.2, "capacity": 99},
        {"station_id": 81, "name": B[1], "lat": B[2], "lon": B[3], "capacity": 10},
        {"station_id": 20253, "name": C[1], "lat": C[2], "lon": C[3]},
    ]
    status = [
        {"station_id": id_, "num_bikes_available": 3, "num_docks_available": 4}
        for id_ in (81, 20253, 7)
    ]
    city, _ = imported(
        write_trips(tmp_path / "t.csv", fortnight()),
        stations=gbfs(tmp_path / "info.json", entries),
        status=gbfs(tmp_path / "status.json", status),
        out=tmp_path / "city",
    )
    assert city.stations["docks"][:2].tolist() == [10, 7]
    assert city.stations["docks_estimated"].tolist() == [False, False, True, True]
    for source in (True, str(tmp_path / "status.json")):
        assert BikeShareModel(study(tmp_path / "city", fleet__from_status=source)).stock()[
            :2
        ].tolist() == [3, 3]


@pytest.mark.parametrize("form", ["csv", "gpkg", "shp"])
def test_trips_without_positions_need_a_list(imported, tmp_path, form):
    trips = write_trips(tmp_path / "t.csv", [row[:7] for row in fortnight()], HEADER[:7])
    with pytest.raises(InputError, match="--stations"):
        imported(trips)
    header, rows = ["Number", "Name", "Lat", "Long", "Docks"], [[*s, 12] for s in (B, C, A, D)]
    path = write_csv(tmp_path / "list.csv", ["Last updated", "today"], [header, *rows])
    if form != "csv":
        table = gpd.GeoDataFrame(rows, columns=header)
        points = gpd.points_from_xy(table.pop("Long"), table.pop("Lat"), crs=4326)
        table.set_geometry(points).to_crs(2249).to_file(path := path.with_suffix(f".{form}"))
    stations = imported(trips, stations=path)[0].stations
    assert stations["lat"].tolist() == pytest.approx([s[2] for s in (B, C, A, D)])
    assert stations["docks"].sum() == 48


def test_a_single_station_without_docks_is_told_in_the_singular(imported, tmp_path):
    entries = [
        {"station_id": own[0], "name": own[1], "lat": own[2], "lon": own[3]} | docks
        for own, docks in zip((A, B, C, D), [{"capacity": 9}] * 3 + [{}], strict=True)
    ]
    trips = write_trips(tmp_path / "t.csv", fortnight())
    _, summary = imported(trips, stations=gbfs(tmp_path / "info.json", entries))
    assert any("estimated from the traffic at 1 station." in note for note in summary.notes)
