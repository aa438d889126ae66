import itertools

import numpy as np
import pytest

import bikesim
from bikesim import BikeShareModel, InputError
from bikesim.advice.docks import DockPlanner
from bikesim.advice.resizing import morning_stock
from bikesim.sim.values import station_values
from tests.cities import study, write_city
from tests.sim.test_values import exact_failures

DOCKS = [3, 7, 2, 5]


@pytest.fixture(scope="module")
def setup(tmp_path_factory):
    rates = {(0, 1, 8): 5, (1, 0, 17): 4, (2, 0): 0.4, (0, 2): 0.5, (3, 1, 12): 0.3}
    city = write_city(tmp_path_factory.mktemp("tiny"), DOCKS, rates)
    return BikeShareModel(study(city, clock__days=1, fleet__bikes=8)).setup


@pytest.mark.parametrize(("add", "move"), [(5, 0), (0, 3), (2, 2), (0, 12)])
def test_the_docks_equal_brute_force(setup, add, move):
    flows = np.array([setup.forecast.hour(hour).T for hour in range(24)])
    failures = [[exact_failures(flows[:, s], docks).min() for docks in range(13)] for s in range(4)]
    changes = [
        change
        for change in itertools.product(*(range(max(-4, 1 - docks), 5) for docks in DOCKS))
        if sum(change) == add and -sum(min(0, docks) for docks in change) <= move
    ]
    best = min(changes, key=lambda c: sum(failures[s][DOCKS[s] + c[s]] for s in range(4)))
    assert tuple(DockPlanner(setup).best_change(add, move, most=4)) == best


def test_the_morning_stock_equals_brute_force(setup):
    values = station_values(setup.network, setup.forecast, 24.0)
    worth = np.split(values.at(0.0), values.first[1:-1])
    stocks = [s for s in itertools.product(*(range(d + 1) for d in DOCKS)) if sum(s) == 8]
    best = max(
        stocks, key=lambda stock: sum(w[:n].sum() for w, n in zip(worth, stock, strict=True))
    )
    assert tuple(morning_stock(setup)) == best


def test_the_advice_and_both_simple_rules_are_tested_with_as_many_docks(town, tmp_path):
    day = study(town, clock__days=1, clock__epoch_minutes=60, fleet__bikes=26)
    results = bikesim.suggest(day, add=10, out=tmp_path, workers=1, report=False)
    failures = results.summary.pivot(index="replication", columns="variant")["failures"]
    lead = failures["baseline"] - failures["suggested-docks"]
    assert lead.mean() > 2.1 * lead.sem()
    docks = results.stations.groupby("variant")["docks"].sum()
    assert docks[["baseline", "suggested-docks", "even-docks", "busiest-docks"]].tolist() == [
        34,
        44,
        44,
        44,
    ]
    assert results.advice["morning_bikes"].sum() == 26
    assert results.scenario.base.seed != 0
    assert bikesim.load_scenario(tmp_path / "suggested.toml").variants == results.scenario.variants


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"docks__limited": False}, {"add": 1}, "unlimited"),
        ({}, {"add": 101}, "room for 100"),
        ({}, {"move": -1}, "--move cannot be -1"),
    ],
)
def test_impossible_advice_is_refused(town, settings, options, message):
    with pytest.raises(InputError, match=message):
        bikesim.suggest(study(town, **settings), **options)


@pytest.mark.parametrize(("asked", "is_told"), [(3, True), (20, False), (None, False)])
def test_replications_that_are_raised_are_told(town, asked, is_told):
    short = study(town, clock__days=0.05, clock__epoch_minutes=60)
    results = bikesim.suggest(short, replications=asked, workers=1, report=False)
    assert results.scenario.base.replications == 20
    assert ("ran 20 replications and not the" in results.finding()) == is_told
