import datetime
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

from bikesim import InputError, import_files, load_city, load_scenario, make_report, run
from bikesim.analysis.fines import Account
from bikesim.questions.answer_folder import AnswerFolder
from bikesim.questions.asked import months
from bikesim.scenario.contract import Contract, ContractSettings
from tests.cities import study, write_csv, write_town
from tests.report.city.weeks import ZONE
from tests.trips import A, B, C, D, fortnight, write_trips

#: From 24 October to 7 November 2024, through the night in which the clocks go back.
START, POLL_S = pd.Timestamp("2024-10-24", tz=ZONE), 1200
END = pd.Timestamp("2024-11-08", tz=ZONE)
#: A is empty for two hours a day. B is full for four days. D opens in November, and stays empty.
CLAUSES = [
    {
        "name": "Limit",
        "outage": "empty",
        "over_minutes": 60,
        "stations": [A[0]],
        "fine_per_minute": 1,
    },
    {"name": "Docks", "outage": "full", "over_minutes": 0, "fine_per_whole_hour": 10},
    {"name": "Fleet", "min_fleet": 17, "per": "month", "fine_per_event": 500},
    {"name": "E-bikes", "outage": "no_ebike", "max_percent": 20},
]


def bikes(station, time):
    if station is A and 8 <= time.hour < 10:
        return 0
    if station is B and time.month == 10 and 25 <= time.day < 29:
        return 10
    return 0 if station is D else 4 + time.minute // 20


@pytest.fixture(scope="module")
def imports(tmp_path_factory):
    """The whole, and November imported by itself."""
    folder = tmp_path_factory.mktemp("months")
    rows = [
        (station[0], int(time.timestamp()), n := bikes(station, time), 10 - n)
        for time in pd.date_range(START, END, freq=f"{POLL_S}s", inclusive="left")
        for station in (A, B, C, D)
        if station is not D or time.month == 11
    ]
    header = ["station_id", "last_updated", "num_bikes_available", "num_docks_available"]
    listed = [(*station, 10) for station in (A, B, C, D)]
    files = {
        "trips": write_trips(folder / "trips.csv", fortnight((A, B, C, A), "2024-10-24")),
        "stations": write_csv(
            folder / "list.csv", ["id", "name", "lat", "lon", "capacity"], listed
        ),
        "history": write_csv(folder / "status.csv", header, rows),
        "timezone": ZONE,
        "no_fit": True,
    }
    import_files(out=folder / "whole", **files)
    import_files(out=folder / "november", first_day=datetime.date(2024, 11, 1), **files)
    return load_city(folder / "whole"), load_city(folder / "november")


@pytest.fixture(scope="module")
def report(imports):
    return make_report(imports[0], contract={"clauses": CLAUSES, "currency": "$"})


def test_the_scorecard_by_hand(report):
    card = report.tables["scorecard"].iloc[:, :7].astype(object).fillna("")
    assert card.to_numpy().tolist() == [
        ["2024-10", "Limit", "no", 120, 60, 8, 8 * 60],
        ["2024-10", "Docks", "no", 96 * 60, 0, 1, 960],
        ["2024-10", "Fleet", "yes", (4 * 18 + 4 * 22) / 8, 17, 0, 0],
        ["2024-10", "E-bikes", "not judged", "", 20, "", ""],
        ["2024-11", "Limit", "no", 120, 60, 7, 7 * 60],
        ["2024-11", "Docks", "yes", 0, 0, 0, 0],
        ["2024-11", "Fleet", "yes", 18, 17, 0, 0],
        ["2024-11", "E-bikes", "not judged", "", 20, "", ""],
    ]


def test_how_firm_the_sum_is(report):
    # Polls are 20 minutes apart, so each of A's 15 outages lasted 100 to 140 minutes, and B's
    # had 95 or 96 whole hours.
    finding = report.findings["contract"]
    assert "owes $1,860 in fines" in finding
    assert "$960 (52%) rests on stations that stood empty or full for over three days" in finding
    assert f"any sum from ${15 * 40 + 950:,} to ${15 * 80 + 960:,}" in finding
    assert finding.index("any sum from") < finding.index('"Limit" was missed')


def account_of(city, clause, **service):
    city = replace(city, service=replace(city.service, **service))
    return Account(city, Contract(ContractSettings(clauses=[clause])))


