import pytest

from bikesim import InputError
from tests.ingest.towns import (
    BY_ID,
    BY_NAME,
    LISTED,
    PLACED,
    expect,
    places,
    read,
    rides,
    said,
    table,
)

TOWN = places()
RIDES = rides(TOWN)
NO_DOCKS = {key: LISTED[key] for key in ("id", "name", "lat", "lon")}
LISTS = {
    "unknown words": {
        "sz": "{x.id}",
        "megálló": "{x.name}",
        "é": "{x.lat}",
        "k": "{x.lon}",
        "férőhely": "{x.docks}",
    },
    "a pair": {
        "id": "{x.id}",
        "Sijainti": "{x.lat}, {x.lon}",
        "Paikkoja": "{x.docks}",
        "Elevation": "33",
    },
    "wkt": {"id": "{x.id}", "the_geom": "POINT ({x.lon} {x.lat})", "RackQnty": "{x.docks}"},
    "an address and a pair": {
        "id": "{x.id}",
        "Location": "1 High St\n({x.lat}, {x.lon})",
        "docks": "{x.docks}",
    },
    "docks beside their parts": NO_DOCKS
    | {"p": lambda x: x.docks // 2, "q": "{x.docks}", "r": lambda x: x.docks - x.docks // 2},
    "a grid beside degrees": {
        "id": "{x.id}",
        "x": "630084.5",
        "y": "4833438.5",
        "n": "{x.lat}",
        "e": "{x.lon}",
        "docks": "{x.docks}",
    },
    "docks worded like an id": NO_DOCKS | {"Numero stalli": "{x.docks}", "Bici libere": "9"},
    "docks worded like a name": NO_DOCKS | {"Nombre de places": "{x.docks}"},
    "notes without a heading": LISTED | {"": lambda x: "moved, in May" * (x.id == "3")},
    "a note in every row": LISTED | {"": "ok"},
    "ids as fractions": LISTED | {"id": "{x.id}.0"},
}


@pytest.fixture
def trips(tmp_path):
    return table(tmp_path / "t.csv", RIDES, BY_ID)


@pytest.mark.parametrize("layout", LISTS)
def test_lists(tmp_path, trips, layout):
    expect(city := read(trips, stations=table(tmp_path / "l.csv", TOWN, LISTS[layout])), RIDES)
    assert set(city.stations["id"]) == {place.id for place in TOWN}


def test_a_list_without_a_header(tmp_path, trips):
    expect(read(trips, stations=table(tmp_path / "l.csv", TOWN, LISTED, header=False)), RIDES)


def test_ids_as_fractions_do_not_reach_trips_that_have_names(tmp_path):
    listed = table(tmp_path / "l.csv", TOWN, LISTS["ids as fractions"])
    city = read(table(tmp_path / "t.csv", RIDES, BY_NAME), stations=listed)
    assert set(city.stations["id"]) == {place.id for place in TOWN}


def test_a_row_pushed_into_the_unnamed_column_is_no_note(tmp_path, trips):
    path = table(tmp_path / "l.csv", TOWN, LISTED | {"": ""})
    path.write_text(
        path.read_text()
        .replace("Ash Lock", "Ash, Lock")
        .replace(f"{TOWN[1].lon},{TOWN[1].docks},", f"{TOWN[1].lon},{TOWN[1].docks}")
    )
    with pytest.raises(InputError, match="line 3: the cells do not line up"):
        read(trips, stations=path)


def test_two_columns_that_could_be_the_docks_are_put_to_the_user(tmp_path, trips):
    listed = table(
        tmp_path / "l.csv", TOWN, NO_DOCKS | {"u": lambda x: 50 - x.docks, "v": "{x.docks}"}
    )
    city = read(trips, stations=listed)
    assert city.stations["docks_estimated"].all()
    assert '--column docks="v"' in said(city)
    assert "--stations" not in said(city)
    expect(read(trips, stations=listed, columns={"docks": "v"}), RIDES)


def test_guessed_docks_can_be_declined(tmp_path, trips):
    listed = table(tmp_path / "l.csv", TOWN, LISTS["a pair"])
    assert read(trips, stations=listed, columns={"docks": "none"}).stations["docks_estimated"].all()
    pair = {"lat": "Sijainti", "lon": "Sijainti"}
    expect(read(trips, stations=listed, columns=pair), RIDES)


@pytest.mark.parametrize("header", [True, False])
def test_a_list_without_positions_gives_names_and_docks(tmp_path, trips, header):
    columns = {"Nr": "{x.id}", "Jméno": "{x.name}", "Stojanů": "{x.docks}", "Od": "2020-01-01"}
    listed = table(tmp_path / "l.csv", TOWN, columns, header=header)
    expect(city := read(table(tmp_path / "p.csv", RIDES, BY_ID | PLACED), stations=listed), RIDES)
    assert {tuple(row) for row in city.stations[["id", "name"]].to_numpy()} == {p[:2] for p in TOWN}
    with pytest.raises(InputError, match=r"l\.csv has no latitude") as refusal:
        read(trips, stations=listed)
    assert "--stations" not in str(refusal.value)
