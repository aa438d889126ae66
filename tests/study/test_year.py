"""A month and a whole year, from the import to the advice."""

import datetime

import numpy as np
import pandas as pd
import pytest

import bikesim
from bikesim.advice.docks import DockPlanner
from bikesim.errors import InputError
from bikesim.questions.results import reply_of
from bikesim.report.seasons import origin
from bikesim.sim.demand.fitted import RecordedDays
from bikesim.sim.streams import Streams
from bikesim.study.tables import seasons_in
from tests.cities import study, write_town
from tests.trips import A, B, fortnight, trip, write_trips

#: Shut for 59 days; then 122 days at a half, 122 as recorded, and 62 at twice that.
LEVELS = [0, 0, 0.5, 0.5, 1, 1, 2, 2, 1, 1, 0.5, 0.5]
SHARES = {0.5: 122 / 306, 1: 122 / 306, 2: 62 / 306}
CLOSED = {"closed": {"stations": {"close": ["s1"]}}}


@pytest.fixture(scope="module")
def seasonal(tmp_path_factory):
    city = write_town(tmp_path_factory.mktemp("seasonal"))
    (city / "seasons.toml").write_text(f"levels = {LEVELS}")
    return city


def ran(city, variants=None, **settings):
    return bikesim.run(study(city, variants, replications=2, **settings), workers=1)


def test_a_month_is_its_level_times_the_growth(seasonal, town):
    july = ran(seasonal, demand__month=7, demand__scale=1.5)
    pd.testing.assert_frame_equal(july.summary, ran(town, demand__scale=3).summary)
    assert "In 2 days of July the system serves" in july.finding()
    assert "the fleet stays as set" in july.finding()
    pd.testing.assert_frame_equal(ran(seasonal).summary, ran(town).summary)


def test_each_month_has_its_own_level(seasonal):
    setups = [bikesim.BikeShareModel(study(seasonal, demand__month=m)).setup for m in (4, 5)]
    assert [setup.demand.level for setup in setups] == [0.5, 1]


def test_a_year_is_its_open_months_added_up(seasonal, town, tmp_path):
    offers = CLOSED | {"offers": {"planner": {"policy": "nearest"}}}
    ran(seasonal, offers, demand__whole_year=True).save(tmp_path, report=False)
    year = bikesim.load_results(tmp_path)
    parts = [(ran(town, offers, demand__scale=level), share) for level, share in SHARES.items()]
    names = ["requests", "served", "failures", "accepted"]
    mean = sum(share * part.summary[names] for part, share in parts)
    assert year.summary[names].to_numpy() == pytest.approx(mean.to_numpy(), abs=0.001)
    accepted = mean["accepted"].sum()
    assert year.flows["accepted"].sum() == pytest.approx(accepted / 2, abs=0.01)
    assert year.table("offers.csv")["accepted"].sum() == pytest.approx(accepted, abs=2)
    assert year.to_yearly() == 306 / 2
    assert "Over a year of 306 days" in year.finding()
    assert "shut in January and February" in year.finding()


def test_a_closure_on_set_days_is_said_to_be_repeated_all_year(seasonal):
    (station,) = CLOSED["closed"]["stations"]["close"]
    once = {"once": {"stations": {"close": [{"station": station, "from_day": 2}]}}}
    finding = ran(seasonal, once, demand__whole_year=True).finding()
    assert "the closure comes back every 2 days, all year" in finding


def test_a_what_if_states_its_yearly_effect(seasonal):
    year = bikesim.run(study(seasonal, CLOSED, replications=4, demand__whole_year=True), workers=1)
    served = year.summary.groupby("variant")["served"].mean()
    lost = (served["baseline"] - served["closed"]) * 306 / 2
    reply = reply_of(year)
    assert reply.headline.startswith("Closing Station 1 all year")
    assert " trips in an average 2 days of the year (" in reply.headline
    assert f"A year has about {float(f'{lost:.3g}'):,.0f} fewer trips served" in reply.headline
    assert reply.findings[1].startswith("What follows is for an average 2 days of the year.")
    assert origin(bikesim.load_city(seasonal).seasons) in reply.footing


