import numpy as np
import pytest

from bikesim.bandits import mixing_constant, stationary_distribution
from bikesim.bandits.ucb import q_term
from bikesim.errors import InputError


def random_chains(states):
    rng = np.random.default_rng(states)
    chains = rng.dirichlet(np.full(states, 0.3), (40, states)) + 1e-3
    stickiness = rng.choice([0, 0.5, 0.95], (40, 1, 1))
    return (1 - stickiness) * chains / chains.sum(-1, keepdims=True) + stickiness * np.eye(states)


@pytest.mark.parametrize("states", [1, 2, 10])
def test_the_stationary_distribution_is_where_the_chain_ends_up(states):
    chains = random_chains(states)
    far = np.linalg.matrix_power(chains, 2**20)[:, 0]
    assert stationary_distribution(chains) == pytest.approx(far, abs=1e-8)


def test_two_states_have_their_closed_forms():
    p, q = 0.1, 0.3
    chain = [[1 - p, p], [q, 1 - q]]
    assert stationary_distribution(chain) == pytest.approx([0.75, 0.25])
    assert mixing_constant(chain) == pytest.approx(np.sqrt(3) / (p + q))


@pytest.mark.parametrize("states", [2, 3, 10])
def test_the_mixing_bounds_hold_from_every_start_for_any_rewards(states):
    chains = random_chains(states)
    pi, c = stationary_distribution(chains)[:, None], mixing_constant(chains)
    now, visits, misses = np.eye(states), 0, []
    for tau in range(1, 61):
        visits, now = visits + now, now @ chains
        # The worst rewards in [0, 1] pay exactly where the epoch's visits exceed pi.
        misses.append(np.maximum(visits / tau - pi, 0).sum(-1).max(-1))
        assert (misses[-1] <= c / tau).all()
    # Forty epochs of 21, 22, ... 60 iterations miss, in sum, by no more than Q(40).
    assert (sum(misses[20:]) <= [q_term(each, 40.0, 20, 1) for each in c]).all()


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        ([[0, 1], [1, 0]], "periodic"),
        ([[1, 0], [0.5, 0.5]], "cannot reach"),
        ([[0.5, 0.5], [0.5, 0.6]], r"transitions\[1\] is not a row"),
        ([[0.5, 0.5]], "square"),
    ],
)
def test_a_chain_that_does_not_settle_is_refused(chain, message):
    with pytest.raises(InputError, match=message):
        stationary_distribution(chain)
