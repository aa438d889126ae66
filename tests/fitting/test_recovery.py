"""A city whose demand and crews are known is simulated, imported and fitted again."""

import json

import numpy as np
import pytest

import bikesim
from benchmarks.recording import record_and_import
from bikesim.city.habit_files import files_from_habits
from bikesim.city.habits import BANDS, BRING, FEW, TAKE, HiddenDemand
from tests.cities import finished, write_city, write_habits

DOCKS = [8, 6, 14, 14, 14, 14]
NORTH_M = [0, 2500, 250, 2250, 1200, 1500]
DAYS = 56
#: Bikes leave s0 in the morning, and too few come back; s1 fills up.
RATES = {(0, 1, hour): 3.0 for hour in (7, 8, 9)}
RATES |= {(1, 0, hour): 1.5 for hour in (9, 10, 11)}
RATES |= {
    (a, b, h): 0.1
    for a in range(6)
    for b in range(6)
    for h in range(7, 21)
    if a != b and (a, b) not in ((0, 1), (1, 0))
}
#: Crews can bring only what they take, so the two about balance.
VISITS = {(s, "empty", BRING): 1.5 for s in range(6)}
VISITS |= {(s, band, TAKE): 1.5 for s in range(6) for band in ("nearly full", "full")}
EDITS = {
    "closed": {"stations": {"close": ["s0"]}},
    "larger": {"stations": {"resize": {"s1": 24}}},
}


def real_week(city, days=DAYS, **more):
    settings = {"city": str(city), "uncertain": "none", "clock": {"days": days}, **more}
    return bikesim.load_scenario({"extends": "real-week", **settings})


@pytest.fixture(scope="module")
def cities(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recovery")
    true = write_city(folder / "true", DOCKS, RATES, north_m=NORTH_M)
    write_habits(true, paired=0.4, visits=VISITS, fleet=34)
    return true, record_and_import(real_week(true), folder)


@pytest.fixture(scope="module", params=["every five minutes", "hourly"])
def polled(cities, request, tmp_path_factory):
    if request.param != "hourly":
        return cities
    folder = tmp_path_factory.mktemp("hourly")
    return cities[0], record_and_import(real_week(cities[0]), folder, poll_epochs=12)


def test_the_demand_that_empty_stations_hid_is_recovered(polled):
    true, fitted = (bikesim.BikeShareModel(real_week(city)).setup for city in polled)
    wanted, found = (sum(s.forecast.hour(hour) for hour in range(168)) / 7 for s in (true, fitted))
    order = np.argsort(fitted.network.stations["id"].to_numpy())
    demand = bikesim.load_city(polled[1]).demand
    recorded = demand.groupby("origin")["trips"].sum()["s0"] / DAYS
    assert recorded < 0.85 * wanted[0, 0]
    assert found[0, order] == pytest.approx(wanted[0], rel=0.15)


def test_no_passing_over_is_found_where_there_is_none(polled):
    hidden = bikesim.load_city(polled[1]).habits.hidden
    assert (hidden.bike_taken[:, 1:] == 1).all()
    assert (hidden.dock_used[:, 1:] == 1).all()


def test_a_last_bike_that_riders_pass_over_is_found(tmp_path):
    true = write_city(tmp_path / "true", DOCKS, dict.fromkeys(RATES, 0.5), north_m=NORTH_M)
    ones, used = np.ones((48, 6)), np.tile(np.minimum(np.arange(FEW + 1), 1.0), (6, 1))
    taken = used * [0, 0.4, *[1] * (FEW - 1)]
    write_habits(true, visits=VISITS, fleet=16, hidden=HiddenDemand(ones, ones, ones, taken, used))
    hidden = bikesim.load_city(record_and_import(real_week(true, days=7), tmp_path)).habits.hidden
    assert hidden.bike_taken.mean(axis=0) == pytest.approx(taken[0], abs=0.15)


def test_the_fit_is_repeatable_shows_its_progress_and_can_be_skipped(cities, tmp_path, monkeypatch):
    monkeypatch.setattr("bikesim.questions.validate._FIRST_CHECK_WEEKS", (3, 3))
    records = cities[1].parent

    def habits(name, **options):
        files = {"stations": records / "stations.csv", "history": records / "history.parquet"}
        options |= {"last_day": "2021-04-07", **files}
        bikesim.import_files(records / "trips.csv", tmp_path / name, **options)
        return bikesim.load_city(tmp_path / name).habits

    shares = []
    first, again = habits("first", progress=shares.append), habits("again")
    assert files_from_habits(first) == files_from_habits(again)
    assert shares == sorted(shares)
    assert len({share for share in shares if 0.2 < share < 0.9}) >= first.rounds - 2 > 0
    assert habits("skipped", no_fit=True).rounds == 0


def test_the_crews_the_fleet_and_the_rides_back_are_recovered(cities):
    habits = bikesim.load_city(cities[1]).habits
    moved = sum(finished(real_week(cities[0])).ledger.bikes_trucked) / DAYS
    assert habits.moved_per_day == pytest.approx(moved, rel=0.2)
    visits = habits.crews.visits_per_day
    often_empty = [habits.ids.index(id_) for id_ in ("s0", "s1", "s2")]
    assert visits[often_empty, BANDS.index("empty"), BRING].mean() == pytest.approx(1.5, rel=0.35)
    assert visits[:, BANDS.index("middling")].max() < 0.15
    assert habits.fleet == pytest.approx(34, abs=8)
    assert 2 * habits.returns[0].sum() == pytest.approx(0.4, abs=0.17)


def test_the_effects_of_a_closure_and_of_added_docks_are_recovered(cities):
    def effects(city):
        scenario = real_week(city, days=14, variants=EDITS, replications=10, seed=1)
        table = bikesim.run(scenario, workers=1).comparison.set_index(["variant", "metric"])
        return table["difference"][[("closed", "served"), ("larger", "full_arrivals")]].to_numpy()

    true, fitted = map(effects, cities)
    assert (true < -20).all()
    assert fitted == pytest.approx(true, rel=0.3)


def test_validate_scores_the_fit_and_later_what_ifs_quote_it(cities, cli, tmp_path):
    city = cities[1]
    first = bikesim.load_city(city).match
    assert set(first.verdict) == {"empty", "full", "trips", "moved"}
    assert not first.unfit()
    assert "Across 6 stations" in (city / "import.json").read_text("utf-8")
    code, output = cli("validate", f"--set=city={city}", "--out=check", "--workers=1")
    assert code == 0
    assert "Across 6 stations" in output
    match = bikesim.load_city(city).match
    assert [match.empty_level, match.full_level] == pytest.approx([1, 1], abs=0.25)
    assert min(match.empty_r, match.full_r) > 0.8
    assert json.loads((tmp_path / "check" / "validation.json").read_text())["replications"] == 60
    page = bikesim.run(real_week(city, days=1, replications=2), workers=1, out="run").finding()
    assert "A new import" not in page
    assert match.sentence() in page + (tmp_path / "run" / "report.html").read_text("utf-8").replace(
        "&#39;", "'"
    )
