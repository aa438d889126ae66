"""When a closed station is closed, and what riders do about it."""

import pytest

from bikesim import BikeShareModel, InputError
from bikesim.scenario.edits import Closure
from tests.cities import finished, study, write_city

HOURLY = {"demand__model": "static", "clock__epoch_minutes": 60, "clock__days": 7}


@pytest.mark.parametrize(
    ("times", "hours", "words"),
    [
        ({}, 168, ""),
        (
            {"days": "weekdays", "from_hour": 7, "to_hour": 18},
            55,
            "on weekdays from 07:00 to 18:00",
        ),
        ({"days": "Weekends"}, 48, "on weekends"),
        (
            {"days": ["friday", "monday"], "to_hour": 9},
            18,
            "on Mondays and Fridays from 00:00 to 09:00",
        ),
        ({"days": "every day", "from_hour": 22, "to_hour": 5}, 49, "every day from 22:00 to 05:00"),
        (
            {"days": "weekdays", "from_day": 4, "from_hour": 7, "to_hour": 8},
            2,
            "on weekdays from 07:00 to 08:00, from day 4",
        ),
        (
            {"from_day": 1, "from_hour": 7, "to_day": 5, "to_hour": 18},
            107,
            "from day 1 at 07:00 to day 5 at 18:00, nights included",
        ),
        ({"from_day": 2, "to_day": 3}, 48, "from day 2 to day 3"),
        ({"to_day": 2}, 48, "until the end of day 2"),
    ],
)
def test_a_closures_hours_and_their_wording(tmp_path, times, hours, words):
    city = write_city(tmp_path, [500] * 3, {(0, 1): 1}, north_m=[0, 300, 600])
    closure = {"station": "s0", **times}
    assert finished(study(city, stations__close=[closure], **HOURLY)).ledger.rejected[0] == hours
    assert Closure.model_validate(closure).when() == words


def test_weekdays_follow_the_day_that_the_run_starts_on(tmp_path):
    city = write_city(tmp_path, [500, 500], {(0, 1): 1})
    closure = {"station": "s0", "days": "weekdays"}
    settings = HOURLY | {"clock__days": 3, "clock__start_day": "saturday", "clock__warmup_days": 2}
    assert finished(study(city, stations__close=[closure], **settings)).ledger.rejected[0] == 24


def test_a_closure_that_never_comes_is_refused(town):
    with pytest.raises(InputError, match="the run has no time on weekends"):
        BikeShareModel(study(town, stations__close=[{"station": "s0", "days": "weekends"}]))


def test_a_ride_to_a_closed_station_does_not_end_where_it_began(tmp_path):
    city = write_city(tmp_path, [10, 10], {(0, 1): 2})
    ledger = finished(
        study(city, stations__close=["s1"], fleet__bikes=8, riders__max_walk_m=5000)
    ).ledger
    assert sum(ledger.served) == 0 < sum(ledger.requests)


def test_nor_where_the_rider_walked_to_find_a_bike(tmp_path):
    city = write_city(tmp_path, [10] * 3, {(0, 2): 2}, north_m=[0, 100, 150])
    scenario = study(city, stations__close=["s0", "s2"], fleet__bikes=8, riders__max_walk_m=5000)
    ledger = finished(scenario).ledger
    assert sum(ledger.served) == 0 < sum(ledger.requests)


def test_a_round_trip_moves_to_the_neighbour(tmp_path):
    city = write_city(tmp_path, [20, 20], {(0, 0): 1}, north_m=[0, 1])
    ledger = finished(study(city, stations__close=["s0"], riders__max_walk_m=100_000)).ledger
    assert ledger.served == ledger.walked == ledger.requests != [0, 0]
