from math import log, sqrt

import numpy as np
import pytest

from bikesim.bandits import EpochUCB, MatchingProblem
from bikesim.errors import InputError

PROBLEM = MatchingProblem.uncapacitated(2, 2)
REWARDS = np.array([[0.9, 0.8], [0.8, 0.1]])  # greedy takes the diagonal, which is not optimal


def played(learner, rewards, epochs):
    for _ in range(epochs):
        matching = learner.matching
        learner.observe([rewards[edge] for edge in matching])
        yield matching


@pytest.mark.parametrize(("algorithm", "coefficient"), [("mg-eucb", 6), ("mg-eucb+", 3)])
def test_it_follows_algorithm_2_written_plainly(algorithm, coefficient):
    rewards, pulls, expected = np.array([[0.3, 0.6, 0.5]]), [1, 1, 1], [0, 1, 2]
    for t in range(4, 301):
        q = [5 / 2 * (1 / 51 + log(1 + k / 50)) / k for k in pulls]
        width = [sqrt(coefficient * log(t) / k) for k in pulls]
        expected.append(int(np.argmax(rewards[0] + q + width)))
        pulls[expected[-1]] += 1
    learner = EpochUCB(MatchingProblem.uncapacitated(1, 3), algorithm, mixing_c=5)
    assert [matching[0][1] for matching in played(learner, rewards, 300)] == expected
    assert (learner.epoch, learner.iterations) == (301, 351)


def test_the_hungarian_learner_finds_the_optimum_that_greedy_misses():
    def share_on_the_diagonal(algorithm):
        matchings = list(played(EpochUCB(PROBLEM, algorithm), REWARDS, 5000))[-1000:]
        return np.mean([(0, 0) in matching for matching in matchings])

    assert share_on_the_diagonal("h-eucb+") < 0.1
    assert share_on_the_diagonal("mg-eucb+") > 0.6


@pytest.mark.parametrize("rewards", [[0.5], [0.5, 51], [0.5, np.nan]])
def test_wrong_rewards_are_refused_and_the_epoch_goes_on(rewards):
    learner = EpochUCB(PROBLEM)
    with pytest.raises(InputError, match="2 rewards between 0 and 1"):
        learner.observe(rewards)
    assert learner.epoch == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "mg-ucb"}, 'Did you mean "mg-eucb"'),
        ({"tau0": 0}, "tau0 is 0"),
        ({"mixing_c": np.inf}, "finite"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        EpochUCB(PROBLEM, **options)
