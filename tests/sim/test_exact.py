"""The simulation against queueing theory and Markov chains that are solved exactly."""

import itertools

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import poisson

from tests.cities import finished, study, write_city


def stationary(generator):
    (share,) = null_space(generator.T).T
    return share / share.sum()


def test_the_papers_epochs_match_their_markov_chain(tmp_path):
    bikes, east, west = 3, 1.5, 0.7
    city = write_city(tmp_path, [5, 5], {(0, 1): east, (1, 0): west})
    moves, served = np.zeros((bikes + 1, bikes + 1)), np.zeros(bikes + 1)
    for stock, wanted, back in itertools.product(range(bikes + 1), range(25), range(25)):
        chance = poisson.pmf(wanted, east) * poisson.pmf(back, west)
        left, came = min(wanted, stock), min(back, bikes - stock)
        moves[stock, stock - left + came] += chance
        served[stock] += chance * (left + came)
    exact = stationary(moves - np.eye(bikes + 1)) @ served / (east + west)

    settings = {"clock__epochs": 30_000, "clock__repeat_hour": 12, "rides__time": "epoch"}
    model = finished(study(city, fleet__bikes=bikes, docks__limited=False, **settings))
    assert model.ledger.efficiency == pytest.approx(exact, abs=0.008)


def test_unlimited_docks_match_mean_value_analysis(tmp_path):
    rates = np.array([[1, 6, 2], [3, 0, 3], [5, 2, 0]], float)
    bikes, ride_hours = 7, 1 / 3
    city = write_city(tmp_path, [9] * 3, dict(np.ndenumerate(rates)), ride_s=3600 * ride_hours)
    # Bikes are the customers: a station serves them one at a time, and the road all at once.
    demand = rates.sum(axis=1)
    visits, queue = stationary(rates / demand[:, None] - np.eye(3)), np.zeros(3)
    for fleet in range(1, bikes + 1):
        wait = visits * (1 + queue) / demand
        throughput = fleet / (wait.sum() + ride_hours)
        queue = throughput * wait

    settings = {"clock__days": 300, "clock__epoch_minutes": 720, "docks__limited": False}
    ledger = finished(study(city, fleet__bikes=bikes, **settings)).ledger
    assert ledger.efficiency == pytest.approx(throughput / demand.sum(), abs=0.006)
    by_station = np.divide(ledger.served, ledger.requests)
    assert by_station == pytest.approx(throughput * visits / demand, abs=0.012)


def test_two_stations_with_few_docks_match_their_markov_chain(tmp_path):
    """Rides take a second. Station 0 holds 1 to 3 of the 4 bikes, as either has 3 docks."""
    east, west = 4.0, 2.0
    city = write_city(tmp_path, [3, 3], {(0, 1): east, (1, 0): west}, ride_s=1.0)
    share = stationary(np.array([[-west, west, 0], [east, -east - west, west], [0, east, -east]]))
    days = 400
    ledger = finished(
        study(city, fleet__bikes=4, clock__days=days, clock__epoch_minutes=720)
    ).ledger
    hours = 24 * days
    assert sum(ledger.rejected) < 30
    assert np.divide(ledger.full_arrivals, hours) == pytest.approx(
        [west * share[2], east * share[0]], rel=0.06
    )
    assert np.divide(ledger.full_s, 3600 * hours) == pytest.approx(share[[2, 0]], abs=0.012)
    assert sum(ledger.overflow_m) == pytest.approx(300 * sum(ledger.full_arrivals), rel=1e-3)


def test_two_stations_that_run_empty_match_their_markov_chain(tmp_path):
    east, west = 4.0, 2.0
    city = write_city(tmp_path, [2, 2], {(0, 1): east, (1, 0): west}, ride_s=1.0)
    share = stationary(np.array([[-west, west, 0], [east, -east - west, west], [0, east, -east]]))
    ledger = finished(study(city, fleet__bikes=2, clock__days=400, clock__epoch_minutes=720)).ledger
    assert np.divide(ledger.rejected, ledger.requests) == pytest.approx(share[[0, 2]], abs=0.012)
    assert np.divide(ledger.empty_s, 400 * 86_400) == pytest.approx(share[[0, 2]], abs=0.012)


@pytest.mark.parametrize("rate", [0.013, 2.4])
def test_static_demand_emits_each_pairs_mean(tmp_path, rate):
    city = write_city(tmp_path, [5, 5], {(0, 1): rate})
    model = finished(study(city, demand__model="static", clock__epochs=1000, clock__repeat_hour=12))
    assert abs(sum(model.ledger.requests) - 1000 * rate) < 1


def test_bostons_week_without_trucks_or_walking():
    """The figures are those of an independent model of the same data."""
    week = {"extends": "boston-week", "trucks": {"count": 0}, "riders": {"max_walk_m": 0}}
    ledger = finished(week).ledger
    assert sum(ledger.requests) == pytest.approx(39_000, rel=0.02)
    assert ledger.efficiency == pytest.approx(0.90, abs=0.015)
    assert 0.07 < sum(ledger.full_arrivals) / sum(ledger.served) < 0.10
