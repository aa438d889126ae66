"""The trips' stations are found in the lists by whatever the data bears out."""

import re

import numpy as np
import pytest

from bikesim import InputError
from tests.ingest.towns import (
    BY_ID,
    BY_NAME,
    LISTED,
    TIMES,
    document,
    expect,
    places,
    read,
    rides,
    said,
    table,
)

TOWN = places(20)
RIDES = rides(TOWN)
OTHER = dict(zip(TOWN, np.random.default_rng(3).permutation(20) + 1, strict=True))
WHERE = {key: LISTED[key] for key in ("lat", "lon", "docks")}
TWO_NUMBERINGS = {
    "the second": {"station_id": OTHER.get, "short_name": "{x.id:0>3}"},
    "the first": {"station_id": "{x.id}", "short_name": OTHER.get},
    "an unknown heading": {"id": OTHER.get, "tunnus": "{x.id}"},
    "the code in the name": {"id": OTHER.get, "name": "{x.id:0>3} {x.name}"},
    "a few swapped": {
        "id": lambda x: {"1": 9, "9": 1, "4": 7, "7": 4}.get(x.id, x.id),
        "code": "{x.id}",
    },
}


@pytest.mark.parametrize("right", TWO_NUMBERINGS)
def test_ride_times_choose_between_two_numberings(tmp_path, right):
    listed = table(tmp_path / "l.csv", TOWN, TWO_NUMBERINGS[right] | WHERE)
    expect(read(table(tmp_path / "t.csv", RIDES, BY_ID), stations=listed), RIDES)


def test_each_year_may_use_another_numbering(tmp_path):
    later = rides(TOWN, first="2025-06-16", seed=1)
    columns = TIMES | {"from_id": lambda x: OTHER[x.a], "to_id": lambda x: OTHER[x.b]}
    paths = table(tmp_path / "a.csv", RIDES, BY_ID), table(tmp_path / "b.csv", later, columns)
    listed = table(tmp_path / "l.csv", TOWN, TWO_NUMBERINGS["the second"] | WHERE)
    expect(read(*paths, stations=listed), RIDES + later)


def test_without_ride_times_the_choice_is_put_to_the_user(tmp_path):
    trips = table(tmp_path / "t.csv", RIDES, {k: v for k, v in BY_ID.items() if k != "ended_at"})
    listed = table(tmp_path / "l.csv", TOWN, TWO_NUMBERINGS["the second"] | WHERE)
    (warning,) = read(trips, stations=listed).summary.warnings
    assert re.findall(r'--column station_id="(\w+)"', warning) == ["station_id", "short_name"]
    expect(city := read(trips, stations=listed, columns={"station_id": "short_name"}), RIDES)
    assert city.stations["feed_id"][0] == str(OTHER[TOWN[0]])


@pytest.mark.parametrize(
    ("in_trips", "in_list"),
    [
        ("{x.id:0>4} {x.name}", "{x.name}"),
        ("{x.name} (#{x.id})", "{x.name}"),
        ("{x.id}. {x.name}", "{x.id:0>3} - {x.name}"),
        ("{x.name}", "{x.id}-{x.name}"),
        ("{x.name}", "CityCycle2.0_{x.name}"),
        ("{x.name}, Old Town", "{x.name}"),
        ("K{x.docks}{x.id} {x.name}", "{x.name}"),
    ],
)
def test_names_with_more_to_them_on_one_side(tmp_path, in_trips, in_list):
    columns = TIMES | {
        "From station": in_trips.replace("x.", "x.a."),
        "To station": in_trips.replace("x.", "x.b."),
    }
    listed = table(tmp_path / "l.csv", TOWN, LISTED | {"name": in_list})
    expect(read(table(tmp_path / "t.csv", RIDES, columns), stations=listed), RIDES)


def test_names_in_the_lists_second_language(tmp_path):
    listed = table(
        tmp_path / "l.csv", TOWN, LISTED | {"name": lambda x: x.name[::-1], "Nev": "{x.name}"}
    )
    expect(read(table(tmp_path / "t.csv", RIDES, BY_NAME), stations=listed), RIDES)


def test_a_name_within_another_is_no_match_and_counts_as_not_listed(tmp_path):
    town = [*TOWN[:-1], TOWN[-1]._replace(name=f"{TOWN[-1].name} North")]
    trips = table(tmp_path / "t.csv", rides(town, days=1), BY_NAME)
    city = read(trips, stations=table(tmp_path / "l.csv", TOWN, LISTED))
    assert "19 on name; 1 not listed" in said(city)


def test_a_list_of_another_city_is_not_asked_for_again(tmp_path):
    listed = table(tmp_path / "l.csv", TOWN, LISTED | {"name": "Rue {x.id}"})
    with pytest.raises(InputError, match=r'l\.csv, whose stations are written as "1" "Rue 1"') as e:
        read(table(tmp_path / "t.csv", RIDES, BY_NAME), stations=listed)
    assert "--stations" not in str(e.value)


