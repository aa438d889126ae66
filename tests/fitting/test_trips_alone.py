"""What is fitted from trips, with no status history."""

import datetime

import numpy as np
import pytest

from bikesim.city import boston
from bikesim.city.folder import shared_city
from bikesim.fitting.bike_numbers import BikeLog
from bikesim.fitting.returns import ReturnFit
from bikesim.ingest.trips.rides import DayRides
from tests.cities import finished


def day(number, hours, origin, destination, bike=None):
    date = datetime.date(2021, 4, 5) + datetime.timedelta(number)
    start_s = (date.toordinal() - 719_163) * 86_400 + np.array(hours) * 3600
    order = np.argsort(start_s, kind="stable")
    bike = np.full(len(order), -1) if bike is None else bike
    columns = start_s, start_s + 600, origin, destination, bike
    return DayRides(date, *(np.array(column)[order] for column in columns))


@pytest.mark.parametrize("tours", [0, 100, 200])
def test_the_share_of_rides_back(tours):
    rng, fit = np.random.default_rng(0), ReturnFit(150)
    for number in range(28):
        out, one_way = (
            rng.integers(150, size=(2, rng.poisson(n))) for n in (tours, 800 - 2 * tours)
        )
        hours = [8] * out.shape[1] + [17] * out.shape[1] + [12] * one_way.shape[1]
        fit.add(day(number, hours, *np.hstack([out, out[::-1], one_way])))
    shares = fit.result()[0]
    assert shares.sum() == pytest.approx(tours / 800, abs=0.03)
    assert shares[9] >= 0.8 * shares.sum()


def test_one_day_is_too_few_to_tell():
    fit = ReturnFit(2)
    fit.add(day(0, [8, 17], [0, 1], [1, 0]))
    assert fit.result() is None


def test_a_bike_that_starts_elsewhere_was_moved():
    log = BikeLog(3)
    for number in range(10):
        # Bike 7 is carried back from 2 to 0 each night; bike 9 rides to and fro.
        log.add(day(number, [8, 9, 10, 11], [0, 1, 1, 0], [1, 2, 0, 1], [7, 7, 9, 9]))
    assert (log.is_usable, log.fleet) == (True, 2)
    assert log.moved_per_day.tolist() == [[0.9, 0, 0], [0, 0, 0.9]]


def test_numbers_of_rides_are_not_taken_for_bikes():
    log = BikeLog(2)
    for number in range(10):
        log.add(day(number, [8, 9], [0, 1], [1, 0], [2 * number, 2 * number + 1]))
    assert not log.is_usable


def test_crews_inferred_from_bike_numbers_move_as_many_as_hubway_did():
    model = finished({"extends": "real-week", "city": "hubway-2017"})
    assert sum(model.ledger.bikes_trucked) / 7 == pytest.approx(350, rel=0.2)


def test_bostons_defaults_are_the_bundled_citys_habits():
    habits = shared_city("bluebikes-2021").habits
    assert habits.returns == pytest.approx(boston.BOSTON_RETURNS, abs=0.001)
    assert habits.crews.visits_per_day.mean(0) == pytest.approx(boston.BOSTON_VISITS, abs=0.002)
    assert habits.crews.share.mean(0) == pytest.approx(boston.BOSTON_SHARE, abs=0.01)
    assert habits.crews.by_hour == pytest.approx(boston.BOSTON_HOURS, abs=0.01)
