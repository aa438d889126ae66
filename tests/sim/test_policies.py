import gc
import types

import numpy as np
import pytest

from bikesim import Answer, BikeShareModel, Feedback, Rider, Situation
from bikesim.sim.streams import Streams
from bikesim.sim.traits import Traits
from tests.cities import finished, study, write_city


def situation(intended, stock, epoch=1):
    rides, is_open = np.arange(len(intended)), np.ones(len(stock), bool)
    return Situation(
        epoch, 0.0, rides, np.array(intended), len(rides), np.array(stock), is_open, np.inf
    )


@pytest.fixture
def line(tmp_path):
    """Every station's target is 2 bikes; the last is too far away to be offered."""
    rates = {(s, s): 1 for s in range(4)}
    return write_city(tmp_path, [9] * 4, rates, north_m=[0, 300, 600, 1500])


def policy_in(city, name, **settings):
    return BikeShareModel(study(city, planner__policy=name, **settings)).planner.policy


def test_a_policy_may_change_the_neighbours_that_it_is_given(line):
    briefing = policy_in(line, "nearest").briefing
    for given in briefing.neighbours(2):
        given[:] = 0
    stations, metres = briefing.neighbours(2)
    assert stations.tolist() == [1, 0, 3]
    assert metres == pytest.approx([300, 600, 900], rel=0.01)


def test_the_matching_keeps_to_slots_surplus_and_reach(line):
    nearest = policy_in(line, "nearest")

    def offered(stock):
        return sorted(station for _, station in nearest.choose(situation([0] * 5, stock)))

    assert offered([9, 1, 0, 0]) == [1, 2, 2]
    assert offered([4, 1, 0, 0]) == [1, 2]
    assert offered([2, 0, 0, 0]) == []


@pytest.mark.parametrize("learn_per", ["rider", "destination"])
def test_the_bandit_tries_every_arm_and_then_prefers_the_better(line, learn_per):
    bandit, picks = policy_in(line, "mg-eucb+", planner__learn_per=learn_per), []
    for epoch in range(1, 400):
        ((_, station),) = bandit.choose(situation([0], [9, 0, 0, 0], epoch))
        bandit.learn([Feedback(0, 0, station, 0.0, True, 0.9 if station == 2 else 0.1)])
        picks.append(station)
    assert set(picks[:2]) == {1, 2}
    assert picks[200:].count(2) > 180


@pytest.mark.parametrize(
    "name", ["random", "nearest", "mg-eucb", "mg-eucb+", "value", "oracle", "value-oracle"]
)
def test_only_the_oracles_can_reach_riders_or_their_traits(town, name):
    reached, waiting = {}, [policy_in(town, name)]
    while waiting:
        thing = waiting.pop()
        is_code = isinstance(thing, type | types.ModuleType | types.FunctionType)
        if id(thing) not in reached and not is_code:
            reached[id(thing)] = thing
            waiting += gc.get_referents(thing)
    secrets = (Traits, Rider, BikeShareModel, Streams)
    assert any(isinstance(thing, secrets) for thing in reached.values()) == ("oracle" in name)


@pytest.mark.parametrize(("accepts", "best"), [(lambda m: m < 450, 1), (lambda m: m > 450, 2)])
def test_value_adapts_to_the_riders_curve(tmp_path, accepts, best):
    """Stations 1 and 2 are equally short, so only acceptance can decide between them."""

    class Particular(Rider):
        def answer(self, offer):
            return Answer(accepts(offer.detour_m), 0.0)

    rates = {(1, 0): 3, (2, 0): 3, (3, 0): 3}
    city = write_city(tmp_path, [2000] * 4, rates, north_m=[0, 300, 600, 9000])
    stock = {"s0": 1000, "s1": 0, "s2": 0, "s3": 2000}
    scenario = study(city, planner__policy="value", fleet__bikes=3000, stations__stock=stock)
    ledger = finished(scenario, rider=Particular).ledger
    assert set(ledger.flows) == {(0, best)}
    assert sum(ledger.accepted) > 0.8 * sum(ledger.offers) > 50


def test_value_makes_no_offer_that_is_not_worth_its_price(town):
    """An offer can spare at most one rejection and one full dock."""
    offers = [
        sum(finished(study(town, planner__policy="value", planner__price=price)).ledger.offers)
        for price in (1, 8)
    ]
    assert offers[0] > 0 == offers[1]


@pytest.mark.parametrize("name", ["value", "nearest"])
@pytest.mark.parametrize(("cap", "most"), [("max_offers", 1), ("max_offers_per_zone", 2)])
def test_caps_on_offers(town, name, cap, most):
    def busiest_epoch(**settings):
        busy = {"demand__scale": 8, "clock__epoch_minutes": 30, "rides__time": "epoch"}
        model = finished_stepwise(study(town, planner__policy=name, **busy, **settings))
        return np.diff(model.datacollector.model_vars["offers"], prepend=0).max()

    assert 0 < busiest_epoch(**{f"planner__{cap}": 1}) <= most < busiest_epoch()


def finished_stepwise(scenario):
    model = BikeShareModel(scenario)
    model.run_model()
    return model


def test_value_beats_the_papers_policies_on_bostons_week_at_one_budget():
    failures = {}
    for name in ("value", "nearest", "mg-eucb+"):
        ledger = finished({"extends": "boston-week", "planner": {"policy": name}}).ledger
        assert sum(ledger.accepted) <= 7 * 300
        failures[name] = sum(ledger.rejected) + sum(ledger.full_arrivals)
    assert failures.pop("value") < 0.85 * min(failures.values())


def test_value_leaves_a_surplus_station_bikes_for_its_own_riders(tmp_path):
    """Station 0 gains bikes, but only until offers send them on to station 1, which loses them."""
    city = write_city(tmp_path, [9] * 3, {(0, 2): 5, (2, 0): 6, (1, 2): 1}, north_m=[0, 100, 9000])
    steady = {"clock__repeat_hour": 12, "docks__limited": False, "rides__time": "epoch"}
    policy = policy_in(city, "value", **steady)
    assert not list(policy.choose(situation([0] * 5, [8, 4, 50])))
    assert list(policy.choose(situation([0] * 5, [80, 4, 50])))


@pytest.mark.parametrize(("name", "coefficient"), [("mg-eucb", 6), ("mg-eucb+", 3)])
def test_each_bandit_has_its_own_confidence_width(line, name, coefficient):
    bandit = policy_in(line, name)
    bandit.learn([Feedback(0, 0, 1, 300.0, True, 0.5)] * 4)
    (bound,) = bandit.arms.upper_bounds(np.array([0]), epoch=10, agents=5)
    assert bound == pytest.approx(0.5 + np.sqrt((coefficient * np.log(10) + 4 * np.log(5)) / 4))
