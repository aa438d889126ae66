import datetime

import numpy as np
import pandas as pd
import pytest

import bikesim
from bikesim.city.geometry import metres_from_degrees
from tests.cities import finished, study
from tests.trips import HEADER, A, B, fortnight, trip, write_trips


def test_strays_and_a_missing_month_are_not_observed_days(imported, tmp_path):
    strays = [trip("2024-03-31 23:55"), trip("2024-03-02 10:00")]
    april = write_trips(tmp_path / "4.csv", strays + fortnight(first="2024-04-01"))
    city, summary = imported(april, write_trips(tmp_path / "6.csv", fortnight(first="2024-06-03")))
    assert (city.days.weekday, city.days.weekend, summary.dropped) == (20, 8, {"stray_day": 2})
    assert any("2024-04-15 to 2024-06-02" in note for note in summary.notes)


def test_a_stray_counts_once_its_own_month_is_given(imported, tmp_path):
    april = write_trips(
        tmp_path / "4.csv", [trip("2024-03-31 23:55"), *fortnight(first="2024-04-01")]
    )
    assert (
        imported(april, write_trips(tmp_path / "3.csv", fortnight(first="2024-03-18")))[1].dropped
        == {}
    )


def test_a_file_given_twice_counts_once_but_friends_count_each(imported, tmp_path):
    rows = [*fortnight(), trip("2024-03-12 12:00"), trip("2024-03-12 12:00")]
    path, part = write_trips(tmp_path / "a.csv", rows), write_trips(tmp_path / "b.csv", rows[:50])
    assert imported(path, part, path)[1].dropped == {"duplicate": 282 + 50}


@pytest.mark.parametrize(
    ("start", "end"), [("11-03 01:55", "11-03 01:05"), ("03-10 01:55", "03-10 03:05")]
)
def test_a_ride_across_a_change_of_the_clocks(imported, tmp_path, start, end):
    row = ["r", f"2024-{start}", f"2024-{end}", *trip("2024-01-01")[3:]]
    assert imported(write_trips(tmp_path / "t.csv", [row]), keep_trips=True)[0].trips[
        "ride_s"
    ].tolist() == [600]


def test_damaged_rows_are_counted_and_take_no_others(imported, tmp_path):
    lines = write_trips(tmp_path / "t.csv", fortnight()).read_text("utf-8").splitlines()
    lines[5], lines[9] = lines[5][:30], lines[9].replace("r,", 'r,"', 1) + ",x"
    lines[20] = lines[20].replace("2024-03", "soon", 1)
    (tmp_path / "t.csv").write_text("\n".join(lines), "utf-8")
    assert imported(tmp_path / "t.csv")[1].dropped == {"damaged_row": 2, "no_start_time": 1}


def test_a_range_of_weekdays_still_runs_a_week(imported, tmp_path):
    days = {"first_day": datetime.date(2024, 3, 12), "last_day": datetime.date(2024, 3, 14)}
    city, summary = imported(
        write_trips(tmp_path / "t.csv", fortnight()), out=tmp_path / "c", **days
    )
    assert (city.days.weekday, city.days.weekend, summary.trips_kept) == (3, 0, 60)
    results = bikesim.run(study(tmp_path / "c", clock__days=7, demand__model="static"), workers=1)
    assert results.summary["requests"][0] == pytest.approx(140, abs=8)
    assert "No weekend was observed" in " ".join(results.assumptions)
    assert "estimated" in " ".join(results.assumptions)


def test_ride_times_are_the_least_squares_fit(imported, tmp_path):
    rows = fortnight()
    table = pd.DataFrame(rows, columns=HEADER).query("start_station_id != end_station_id")
    start, end = (
        metres_from_degrees(table[f"{e}_lat"], table[f"{e}_lng"], centre=A[2:])
        for e in ("start", "end")
    )
    metres = np.hypot(*(start - end).T)
    seconds = (200 + 0.3 * metres) * np.random.default_rng(0).lognormal(0, 0.2, len(metres))
    for row, ride_s in zip(table.index, seconds.round(), strict=True):
        rows[row][2] = rows[row][1] + datetime.timedelta(seconds=ride_s)
    fit = imported(write_trips(tmp_path / "t.csv", rows))[0].ride_time
    assert (fit.s_per_m, fit.base_s) == pytest.approx(
        np.polyfit(metres, seconds.round(), 1), rel=0.005
    )
    assert fit.spread == pytest.approx(0.2, abs=0.03)


def test_replay_plays_the_recorded_trips_and_no_rider_is_stored(imported, tmp_path):
    rows = [*fortnight(), *[trip("2024-03-13 09:00", A, B)] * 7]
    city, _ = imported(write_trips(tmp_path / "t.csv", rows), keep_trips=True, out=tmp_path / "c")
    assert list(city.trips) == ["start", "origin", "destination", "ride_s"]
    ledger = finished(
        study(tmp_path / "c", demand__model="replay", demand__replay_days=["2024-03-13"])
    ).ledger
    assert ledger.requests == [5, 5, 5 + 7, 5]