def test_lists_of_two_layouts_together_place_all(tmp_path):
    old = {
        "Code": "{x.id}",
        "Station": "{x.name}",
        "Y": "{x.lat}",
        "X": "{x.lon}",
        "Docks": "{x.docks}",
    }
    lists = table(tmp_path / "a.csv", TOWN[:14], old), table(tmp_path / "b.csv", TOWN[6:], LISTED)
    for columns in (BY_ID, BY_NAME):
        expect(read(table(tmp_path / "t.csv", RIDES, columns), stations=lists), RIDES)


MOVED = [TOWN[0]._replace(name="New Quay", lat=43.69), *TOWN[1:]]


@pytest.mark.parametrize(
    "names", [("a/t", "b/t", "a/l", "b/l"), ("t1", "t2", "l2024", "l2025"), ("t", "u", "l", "m")]
)
def test_a_code_used_again_is_placed_by_folder_by_year_or_by_ride_times(tmp_path, names):
    timed = names[0] == "t"
    later, paths = rides(MOVED, first="2025-06-16", seed=1), [tmp_path / f"{n}.csv" for n in names]
    for path, made in zip(paths, (RIDES, later), strict=False):
        table(path, made, {k: v for k, v in BY_ID.items() if timed or k != "ended_at"})
    lists = [table(paths[3], MOVED, LISTED), table(paths[2], TOWN, LISTED)]
    expect(city := read(*paths[:2], stations=lists), RIDES + later)
    assert city.stations.set_index("id")["name"][["1", "1 (2)"]].tolist() == [
        "New Quay",
        "Ash Yard",
    ]


def test_an_id_that_one_list_has_twice_is_named_as_the_cause(tmp_path):
    listed = table(tmp_path / "l.csv", [MOVED[0], *TOWN], LISTED)
    expect(city := read(table(tmp_path / "t.csv", RIDES, BY_ID), stations=listed), RIDES)
    assert "Listed twice" in said(city)
    untimed = table(tmp_path / "u.csv", RIDES, {k: v for k, v in BY_ID.items() if k != "ended_at"})
    summary = read(untimed, stations=listed).summary
    assert summary.dropped == {"station_listed_twice": sum(TOWN[0] in ride for ride in RIDES)}
    assert "Listed twice" in summary.warnings[0]


def entries(shape):
    return [shape(place) for place in TOWN]


FEEDS = {
    "JCDecaux 3": entries(
        lambda p: {
            "number": int(p.id),
            "name": f"{p.id:0>5} - {p.name.upper()}",
            "position": {"latitude": p.lat, "longitude": p.lon},
            "totalStands": {"availabilities": {"bikes": 2, "stands": 3}, "capacity": p.docks},
            "overflowStands": None,
        }
    ),
    "CityBikes": {
        "network": {
            "company": ["A"],
            "location": {"latitude": 43.6, "longitude": -79.3, "city": "T"},
            "stations": entries(
                lambda p: {
                    "id": f"f{hash(p.lat):x}",
                    "name": p.name,
                    "latitude": p.lat,
                    "longitude": p.lon,
                    "free_bikes": 5,
                    "empty_slots": p.docks - 5,
                    "extra": {"uid": p.id, "renting": True},
                }
            ),
        }
    },
    "nested in cities": {
        "countries": [
            {
                "lat": 43.6123,
                "lng": -79.3123,
                "name": "C",
                "cities": [
                    {
                        "places": entries(
                            lambda p: {
                                "number": p.id,
                                "lat": p.lat,
                                "lng": p.lon,
                                "bike_racks": p.docks,
                            }
                        )
                    }
                ],
            }
        ]
    },
    "keyed by id": {
        "retVal": {
            p.id: {"sna": p.name, "lat": str(p.lat), "lng": str(p.lon), "tot": p.docks}
            for p in TOWN
        }
    },
    "records": {
        "results": entries(lambda p: {"code": p.id, "geo": [p.lat, p.lon], "capacity": p.docks})
    },
    "properties as pairs": entries(
        lambda p: {
            "id": f"Points_{p.id}",
            "lat": p.lat,
            "lon": p.lon,
            "more": [
                {"key": "TerminalName", "value": p.id},
                {"key": "NbDocks", "value": p.docks},
                {"key": "a", "value": ""},
            ],
        }
    ),
}


@pytest.mark.parametrize("feed", FEEDS)
def test_lists_in_json(tmp_path, feed):
    listed = document(tmp_path / "l.json", FEEDS[feed])
    expect(read(table(tmp_path / "t.csv", RIDES, BY_ID), stations=listed), RIDES)
