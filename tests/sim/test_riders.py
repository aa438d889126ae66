import numpy as np
import pytest
from scipy.stats import ks_2samp

from bikesim import Answer, BikeShareModel, Offer, Rider
from bikesim.bandits import stationary_distribution
from bikesim.bandits.epochs import STOP_PATIENCE, STOP_TOLERANCE
from tests.cities import finished, study, write_city


def exact_reward(model, rider, station, detour_m):
    thresholds, chances = model.traits.of_rider(rider)
    worth = (
        (thresholds - detour_m).clip(0) / 1000 if model.traits.utility else thresholds > detour_m
    )
    return stationary_distribution(model.traits.chain(rider, station)) @ (chances * worth)


@pytest.mark.parametrize("behaviour", ["bernoulli", "utility"])
def test_long_run_reward_is_the_stationary_one(town, behaviour):
    model = BikeShareModel(study(town, riders__behaviour=behaviour, planner__early_stop=False))
    for rider in model.riders[:5]:
        _, reward = rider.answer(Offer(model.stations[2], 300.0, 1.0, 400_000))
        assert reward == pytest.approx(exact_reward(model, rider.index, 2, 300), abs=0.004)


@pytest.mark.parametrize("behaviour", ["bernoulli", "utility"])
def test_the_oracle_knows_the_stationary_rewards(town, behaviour):
    model = BikeShareModel(study(town, riders__behaviour=behaviour, planner__policy="oracle"))
    riders, stations = np.arange(10), np.arange(10) % 5
    known = model.planner.policy.known.rewards(riders, stations, np.full(10, 250.0))[:, 0]
    exact = [exact_reward(model, r, s, 250) for r, s in zip(riders, stations, strict=True)]
    assert known == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("times", [3, 3000])
def test_repeated_offers_are_distributed_as_in_the_plain_loop(town, times):
    """With 3,000 askings the early stop ends nearly every offer."""
    model, rng, count = BikeShareModel(study(town)), np.random.default_rng(1), 1500
    rider, (thresholds, chances) = model.riders[0], model.traits.of_rider(0)
    ladder = model.traits.chain(0, 1).cumsum(axis=1)
    kind, mean, quiet = np.full(count, 4), np.zeros(count), np.zeros(count)
    last, going = np.zeros(count, bool), np.ones(count, bool)
    for asked in range(1, times + 1):
        yes = (rng.random(count) < chances[kind]) & (thresholds[kind] > 200)
        following = (ladder[kind] < rng.random((count, 1))).sum(axis=1)
        change = going * (yes - mean) / asked
        last, kind, mean = (
            np.where(going, yes, last),
            np.where(going, following, kind),
            mean + change,
        )
        quiet = (quiet + 1) * (abs(change) < STOP_TOLERANCE) * (asked > 1)
        going &= quiet < STOP_PATIENCE

    ours = []
    for _ in range(count):
        rider.kind = 4
        ours.append((*rider.answer(Offer(model.stations[1], 200.0, 1.0, times)), rider.kind))
    for own, plain in zip(np.array(ours).T, (last, mean, kind), strict=True):
        assert ks_2samp(own.round(9), plain.astype(float).round(9), method="asymp").pvalue > 0.001


def test_nobody_goes_past_the_longest_detour(town):
    model = BikeShareModel(study(town))
    assert model.riders[0].answer(Offer(model.stations[1], 1000.0, 1.0, 5000)) == (False, 0)


def test_a_subclass_of_rider_changes_the_run(town):
    class Keen(Rider):
        def answer(self, offer):
            return Answer(True, 1.0)

    scenario = study(town, planner__policy="nearest")
    usual, keen = finished(scenario).ledger, finished(scenario, rider=Keen).ledger
    assert sum(keen.accepted) == sum(keen.offers) > 0
    assert sum(usual.accepted) < sum(usual.offers)
    assert keen.efficiency > usual.efficiency


def test_riders_walk_as_far_as_their_own_limit(tmp_path):
    """Limits are uniform up to 1,200 m, so three in four walk the 300 m to the only bikes."""
    city = write_city(tmp_path, [1, 4000, 4000], {(0, 2): 50}, north_m=[0, 300, 5000])
    stock = {"s0": 0, "s1": 4000, "s2": 0}
    scenario = study(city, fleet__bikes=4000, stations__stock=stock, riders__max_walk_m=1200)
    ledger = finished(scenario).ledger
    assert ledger.walked == ledger.served
    assert ledger.efficiency == pytest.approx(0.75, abs=0.03)
    assert sum(ledger.walk_m) == pytest.approx(300 * sum(ledger.walked), rel=1e-3)
