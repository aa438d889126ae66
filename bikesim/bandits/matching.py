"""Solving P1 when the weights are known.

SciPy's solvers are imported where they are called: a simulation that only matches greedily
should not wait for them.
"""

import numpy as np
from numpy.typing import ArrayLike

from bikesim.arrays import Floats, Ints
from bikesim.bandits.greedy import greedy_edges
from bikesim.bandits.problem import Edge, Matching, MatchingProblem
from bikesim.errors import InputError


def greedy_matching(problem: MatchingProblem, weights: ArrayLike, *, seed: int = 0) -> Matching:
    """Algorithm 1: the heaviest edge that fits, again and again. Edges come in that order.

    With weights of zero or more, it has at least a third of the optimum's weight (Theorem 1).
    `seed` breaks ties.
    """
    return edges_at(problem, greedy_indices(problem, problem.checked_weights(weights), seed))


def optimal_matching(problem: MatchingProblem, weights: ArrayLike) -> Matching:
    """The exact optimum of P1, by integer programming. NP-hard: for small problems."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    gains = problem.checked_weights(weights).ravel()
    edges = np.arange(gains.size)
    agent, incentive = np.divmod(edges, problem.incentives)
    nodes = problem.agents + problem.incentives
    rows = np.concatenate([agent, problem.agents + incentive, nodes + problem.classes.ravel()])
    limits = np.concatenate([np.ones(nodes), problem.capacity])
    # SciPy 1.14's solver takes only 32-bit indices.
    places = rows.astype(np.int32), np.tile(edges, 3).astype(np.int32)
    uses = coo_array((np.ones(len(rows)), places), (len(limits), len(edges)))
    # The solver stops within an absolute gap of 1e-6, so the weights' unit must not matter.
    scale = 1e6 / gains.max() if gains.max() > 0 else 1.0
    solution = milp(
        -np.maximum(gains, 0) * scale,
        constraints=LinearConstraint(uses, ub=limits),
        integrality=np.ones(len(edges)),
        bounds=Bounds(0, (gains >= 0).astype(float)),
        options={"mip_rel_gap": 0.0},
    )
    if not solution.success:
        raise RuntimeError(f"the integer program was not solved: {solution.message}")
    return edges_at(problem, np.flatnonzero(solution.x > 0.5))


def hungarian_matching(problem: MatchingProblem, weights: ArrayLike) -> Matching:
    """The heaviest full assignment, in polynomial time. No class may be able to fill."""
    require_slack_capacity(problem)
    return edges_at(problem, hungarian_indices(problem.checked_weights(weights)))


def covering_matchings(problem: MatchingProblem) -> list[Matching]:
    """Algorithm 3: matchings that between them hold each allowed edge exactly once.

    Edges are tried diagonal by diagonal, which gives the fewest matchings possible when no
    class fills.
    """
    side = max(problem.agents, problem.incentives)
    allowed = [(int(a), int(i)) for a, i in np.argwhere(problem.addable())]
    waiting = sorted(allowed, key=lambda edge: (edge[1] - edge[0]) % side)
    matchings = []
    while waiting:
        matching = _maximal(problem, waiting)
        matchings.append(matching)
        played = set(matching)
        waiting = [edge for edge in waiting if edge not in played]
    return matchings


def greedy_indices(problem: MatchingProblem, weights: Floats, seed: int) -> Ints:
    """Algorithm 1 on trusted weights, as indices into the flattened table of edges."""
    agents, incentives = problem.classes.shape
    return greedy_edges(
        np.arange(agents + 1) * incentives,
        np.arange(agents * incentives) % incentives,
        problem.classes.ravel(),
        weights.ravel(),
        np.ones(incentives, np.int64),
        np.minimum(problem.capacity, agents),
        seed,
    )


def hungarian_indices(weights: Floats) -> Ints:
    """The heaviest assignment on trusted weights, as indices into the flattened table."""
    from scipy.optimize import linear_sum_assignment

    agents, incentives = linear_sum_assignment(weights, maximize=True)
    return np.asarray(agents * weights.shape[1] + incentives, np.int64)


def edges_at(problem: MatchingProblem, indices: Ints) -> Matching:
    """Indices into the flattened table of edges, as (agent, incentive) pairs."""
    incentives = problem.incentives
    return tuple(divmod(index, incentives) for index in indices.tolist())


def require_slack_capacity(problem: MatchingProblem) -> None:
    """Refuse a problem on which an assignment could break a capacity."""
    for edge_class in np.unique(problem.classes):
        members = problem.classes == edge_class
        if problem.capacity[edge_class] < min(members.any(0).sum(), members.any(1).sum()):
            raise InputError(
                f"the Hungarian method knows no capacities, and class {edge_class} can fill. "
                "Use the greedy or the optimal matching."
            )


def _maximal(problem: MatchingProblem, edges: list[Edge]) -> Matching:
    matching: list[Edge] = []
    agents, incentives, room = set(), set(), problem.capacity.copy()
    for agent, incentive in edges:
        edge_class = problem.classes[agent, incentive]
        if agent not in agents and incentive not in incentives and room[edge_class]:
            matching.append((agent, incentive))
            agents.add(agent)
            incentives.add(incentive)
            room[edge_class] -= 1
    return tuple(matching)
