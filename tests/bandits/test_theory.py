from itertools import combinations
from math import inf, log, sqrt

import numpy as np
import pytest
from hypothesis import given, settings

from bikesim.bandits import (
    Instance,
    MatchingProblem,
    example_one,
    greedy_matching,
    infeasibility_sets,
    plays_bound,
    regret_bound,
    reward_gaps,
)
from tests.bandits.problems import allowed_edges, feasible, weighted_problems


@given(weighted_problems())
def test_the_infeasibility_sets_partition_the_edges_outside_the_greedy_matching(drawn):
    problem, weights = drawn
    greedy, sets = list(greedy_matching(problem, weights)), infeasibility_sets(problem, weights)
    listed = sorted(edge for edges in sets.values() for edge in edges)
    assert listed == sorted(allowed_edges(problem) - set(greedy))
    for j, chosen in enumerate(greedy):
        for edge in sets[chosen]:
            assert feasible(problem, [*greedy[:j], edge])
            assert not feasible(problem, [*greedy[: j + 1], edge])
            assert weights[edge] <= weights[chosen]


@settings(max_examples=400)
@given(weighted_problems(weights=2))
def test_lemma_1_a_different_matching_needs_a_local_inversion(drawn):
    problem, weights, noise = drawn
    other = weights + noise / 2
    greedy, changed = greedy_matching(problem, weights), set(greedy_matching(problem, other))
    e1 = any(other[a] < other[b] and b in changed for a, b in combinations(greedy, 2))
    e2 = any(
        other[chosen] < other[edge] and edge in changed
        for chosen, edges in infeasibility_sets(problem, weights).items()
        for edge in edges
    )
    assert changed == set(greedy) or e1 or e2


def test_each_of_the_three_kinds_of_gap():
    gaps = reward_gaps(MatchingProblem.uncapacitated(2, 2), [[0.9, 0.7], [0.8, 0.3]])
    assert gaps == pytest.approx(np.array([[inf, 0.9 - 0.7], [0.9 - 0.8, 0.9 - 0.3]]))


def test_the_bounds_equal_the_papers_formulas_worked_by_hand():
    # Every chain forgets its state at once, so C = 1; the least gap is 0.1; S holds one edge.
    means = np.repeat(np.array([[0.9, 0.7], [0.8, 0.3]])[..., None], 2, -1)
    instance = Instance(MatchingProblem.uncapacitated(2, 2), np.full((2, 2, 2, 2), 0.5), means)
    rho = (4 / 54 + 1) / (2 * sqrt(4))
    plays = 16 / 0.1**2 * (rho / sqrt(50) + sqrt(6 * log(100) + 4 * log(2))) ** 2
    plays += 2 * (1 + log(100))
    regret = plays * (0.2 + 1 / 50) + 2 / 4 * (1 + log(4 * 99 / 50 + 1))
    assert plays_bound(instance, 100, zeta=4) == pytest.approx(plays)
    assert regret_bound(instance, 100, zeta=4) == pytest.approx(regret)


def test_tied_edges_leave_no_bound():
    assert regret_bound(example_one(0.1), 100) == inf
