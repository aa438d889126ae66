from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import chisquare

from bikesim.bandits.greedy import greedy_edges


def ints(*values):
    return np.array(values, dtype=np.int64)


def sparse_problem(rng, weights):
    first_edge = np.concatenate([[0], rng.integers(0, 6, rng.integers(0, 9)).cumsum()])
    edges = first_edge[-1]
    return (
        first_edge,
        rng.integers(0, 5, edges),
        rng.integers(0, 3, edges),
        weights(edges),
        rng.integers(0, 3, 5),
        rng.integers(0, 4, 3),
    )


def fitting(problem, taken):
    first_edge, incentive, edge_class, _, slots, capacity = problem
    agent = [a for a, ends in enumerate(pairwise(first_edge)) for _ in range(*ends)]
    return [
        edge
        for edge in range(first_edge[-1])
        if all(agent[edge] != agent[other] for other in taken)
        and sum(incentive[taken] == incentive[edge]) < slots[incentive[edge]]
        and sum(edge_class[taken] == edge_class[edge]) < capacity[edge_class[edge]]
    ]


def test_it_equals_algorithm_1_written_plainly():
    rng = np.random.default_rng(0)
    for seed in range(300):
        problem = sparse_problem(rng, lambda edges: rng.normal(size=edges))
        expected = []
        while edges := fitting(problem, expected):
            expected.append(max(edges, key=problem[3].__getitem__))
        assert greedy_edges(*problem, seed).tolist() == expected


def test_tied_infinite_and_negative_weights_are_taken_heaviest_first():
    rng = np.random.default_rng(1)
    for seed in range(300):
        problem = sparse_problem(rng, lambda n: rng.choice([np.inf, 1, 0, -1, -np.inf], n))
        before = [array.copy() for array in problem]
        taken = greedy_edges(*problem, seed).tolist()
        for step, edge in enumerate(taken):
            edges = fitting(problem, taken[:step])
            assert edge in edges
            assert problem[3][edge] == problem[3][edges].max()
        assert fitting(problem, taken) == []
        assert all(map(np.array_equal, problem, before))


@pytest.mark.parametrize("weight", [np.inf, 0.0])
def test_ties_break_uniformly_over_edges_not_agents(weight):
    problem = ints(0, 1, 6), ints(*range(6)), ints(*[0] * 6), np.full(6, weight)
    firsts = Counter(greedy_edges(*problem, ints(*[1] * 6), ints(1), s)[0] for s in range(6000))
    assert chisquare([firsts[edge] for edge in range(6)]).pvalue > 0.001
