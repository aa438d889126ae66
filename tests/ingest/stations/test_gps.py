import re

import numpy as np
import pytest

from bikesim import InputError
from tests.ingest.towns import LISTED, TIMES, expect, places, read, rides, table

TOWN = places()
RIDES = rides(TOWN)


def scattered(path, made, error_m, digits=6):
    rng = np.random.default_rng(0)

    def fix(end, axis):
        return lambda x: round(
            getattr(getattr(x, end), axis) + rng.normal(0, error_m / 1e5), digits
        )

    ends = {"start": "a", "end": "b"}
    fixes = {f"{end}_{axis}": fix(ends[end], axis) for end in ends for axis in ("lat", "lon")}
    return table(path, made, TIMES | fixes)


@pytest.mark.parametrize(("error_m", "digits"), [(0, 6), (8, 6), (25, 6), (5, 3)])
def test_positions_go_to_the_listed_stations(tmp_path, error_m, digits):
    trips = scattered(tmp_path / "t.csv", RIDES, error_m, digits)
    expect(city := read(trips, stations=table(tmp_path / "l.csv", TOWN, LISTED)), RIDES)
    assert {tuple(row) for row in city.stations[["id", "name"]].to_numpy()} == {p[:2] for p in TOWN}


def test_a_bike_left_in_the_street_is_no_station_but_an_unlisted_crowd_is(tmp_path):
    left = [r._replace(b=r.b._replace(lat=43.7 + n / 500)) for n, r in enumerate(RIDES[100:110])]
    trips = scattered(tmp_path / "t.csv", RIDES + left, 8)
    city = read(trips, stations=table(tmp_path / "l.csv", TOWN[1:], LISTED))
    assert (len(city.stations), city.summary.dropped) == (12, {"no_station": 10})


def test_without_a_list_the_crowds_are_stations_and_the_user_is_told(tmp_path):
    city = read(scattered(tmp_path / "t.csv", RIDES, 15))
    assert sorted(city.stations["lat"]) == pytest.approx(sorted(p.lat for p in TOWN), abs=2e-4)
    assert city.summary.trips_kept == len(RIDES)
    assert "12 stations were made up" in city.summary.warnings[0]


def test_empty_station_columns_give_way_to_the_positions(tmp_path):
    listed = table(tmp_path / "l.csv", TOWN, LISTED)
    columns = TIMES | {"start_station_id": "", "end_station": ""}
    columns |= {
        f"{e}_location": f"POINT ({{x.{a}.lon}} {{x.{a}.lat}})"
        for e, a in (("from", "a"), ("to", "b"))
    }
    expect(read(table(tmp_path / "t.csv", RIDES, columns), stations=listed), RIDES)
    with pytest.raises(InputError) as refusal:
        read(long := table(tmp_path / "u.csv", RIDES * 4, columns), stations=listed)
    advised = dict(re.findall(r"--column (\w+)=(\w+)", str(refusal.value)))
    expect(read(long, stations=listed, columns=advised), RIDES * 4)
