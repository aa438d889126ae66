"""Headings mislead or are in no language that we know, and the cells decide."""

import re

import pytest

from bikesim import InputError
from tests.ingest.towns import BY_NAME, LISTED, TIMES, expect, places, read, rides, said, table

TOWN = places()
RIDES = rides(TOWN)
A, B = "{x.a.name}", "{x.b.name}"


def dock(ride):
    return ride.number * 7 % 11 + 1


WITH_A_LIST = {
    "the ride's number": {
        "Departure ID": "{x.number}",
        **TIMES,
        "Departure station": A,
        "Return station": B,
    },
    "numbers at both ends": {"Ausleihe Nr": "A{x.number}", "Rückgabe Nr": "R{x.number}", **BY_NAME},
    "the ride's number beside unknown headings": {
        "start_id": "{x.number}",
        **TIMES,
        "honnan": A,
        "end_station": B,
    },
    "the dock's number": {**BY_NAME, "Pickup No": dock, "Return No": lambda x: x.number % 9 + 1},
    "stations headed like times": {"origin": A, "destination": B, **TIMES},
    "start point": {**TIMES, "Start point": A, "End point": B},
    "hungarian": {
        "azonosító": "{x.number}",
        "kölcsönzés ideje": "{x.start:%Y.%m.%d. %H:%M:%S}",
        "leadás ideje": "{x.end:%Y.%m.%d. %H:%M:%S}",
        "leadás helye": B,
        "kölcsönzés helye": A,
    },
    "greek, with the end first and temperatures": {
        "λήξη": "{x.end}",
        "προς": "{x.b.id}",
        "θ2": lambda x: x.start.hour + x.number % 2,
        "έναρξη": "{x.start}",
        "από": "{x.a.id}",
        "θ1": "{x.start.hour}",
    },
    "czech, with dates apart": {
        "Půjčení den": "{x.start:%d.%m.%Y}",
        "Půjčení čas": "{x.start:%H:%M:%S}",
        "Půjčení místo": A,
        "Vrácení den": "{x.end:%d.%m.%Y}",
        "Vrácení čas": "{x.end:%H:%M:%S}",
        "Vrácení místo": B,
    },
}
WITH_POSITIONS = {
    "axes in no known words": {
        **BY_NAME,
        "p1": "{x.a.lon}",
        "p2": "{x.a.lat}",
        "p3": "{x.b.lon}",
        "p4": "{x.b.lat}",
        "km": lambda x: f"{x.seconds / 333:.3f}",
    },
    "the end's position first": {
        **BY_NAME,
        "a": "{x.b.lat}",
        "b": "{x.b.lon}",
        "c": "{x.a.lat}",
        "d": "{x.a.lon}",
    },
    "japanese": {
        "利用開始": "{x.start:%Y/%m/%d %H:%M:%S}",
        "利用終了": "{x.end:%Y/%m/%d %H:%M:%S}",
        "発ポート": A,
        "発座標": "{x.a.lat} {x.a.lon}",
        "着ポート": B,
        "着座標": "{x.b.lat} {x.b.lon}",
    },
    "positions alone": {
        "t1": "{x.start}",
        "t2": "{x.end}",
        "a": "{x.a.lat}",
        "b": "{x.a.lon}",
        "c": "{x.b.lat}",
        "d": "{x.b.lon}",
    },
}


@pytest.fixture
def listed(tmp_path):
    return table(tmp_path / "list.csv", TOWN, LISTED)


@pytest.mark.parametrize("layout", WITH_A_LIST)
def test_stations_and_times(tmp_path, listed, layout):
    expect(read(table(tmp_path / "t.csv", RIDES, WITH_A_LIST[layout]), stations=listed), RIDES)


@pytest.mark.parametrize("layout", WITH_POSITIONS)
def test_positions(tmp_path, layout):
    expect(read(table(tmp_path / "t.csv", RIDES, WITH_POSITIONS[layout])), RIDES, docks=False)


def test_positions_that_are_on_land_either_way_round_are_put_to_the_user(tmp_path):
    made = rides(places(centre=(52.2, 21.0)))
    path = table(tmp_path / "t.csv", made, WITH_POSITIONS["axes in no known words"])
    assert "--timezone Europe/Warsaw" in read(path).summary.warnings[0]
    expect(read(path, timezone="Europe/Warsaw"), made, docks=False)


@pytest.mark.parametrize("sibling", [True, False])
def test_a_file_without_a_header(tmp_path, listed, sibling):
    """The names' order is the reverse of the times', which only the other file can tell."""
    ends = {"end_station": B, "start_station": A} if sibling else {"from": A, "to": B}
    columns = {"n": lambda x: f"{x.number % 7},5", **TIMES, **ends}
    table(tmp_path / "t" / "a.csv", RIDES[:200], columns, header=False, delimiter=";")
    table(tmp_path / "t" / "b.csv", RIDES[200:], columns, header=sibling)
    expect(city := read(tmp_path / "t", stations=listed), RIDES)
    assert "No header row" in said(city)


@pytest.mark.parametrize("cell", ["id", "name"])
@pytest.mark.parametrize("by_number", [False, True])
def test_the_options_that_a_refusal_advises_work(tmp_path, listed, cell, by_number):
    """Three rows are too few to tell anything by, and have no end time."""
    columns = {"u": "{x.start}", "v": f"{{x.a.{cell}}}", "w": f"{{x.b.{cell}}}"}
    path = table(tmp_path / "t.csv", RIDES[50:53], columns)
    with pytest.raises(InputError) as refusal:
        read(path, stations=listed)
    fields = re.findall(r"--column (\w+)=", str(refusal.value))
    mapping = dict(zip(fields, ["#1", "#2", "#3"] if by_number else columns, strict=True))
    expect(read(path, stations=listed, columns=mapping), RIDES[50:53])


def test_a_status_table_is_not_taken_for_trips(tmp_path):
    columns = {
        "t": "{x.start}",
        "seen": "{x.start}",
        "s": "{x.a.id}",
        "b": dock,
        "d": lambda x: 12 - dock(x),
    }
    with pytest.raises(InputError, match="no column is recognised"):
        read(table(tmp_path / "t.csv", RIDES, columns))
