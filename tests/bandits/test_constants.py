"""The paper's constants and definitions that long runs would not notice the loss of."""

from math import log, sqrt

import numpy as np
import pytest

from bikesim.bandits import EpochUCB, Instance, MatchingProblem, simulate
from bikesim.bandits.ucb import ArmStatistics

PROBLEM = MatchingProblem.uncapacitated(2, 2)
REWARDS = np.array([[0.9, 0.8], [0.8, 0.1]])  # greedy earns 1.0 on the diagonal, the optimum 1.6


@pytest.mark.parametrize(("algorithm", "coefficient"), [("h-eucb", 6), ("h-eucb+", 3)])
def test_the_hungarian_learners_width_has_its_coefficient_and_the_agents(algorithm, coefficient):
    # Two agents have two matchings, and both edges of one are always pulled together.
    means, pulls, expected = np.array([0.5, 0.8]), np.ones(2), [0, 1]
    for t in range(3, 301):
        expected.append(np.argmax(means + np.sqrt((coefficient * log(t) + 4 * log(2)) / pulls)))
        pulls[expected[-1]] += 1
    learner, chosen = EpochUCB(PROBLEM, algorithm), []
    for _ in expected:
        chosen.append(dict(learner.matching)[0])
        learner.observe([REWARDS[edge] for edge in learner.matching])
    assert chosen == expected


def test_an_arm_added_later_takes_the_largest_mixing_constant():
    arms = ArmStatistics(2, coefficient=3, tau0=50, zeta=1, mixing_c=np.array([1.0, 4.0]))
    arms.grow(3)
    arms.record(np.array([2]), np.array([0.5]))
    bound = 0.5 + 4 / 2 * (1 / 51 + log(1 + 1 / 50)) + sqrt(3 * log(9))
    assert arms.upper_bounds(np.array([2]), epoch=9, agents=1) == pytest.approx([bound])


def test_an_epoch_stops_200_iterations_after_the_mean_settles_to_the_tolerance():
    # A reward of 1 and then none: the mean 1/n moves by 1/(n(n+1)), under 0.0005 from n = 45.
    chain = [[[[0, 1], [1e-12, 1 - 1e-12]]]]
    instance = Instance(MatchingProblem.uncapacitated(1, 1), chain, [[[1, 0]]], "fixed")
    assert simulate(instance, epochs=1, tau0=1000).iterations.tolist() == [45 + 200]


def test_a_hungarian_learners_regret_is_against_the_greedy_matching():
    instance = Instance(PROBLEM, np.ones((2, 2, 1, 1)), REWARDS[..., None], "fixed")
    history = simulate(instance, "h-eucb", epochs=100)
    assert history.regret[-1] == pytest.approx((1.0 - 1.6) * history.plays[0, 1])
