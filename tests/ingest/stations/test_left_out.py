import pytest

from tests.ingest.towns import BY_ID, BY_NAME, LISTED, PLACED, expect, places, read, rides, table

TOWN = places()
FULL = BY_ID | BY_NAME | PLACED


@pytest.mark.parametrize("name", ["Altes Depot", "Atelier des Lumières", "Taller Miró"])
def test_a_depots_name_is_cleared_by_the_list_and_the_riders(tmp_path, name):
    town = [TOWN[0]._replace(name=name), *TOWN[1:]]
    trips = table(tmp_path / "t.csv", made := rides(town), FULL)
    expect(read(trips, stations=table(tmp_path / "l.csv", town, LISTED)), made)
    assert f'--keep-station "{name}"' in read(trips).summary.warnings[0]
    expect(read(trips, keep_stations=(name,)), made, docks=False)


def test_a_listed_depot_that_bikes_only_go_to_is_left_out(tmp_path):
    depot = TOWN[0]._replace(name="Warehouse")
    made = rides([depot, *TOWN[1:]])
    made = [ride for ride in made if ride.a != depot]
    city = read(
        table(tmp_path / "t.csv", made, FULL),
        stations=table(tmp_path / "l.csv", [depot, *TOWN[1:]], LISTED),
    )
    expect(city, [ride for ride in made if ride.b != depot])


@pytest.mark.parametrize("when", [slice(0, 30), slice(270, 300)])
@pytest.mark.parametrize("name", ["TEST", "Dummy station"])
def test_only_the_rides_under_a_test_name_go(tmp_path, name, when):
    made, trial = rides(TOWN), TOWN[0]._replace(name=name)
    made[when] = [r._replace(a=trial) if r.a == TOWN[0] else r for r in made[when]]
    assert any(trial in ride for ride in made)
    city = read(
        table(tmp_path / "t.csv", made, FULL), stations=table(tmp_path / "l.csv", TOWN, LISTED)
    )
    expect(city, [ride for ride in made if trial not in ride])
    assert city.stations.loc[0, ["id", "name"]].tolist() == ["1", "Ash Yard"]
