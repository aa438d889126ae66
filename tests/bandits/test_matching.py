import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bikesim.bandits import (
    MatchingProblem,
    covering_matchings,
    greedy_matching,
    hungarian_matching,
    optimal_matching,
    total_weight,
)
from bikesim.errors import InputError
from tests.bandits.problems import allowed_edges, brute_force, feasible, problems, weighted_problems


@given(weighted_problems(), st.booleans())
def test_greedy_is_feasible_and_has_a_third_of_the_optimum(drawn, tied):
    problem, weights = drawn
    weights = weights.round() if tied else weights
    matching = greedy_matching(problem, weights)
    assert feasible(problem, matching)
    assert 3 * total_weight(matching, weights) >= brute_force(problem, weights)


def test_greedy_can_come_as_near_a_third_as_one_likes():
    # The heaviest edge blocks three others: by its agent, by its incentive and by its class.
    problem = MatchingProblem([[0, 1, 1], [1, 1, 1], [1, 1, 0]], [1, 3])
    weights = np.array([[1.001, 1, 0], [1, 0, 0], [0, 0, 1]])
    assert total_weight(greedy_matching(problem, weights), weights) == 1.001
    assert optimal_matching(problem, weights) == ((0, 1), (1, 0), (2, 2))


@given(weighted_problems(), st.sampled_from([0, 0.5, 1]), st.sampled_from([1e-9, 1, 1e9]))
def test_the_integer_program_equals_brute_force_in_any_unit(drawn, shift, unit):
    problem, weights = drawn
    matching = optimal_matching(problem, (weights - shift) * unit)
    assert feasible(problem, matching)
    best = brute_force(problem, weights - shift)
    assert total_weight(matching, weights - shift) == pytest.approx(best)


@pytest.mark.parametrize("shape", [(4, 4), (2, 4), (4, 3)])
def test_the_hungarian_method_equals_brute_force(shape):
    problem = MatchingProblem.uncapacitated(*shape)
    for weights in np.random.default_rng(0).random((10, *shape)):
        found = total_weight(hungarian_matching(problem, weights), weights)
        assert found == pytest.approx(brute_force(problem, weights))


@given(problems())
def test_the_covering_plays_every_edge_exactly_once_within_capacity(problem):
    matchings = covering_matchings(problem)
    assert all(matching and feasible(problem, matching) for matching in matchings)
    assert sorted(edge for each in matchings for edge in each) == sorted(allowed_edges(problem))


@pytest.mark.parametrize("shape", [(10, 10), (3, 7), (7, 3)])
def test_without_capacities_the_covering_is_as_short_as_can_be(shape):
    assert len(covering_matchings(MatchingProblem.uncapacitated(*shape))) == max(shape)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MatchingProblem([[0, 1]], [1]), "no entry for class 1"),
        (lambda: MatchingProblem([[0.5]], [1]), "whole numbers"),
        (lambda: MatchingProblem([[0]], [-1]), "holds -1"),
        (lambda: greedy_matching(MatchingProblem([[0]], [1]), [[np.nan]]), "finite"),
        (lambda: optimal_matching(MatchingProblem([[0]], [1]), [[1, 2]]), "1 agents x 1"),
        (lambda: hungarian_matching(MatchingProblem([[0, 0]] * 2, [1]), np.eye(2)), "can fill"),
    ],
)
def test_a_malformed_problem_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_importing_the_bandits_loads_neither_solvers_nor_bikes():
    code = "import sys, bikesim.bandits; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.optimize", "pandas", "mesa", "bikesim.sim"} & set(loaded)