def test_each_end_of_an_outage_is_as_doubtful_as_its_own_poll(imports):
    outages = imports[0].service.outages.assign(start_lag_s=600, end_lag_s=1800)
    account = account_of(imports[0], CLAUSES[0], outages=outages)
    assert account.range_of_polls == (15 * (60 - 30), 15 * (60 + 10))


def test_only_the_days_on_which_a_station_may_have_been_shut_are_in_doubt(imports):
    # B has no e-bike for six days, and is full on the middle four of them.
    service, day = imports[0].service, pd.Timedelta(days=1)
    full = service.outages.query("kind == 'full'")
    longer = full.assign(
        kind="no_ebike", start=full["start"] - day, end=full["end"] + day, minutes=6 * 1440
    )
    account = account_of(
        imports[0],
        {"name": "E-bikes", "outage": "no_ebike", "over_minutes": 0, "fine_per_whole_hour": 1},
        outages=pd.concat([full, longer], ignore_index=True),
        by_hour=service.by_hour.assign(hours_no_ebike=0.0),
        by_day=service.by_day.assign(hours_no_ebike=0.0),
    )
    assert (account.owed, account.maybe_shut) == (6 * 24, 4 * 24)


def test_a_station_that_opened_is_no_trend(report):
    months = report.tables["months"]
    assert months["stations"].tolist() == [3, 4]
    assert months["fleet"].tolist() == [(4 * 18 + 4 * 22) / 8, 18]
    assert months["percent_empty"].tolist() == pytest.approx([100 / 36, 100 * 183 / (4 * 169)])
    assert months["steady_percent_empty"].tolist() == pytest.approx([100 / 36, 1400 / (3 * 169)])
    assert "3 stations in use throughout" in report.findings["months"]
    assert "time empty from 2.8% to 2.8%" in report.findings["months"]


def test_a_month_is_what_its_own_import_gives(imports):
    contract = {"clauses": CLAUSES}
    cut = make_report(imports[0], contract=contract, month="2024-11", against="previous")
    alone = make_report(imports[1], contract=contract)
    for name in ("stations", "station_hours", "days", "outages", "scorecard", "breaches"):
        ours, theirs = (
            table.sort_values(list(table.columns[:4])).reset_index(drop=True)
            for table in (cut.tables[name], alone.tables[name])
        )
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, atol=0.01)
    assert "in 1 to 7 November 2024, against 2.8% in 24 to 31 October" in cut.findings["against"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"month": "March"}, "as in 2021-03"),
        ({"month": "2024-10", "against": "previous"}, "no records of 2024-09. It has 2024-10 to"),
        ({"against": "2024-10"}, "Only one month"),
    ],
)
def test_a_month_that_is_not_there(imports, options, words):
    with pytest.raises(InputError, match=words):
        make_report(imports[0], **options)


def test_a_what_if_says_what_it_takes_to_comply(tmp_path):
    clauses = [{"name": "Fleet", "min_fleet": 20, "fine_per_event": 100}]
    variants = {"more": {"fleet": {"bikes": 25}}}
    scenario = study(write_town(tmp_path), variants, fleet__bikes=15, contract__clauses=clauses)
    results = run(scenario, workers=1)
    assert results.summary["fines"].tolist() == [200, 0]
    assert results.extras["scorecard.csv"]["met"].tolist() == ["no", "yes"]
    assert 'misses "Fleet". With "more", every clause is met.' in results.finding()
    with pytest.raises(InputError, match='names the zone "West"'):
        run(study(tmp_path, contract__clauses=[{"name": "A", "over_minutes": 5, "zones": "West"}]))


def test_the_workbench_sets_the_last_month_against_the_one_before(tmp_path):
    scenario, city = load_scenario("boston-week"), load_city("hubway-2017")
    months.work(folder := AnswerFolder(tmp_path, tmp_path, scenario, city, 1, float), None)
    days = city.daily_trips.set_index("date")["trips"]
    july, june = (f"{days[month].mean():,.0f}" for month in ("2017-07", "2017-06"))
    assert f"{july} a day in July 2017, against {june} in June" in folder.parts[0].reply.headline


def test_the_workbench_takes_no_stray_day_for_the_last_month():
    daily = (city := load_city("hubway-2017")).daily_trips
    stray = daily.tail(1).assign(date=daily["date"].max() + pd.Timedelta(days=1))
    asked = {}
    folder = SimpleNamespace(
        city=replace(city, daily_trips=pd.concat([daily, stray])), report=asked.update
    )
    months.work(folder, None)
    assert asked == {"month": "2017-07", "against": "previous"}