def test_docks_are_planned_for_the_whole_year(seasonal, town):
    def failures(city, **settings):
        return DockPlanner(bikesim.BikeShareModel(study(city, **settings)).setup).failures(0, 8)

    mean = sum(share * failures(town, demand__scale=level) for level, share in SHARES.items())
    assert failures(seasonal, demand__whole_year=True) == pytest.approx(mean)


def test_a_budget_counts_the_open_days_of_the_whole_year(seasonal):
    scenario = study(seasonal, clock__days=1, clock__epoch_minutes=30)
    results = bikesim.suggest(scenario, budget=2000, replications=2, workers=1)
    runs = results.summary.groupby("variant")[["requests", "served", "full_arrivals"]].mean()
    assert runs["requests"]["baseline"] == pytest.approx(168 * 307 / 306, rel=0.15)
    good = runs["served"] - runs["full_arrivals"]
    benefit = results.table("rivals.csv")["benefit"][0]
    assert benefit == pytest.approx(306 * (good["suggested"] - good["baseline"]), abs=0.1)
    assert benefit > 0
    assert "306 days through its seasons" in results.finding()


@pytest.mark.parametrize("month", [0, 13, 1.5, "Juli", True])
def test_a_month_is_from_1_to_12(town, month):
    with pytest.raises(InputError, match=r"demand\.month.*1 for January to 12"):
        study(town, demand__month=month)


def test_a_shut_month_is_not_simulated(seasonal):
    with pytest.raises(InputError, match="shut in February"):
        ran(seasonal, demand__month=2)


def test_a_city_borrows_seasons_only_if_asked(seasonal, cli, tmp_path):
    code, output = cli("import", write_trips(tmp_path / "t.csv", fortnight()), "--out", "march")
    assert (code, "has no seasons" in output) == (0, True)
    for key, value in (("demand__month", 7), ("demand__whole_year", True)):
        with pytest.raises(InputError, match="knows only March, and borrows no"):
            ran(tmp_path / "march", **{key: value})
    assert bikesim.BikeShareModel(study("march", demand__month=3)).setup.demand.level == 1
    code, output = cli("import", "march", "--months", seasonal)
    assert (code, "another city (Testville), which is an assumption" in output) == (0, True)
    assert bikesim.load_city("march").seasons.levels == pytest.approx(2 * np.array(LEVELS), 0.005)


def test_a_year_of_trips_gives_the_seasons_once(tmp_path):
    days = pd.date_range("2023-01-01", "2023-12-31")
    rows = [
        trip(day + datetime.timedelta(hours=8 + n), *[A, B][:: 1 - 2 * (n % 2)])
        for day in days.to_pydatetime()
        for n in range(6 if 4 < day.month < 10 else 2)
    ]
    bikesim.import_files(write_trips(tmp_path / "trips.csv", rows), tmp_path / "city")
    levels = np.array([2] * 4 + [6] * 5 + [2] * 3) / (len(rows) / 365)
    assert bikesim.load_city(tmp_path / "city").seasons.levels == pytest.approx(levels, rel=0.01)
    july = study(tmp_path / "city", demand__month=7, demand__model="fitted")
    setup = bikesim.BikeShareModel(july).setup
    played = RecordedDays(setup.demand.observed, setup.clock, Streams(0, 0))
    assert [played.factor(day) for day in range(365)] == pytest.approx([1] * 365)


def test_the_outlook_carries_the_forecasts_error():
    july = {"July": {"demand": {"month": 7, "scale": 1.2}}}
    results = ran("bluebikes-2021", july, clock__days=0.5)
    requests = results.summary.groupby("variant")["requests"].mean()
    assert requests["July"] / requests["baseline"] == pytest.approx(1.2 * 1.98, rel=0.05)
    factor = seasons_in(results).score.within[6]
    low, high = (float(f"{requests['July'] * by:.2g}") for by in (1 / factor, factor))
    assert results.finding().startswith("In July, with 20% more riding, riders ask for about")
    assert "of the recorded days. Riding is then set 20% higher." in results.finding()
    assert f"expect {low:,.0f} to {high:,.0f} requests" in results.finding()
