"""What must hold in any city under any scenario."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bikesim import BikeShareModel, InputError, Rider
from tests.cities import LAT, LON, bikes_in, finished, study, write_city

POLICIES = ["none", "random", "nearest", "mg-eucb", "mg-eucb+", "oracle", "value"]


class Counting(Rider):
    rides = 0

    def request(self, time_s, *ride):
        super().request(time_s, *ride)
        self.rides += self.is_riding and time_s >= 0


@st.composite
def worlds(draw):
    docks = draw(st.lists(st.integers(1, 6), min_size=2, max_size=5))
    station = st.integers(0, len(docks) - 1)
    rates = draw(st.dictionaries(st.tuples(station, station), st.integers(0, 6), max_size=8))
    closure = {"station": "s0", "from_day": 1, "from_hour": 5, "to_day": 1, "to_hour": 17}
    new = {"name": "New", "lat": LAT, "lon": LON + 0.001, "docks": 2}
    new["brings_per_day"] = 9 * any(rates.values())
    event = {"station": "s1", "direction": "to", "day": 1, "hour": 23.5, "trips": 30}
    choices = {
        "fleet__bikes": range(sum(docks) + 1),
        "clock__epoch_minutes": [7, 60],
        "clock__warmup_days": [0, 0.5],
        "demand__model": ["poisson", "static", "fitted"],
        "crews__scale": [0, 2.5],
        "demand__events": [[], [event]],
        "docks__limited": [True, False],
        "rides__time": ["distance", "epoch"],
        "riders__max_walk_m": [0, 700],
        "riders__count": [1, 50],
        "planner__policy": POLICIES,
        "planner__learn_per": ["rider", "destination"],
        "planner__price": [0.7, 1.0],
        "planner__daily_budget": [0, 2.5, 1000],
        "trucks__count": [0, 1, 2],
        "stations__close": [[], [closure], [{"station": "s0", "days": "weekdays", "to_hour": 9}]],
        "stations__add": [[], [new]],
    }
    return docks, rates, {key: draw(st.sampled_from(among)) for key, among in choices.items()}


@settings(max_examples=50)
@given(worlds())
def test_bikes_docks_requests_and_money_add_up(tmp_path_factory, world):
    docks, rates, chosen = world
    scenario = study(write_city(tmp_path_factory.mktemp("c"), docks, rates), **chosen)
    model = BikeShareModel(scenario, rider=Counting)
    accepted_by_day = {}
    while model.running:
        day, before = model.time_s // 86_400, sum(model.ledger.accepted)
        model.step()
        ledger = model.ledger
        with_crews = model.crew.bikes if model.crew else 0
        assert bikes_in(model) + with_crews == chosen["fleet__bikes"]
        assert with_crews >= 0
        assert all(0 <= station.bikes <= station.docks for station in model.stations)
        assert all(0 <= truck.bikes <= 20 for truck in model.trucks)
        if day >= 0:
            assert sum(ledger.served) == sum(rider.rides for rider in model.riders)
            accepted_by_day[day] = accepted_by_day.get(day, 0) + sum(ledger.accepted) - before
    spent = max(accepted_by_day.values()) * chosen["planner__price"]
    assert spent <= chosen["planner__daily_budget"]


def test_more_bikes_than_docks_is_refused(town):
    with pytest.raises(InputError, match="35 bikes do not fit in the 34 docks"):
        BikeShareModel(study(town, fleet__bikes=35))


def test_closing_every_station_is_refused(town):
    with pytest.raises(InputError, match="every station is closed"):
        BikeShareModel(study(town, stations__close=[f"s{n}" for n in range(5)]))


def test_riders_wait_while_every_station_is_closed(town):
    closed = [{"station": f"s{n}", "from_day": 1, "from_hour": 8.5, "to_day": 1} for n in range(5)]
    model = finished(study(town, stations__close=closed, fleet__bikes=17, trucks__count=1))
    assert bikes_in(model) == 17
    assert all(station.is_open for station in model.stations)
    assert all(rider.start_s > 86_400 for rider in model.on_road)
