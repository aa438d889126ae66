"""E-bikes, the fleet, riders and flows, in a town where each can be counted by hand."""

from dataclasses import replace

import pandas as pd
import pytest

import bikesim
from bikesim.analysis.fleet import fleet_by_day, sharpest_fall
from bikesim.errors import InputError
from bikesim.report.reply import reply_in
from tests.cities import write_csv
from tests.report.city.weeks import ZONE, square, write_zones
from tests.trips import HEADER, A, B, C, trip, write_trips

DAYS = pd.date_range("2024-05-29", periods=6)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """Each station has four classic bikes and four e-bikes, but A has no e-bike from 08:00 to
    11:00. On the last two days, three at each are disabled.

    Each day at 07:00 two members ride e-bikes from A to B, 556 m. At 14:00 a casual rider takes a
    classic bike from B to C, 1,738 m, and a member takes one from C and back to it.
    """
    folder, polls = tmp_path_factory.mktemp("ebikes"), []
    for time in pd.date_range(DAYS[0], periods=6 * 24, freq="h"):
        for station in (A, B, C):
            broken = 3 * (time >= DAYS[4])
            ebikes = 0 if station == A and 8 <= time.hour < 11 else 4 - broken
            polls.append((time, station[0], 4 + ebikes, ebikes, broken, 5 + time.hour % 2))
    header = ["time", "station_id", "bikes", "ebikes", "bikes_disabled", "free_docks"]
    rides = [
        [*trip(day + pd.Timedelta(hours=hour, minutes=n), *ends), bike, rider]
        for day in DAYS
        for n, (hour, ends, bike, rider) in enumerate(
            [
                *[(7, (A, B), "electric_bike", "member")] * 2,
                (14, (B, C), "classic_bike", "casual"),
                (14, (C, C), "classic_bike", "member"),
            ]
        )
    ]
    bikesim.import_files(
        write_trips(folder / "trips.csv", rides, [*HEADER, "rideable_type", "member_casual"]),
        folder / "city",
        history=write_csv(folder / "status.csv", header, polls),
        timezone=ZONE,
        no_fit=True,
    )
    return bikesim.load_city(folder / "city")


def test_the_question_of_ebikes_is_answered_first(city):
    report = bikesim.make_report(city, topic="ebikes")
    # 18 of 432 station hours. Of the e-bikes' 1,296 bike hours, A's mornings take 54.
    # On two days of six, 9 of the 24 bikes are disabled.
    assert reply_in(report).headline.endswith(
        "no e-bike 4.2% of the time, and no bike at all 0.0%. E-bikes made up 50.0% of trips and "
        f"{1242 / (1242 + 1728):.1%} of usable bikes. Of the fleet, 12.5% stood disabled."
    )
    assert "Café Nord was without an e-bike longest, for 12.5%" in reply_in(report).findings[0]
    assert next(iter(report.findings)) == report._document.sections[0].id == "ebikes"
    station = report.tables["stations"].set_index("id").loc[A[0]]
    found = station[["hours_no_ebike", "mean_ebikes", "ebike_departures"]].tolist()
    assert found == pytest.approx([18, 3 * 21 / 24, 12], abs=0.01)
    days = report.tables["days"][["fleet", "fleet_ebikes", "fleet_disabled", "ebike_trips"]]
    assert days.to_numpy().tolist() == [[24, 12, 0, 2]] * 4 + [[15, 3, 9, 2]] * 2
    assert fleet_by_day(city.service)["percent_disabled"].tolist() == [0] * 4 + [100 * 9 / 24] * 2


def test_a_fall_in_a_small_fleet_needs_ten_bikes(city):
    assert "fall" not in bikesim.make_report(city).findings
    fleet = city.service.fleet.copy()
    fleet.iloc[:, 1:] *= 10
    report = bikesim.make_report(replace(city, service=replace(city.service, fleet=fleet)))
    fall = (
        "The usable fleet fell by 38% in 1 day, from 240 on 1 June to 150 on 2 June. Meanwhile "
        "usable e-bikes went from 120 to 30 and disabled bikes from 0 to 90."
    )
    assert reply_in(report).findings[0].startswith(fall)
    assert report.html().index(fall) < report.html().index("<section")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"usable": [100, 100, 90, 80, 95]}, ("usable", 2, 4)),
        ({"usable": [100, 98, 96, 55, 54]}, ("usable", 3, 4)),
        ({"usable": [100, 90, 81]}, None),
        ({"usable": list(range(300, 200, -2))}, None),
        ({"usable": [500, 480, 470], "electric": [60, 40, 30]}, ("electric", 1, 3)),
    ],
)
def test_which_falls_are_sharp(columns, expected):
    days = pd.date_range("2024-03-01", periods=len(columns["usable"]))
    fall = sharpest_fall(pd.DataFrame(columns, days))
    assert (fall and (fall.column, fall.before.name.day, fall.after.name.day)) == expected


def test_who_rides_where(city, tmp_path):
    zones = [square(42.3625, -71.06, 0.005, name="East"), square(*C[2:], name="West")]
    report = bikesim.make_report(city, zones=write_zones(tmp_path / "zones.geojson", zones))
    assert report.findings["riders"].startswith(
        "Members made 75% of trips, and casual riders 25%. Members rode most on weekdays from 07:00"
    )
    assert report.findings["flows"].startswith(f"Riders covered at least {6 * 2.85:.0f} km")
    assert "Café Nord to Mill, Upper Gate, with 2 trips a day" in report.findings["flows"]
    assert "East to West, with 1 trip a day. Of trips in the zones, 75%" in report.findings["flows"]
    by_station, by_zone = report._document.maps("flows")
    assert [len(chart.flows[""]) for chart in (by_station, by_zone)] == [2, 1]


def test_one_month_has_its_own_counts_and_no_flows(city):
    report = bikesim.make_report(city, month="2024-06")
    stations = report.tables["stations"]
    assert (stations["ebike_departures"].sum(), stations["casual_departures"].sum()) == (6, 3)
    assert "flows" not in report.findings


@pytest.mark.parametrize(
    ("lacks", "said"),
    [
        (["service"], "Only the trips tell e-bikes apart"),
        (["trip_kinds"], "their share of trips is not known"),
        (["service", "trip_kinds"], "Neither the trips nor a status history shows an e-bike."),
    ],
)
def test_what_is_not_known_is_said(city, lacks, said):
    report = bikesim.make_report(replace(city, **dict.fromkeys(lacks)), topic="ebikes")
    assert said in reply_in(report).text()


def test_an_unknown_topic_is_refused(city):
    with pytest.raises(InputError, match=r'nothing on "e-bikes".*ebikes'):
        bikesim.make_report(city, topic="e-bikes")
