from math import inf, log, sqrt

import numpy as np
import pytest

from bikesim.bandits.epochs import epoch_length
from bikesim.bandits.ucb import ArmStatistics, q_term


def test_the_bound_is_the_mean_plus_the_papers_width():
    arms = ArmStatistics(3, coefficient=6, tau0=50, zeta=2, mixing_c=np.array([4.0, 0.0, 1.0]))
    arms.record(np.array([0, 1, 0]), np.array([0.2, 0.5, 0.6]))
    q = 4 / 2 * (1 / 52 + log(1 + 2 * 2 / 50) / 2)
    spread = 6 * log(7) + 4 * log(10)
    assert arms.upper_bounds(np.array([2, 0, 1]), epoch=7, agents=10) == pytest.approx(
        [inf, 0.4 + q / 2 + sqrt(spread / 2), 0.5 + sqrt(spread)]
    )
    assert arms.pulls.tolist() == [2, 1, 0]
    assert arms.means == pytest.approx([0.4, 0.5, np.nan], nan_ok=True)


def test_an_untried_arm_is_infinite_even_when_the_width_is_zero():
    arms = ArmStatistics(1, coefficient=3, tau0=1, zeta=0)
    assert arms.upper_bounds(np.array([0]), epoch=1, agents=1)[0] == inf


def test_q_for_fixed_epochs_is_the_limit_of_slow_growth():
    assert q_term(3.0, 40.0, 5, 0) == pytest.approx(3 / 2 * (1 / 5 + log(1 + 40e-7 / 5) / 1e-7))


def test_growing_keeps_what_was_learnt_and_adds_untried_arms():
    arms = ArmStatistics(0, coefficient=3, tau0=1, zeta=0)
    for count in range(1, 10):
        arms.grow(count)
        arms.record(np.array([count - 1]), np.array([count / 10]))
    arms.grow(11)
    arms.grow(2)
    bounds = arms.upper_bounds(np.arange(len(arms)), epoch=1, agents=1)
    assert bounds == pytest.approx([*np.arange(1, 10) / 10, inf, inf])


@pytest.mark.parametrize("arm", [-1, 2])
def test_an_arm_that_does_not_exist_is_refused_and_nothing_is_recorded(arm):
    arms = ArmStatistics(2, coefficient=3, tau0=1, zeta=0)
    with pytest.raises(IndexError):
        arms.record(np.array([0, arm]), np.ones(2))
    with pytest.raises(IndexError):
        arms.upper_bounds(np.array([arm]), epoch=1, agents=1)
    assert arms.pulls.tolist() == [0, 0]


def test_epochs_grow_linearly():
    assert [epoch_length(k, tau0=50, zeta=2) for k in (1, 2, 10)] == [52, 54, 70]
