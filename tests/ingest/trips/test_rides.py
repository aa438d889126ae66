import datetime

from bikesim.ingest.importer import read_city
from bikesim.ingest.options import Options
from bikesim.ingest.stations.listed import stations_from_lists
from tests.cities import write_csv
from tests.trips import HEADER, A, B, C, D, trip, write_trips

NOWHERE, DEPOT = ("", "", "", ""), ("0", "Repair workshop", 42.3, -71.0)


def test_rides_with_one_end_outside_still_come_with_their_bikes(tmp_path):
    ends = [(A, B), (B, NOWHERE), (DEPOT, A), (NOWHERE, DEPOT), (B, B)]
    bikes = ["007", "7", "8", "8", ""]
    rows = [[*trip(f"2024-03-12 0{n}:00", *ends[n]), bikes[n]] for n in range(5)]
    rows[4][2] = ""
    path = write_trips(tmp_path / "t.csv", rows[::-1], [*HEADER, "bikeid"])
    city = read_city([path], Options(), tmp_path, lambda share: None)
    assert city.stations["id"].tolist() == [B[0], A[0]]
    origin = next(city.tally.tables()["demand"])[2]
    assert (list(origin.texts), origin.codes.tolist()) == ([B[0], A[0]], [1])
    midnight = int(datetime.datetime(2024, 3, 12, tzinfo=datetime.UTC).timestamp())
    for _ in range(2):
        (day,) = city.rides()
        assert day.date == datetime.date(2024, 3, 12)
        assert (day.start_s - midnight).tolist() == [0, 3600, 7200, 14_400]
        assert day.end_s.tolist() == [*(day.start_s[:3] + 600), -1]
        assert (day.origin.tolist(), day.destination.tolist()) == ([1, 0, -1, 0], [0, -1, 1, 0])
        assert day.bike[0] == day.bike[1] != day.bike[2] > day.bike[3] == -1


def test_listed_stations_with_and_without_trips(tmp_path):
    header = ["station_id", "name", "lat", "lon", "short_name"]
    old = write_csv(tmp_path / "old.csv", header, [[*A, "a"], [*C, "c"], [*DEPOT, "w"]])
    new = write_csv(tmp_path / "new.csv", header, [[*B, "b"], [*C, "c"], [*D, "d"]])
    options = Options(stations=[old, new])
    trips = write_trips(tmp_path / "t.csv", [trip("2024-03-12 08:00")])
    city = read_city([trips], options, tmp_path, lambda share: None)
    assert city.known_as["short_name"].tolist() == ["b", "a"]
    assert city.unused.table["id"].tolist() == [C[0], D[0]]
    alone = stations_from_lists(options)
    assert alone.known_as["short_name"].tolist() == ["b", "c", "a", "d"]
    assert alone.timezone == "America/New_York"
