"""Small random problems, and P1 written out plainly to check against."""

from collections import Counter
from itertools import product

import numpy as np
from hypothesis import strategies as st

from bikesim.bandits import MatchingProblem


@st.composite
def problems(draw):
    agents, incentives, classes = (draw(st.integers(1, 4)) for _ in range(3))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    capacity = rng.choice([0, 1, 1, 2, 2, 4], classes)
    return MatchingProblem(rng.integers(0, classes, (agents, incentives)), capacity)


@st.composite
def weighted_problems(draw, weights=1):
    """With sets of weights that have no ties."""
    problem = draw(problems())
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    return problem, *rng.random((weights, *problem.classes.shape))


def feasible(problem, edges):
    used = Counter(problem.classes[edge] for edge in edges)
    return len({a for a, _ in edges}) == len({i for _, i in edges}) == len(edges) and all(
        count <= problem.capacity[edge_class] for edge_class, count in used.items()
    )


def allowed_edges(problem):
    return {edge for edge in np.ndindex(problem.classes.shape) if feasible(problem, [edge])}


def brute_force(problem, weights):
    choices = product([None, *range(problem.incentives)], repeat=problem.agents)
    matchings = ([(a, i) for a, i in enumerate(choice) if i is not None] for choice in choices)
    return max(sum(weights[e] for e in edges) for edges in matchings if feasible(problem, edges))
