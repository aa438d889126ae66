from math import log, sqrt

import numpy as np
import pytest
from scipy import stats

from bikesim.bandits import Instance, MatchingProblem, example_one, random_instance, simulate
from bikesim.bandits.instance import FAMILIES
from bikesim.bandits.play import draw_reward
from bikesim.errors import InputError

ONE_EDGE = MatchingProblem.uncapacitated(1, 1)


def steady(problem, means, family="fixed"):
    means = np.array(means)[..., None]
    return Instance(problem, np.ones((*means.shape, 1)), means, family)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("bernoulli", stats.bernoulli(0.3)),
        ("uniform", stats.uniform(0, 0.6)),
        ("beta", stats.beta(3 / 7, 1)),
    ],
)
def test_rewards_have_their_familys_mean_and_variance(family, law):
    chances = (np.arange(2000) + 0.5) / 2000
    rewards = [draw_reward(FAMILIES.index(family), 0.3, chance) for chance in chances]
    assert (np.mean(rewards), np.var(rewards)) == pytest.approx((0.3, law.var()), rel=1e-3)


@pytest.mark.parametrize("algorithm", ["mg-eucb", "c-ucb"])
@pytest.mark.parametrize("seed", range(3))
def test_an_edge_played_for_ever_earns_its_stationary_reward(algorithm, seed):
    instance = random_instance(ONE_EDGE, seed=seed)
    history = simulate(instance, algorithm, epochs=10, tau0=50_000, early_stop=False)
    assert history.reward.mean() == pytest.approx(instance.stationary_rewards[0, 0], abs=0.003)


def test_a_steady_reward_stops_an_epoch_after_200_unchanged_means():
    instance = steady(ONE_EDGE, [[0.4]])
    assert simulate(instance, epochs=3, tau0=199).iterations.tolist() == [200, 201, 201]
    assert simulate(instance, epochs=1, tau0=500, early_stop=False).iterations == [501]


def test_regret_is_the_gap_times_the_plays_of_the_worse_edge():
    history = simulate(steady(MatchingProblem.uncapacitated(1, 2), [[0.2, 0.7]]), epochs=200)
    assert history.offline == ((0, 1),)
    assert history.regret[-1] == pytest.approx(0.5 * history.plays[0, 0])
    assert history.offline_share.sum() == history.plays[0, 1] == 200 - history.plays[0, 0]


def test_classical_ucb_is_ucb1_written_plainly():
    means, pulls = np.array([0.3, 0.6, 0.5]), np.ones(3)
    for t in range(4, 1001):
        pulls[np.argmax(means + [sqrt(2 * log(t) / k) for k in pulls])] += 1
    instance = steady(MatchingProblem.uncapacitated(1, 3), [means])
    history = simulate(instance, "c-ucb", epochs=10, tau0=100, zeta=0)
    assert history.plays[0] * 100 == pytest.approx(pulls)


@pytest.mark.parametrize("algorithm", ["mg-eucb+", "c-ucb"])
def test_capacities_hold_in_play(algorithm):
    problem = MatchingProblem([[0, 0, 1], [0, 0, 2], [0, 0, 2]], [1, 0, 3])
    plays = simulate(random_instance(problem), algorithm, epochs=50).plays
    assert plays[problem.classes == 0].sum() == pytest.approx(50, abs=1)
    assert plays[0, 2] == 0


def test_example_1_has_its_stationary_rewards_and_traps_only_classical_ucb():
    assert example_one(0.25).stationary_rewards == pytest.approx(np.array([[0.8, 0.5], [0.5, 0.8]]))
    instance = example_one(1e-9)
    assert simulate(instance, "c-ucb", epochs=1000).offline_share[-200:].mean() < 0.01
    assert simulate(instance, "mg-eucb", epochs=1000).offline_share[-200:].mean() > 0.9


def test_a_seed_fixes_the_run():
    instance = random_instance(MatchingProblem.uncapacitated(3, 3))
    first, again, other = (simulate(instance, epochs=20, seed=seed).reward for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steady(ONE_EDGE, [[2.0]]), "between 0 and 1"),
        (lambda: steady(ONE_EDGE, [[0.1, 0.2]]), "1 agents x 1 incentives"),
        (lambda: steady(ONE_EDGE, [[0.1]], "betta"), 'Did you mean "beta"'),
        (lambda: random_instance(ONE_EDGE, states=0), "states is 0"),
        (lambda: example_one(0), "epsilon is 0"),
        (lambda: simulate(example_one(0.1), epochs=0), "epochs is 0"),
        (lambda: simulate(steady(MatchingProblem([[0]], [0]), [[1]]), epochs=1), "capacity 0"),
    ],
)
def test_a_malformed_instance_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
