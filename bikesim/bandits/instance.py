"""Simulated agents whose hidden states move with the incentives that they are given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bikesim.arrays import Floats, Ints
from bikesim.bandits.markov import checked_chains, mixing_constant, stationary_distribution
from bikesim.bandits.problem import MatchingProblem
from bikesim.errors import InputError, did_you_mean

FAMILIES = ("fixed", "bernoulli", "uniform", "beta")
FIXED, BERNOULLI, UNIFORM, BETA = range(4)


@dataclass(frozen=True, eq=False, init=False)
class Instance:
    """A matching problem with the truth that a learner has to find. Agents start in state 0.

    Given incentive `i` in state `s`, agent `a` yields a reward of mean `mean_rewards[a, i, s]`
    and moves to state `t` with probability `transitions[a, i, s, t]`.

    `family` names the reward's distribution, for all edges or for each: "fixed" (the mean
    itself), "bernoulli", "uniform" (as wide as [0, 1] allows) or "beta" (second shape 1).
    """

    problem: MatchingProblem
    transitions: Floats
    mean_rewards: Floats
    family_codes: Ints

    def __init__(
        self,
        problem: MatchingProblem,
        transitions: ArrayLike,
        mean_rewards: ArrayLike,
        family: ArrayLike = "bernoulli",
    ) -> None:
        edges = problem.classes.shape
        chains, means = checked_chains(transitions), np.array(mean_rewards, np.float64, order="C")
        if chains.shape[:-2] != edges or means.shape != chains.shape[:-1]:
            raise InputError(
                f"transitions has shape {chains.shape} and mean_rewards {means.shape}. They must "
                f"be {edges[0]} agents x {edges[1]} incentives x states (x states)."
            )
        if not ((means >= 0) & (means <= 1)).all():
            raise InputError("mean_rewards must lie between 0 and 1. Rescale them.")
        object.__setattr__(self, "problem", problem)
        object.__setattr__(self, "transitions", chains)
        object.__setattr__(self, "mean_rewards", means)
        object.__setattr__(self, "family_codes", _family_codes(np.asarray(family), edges))

    @cached_property
    def stationary_rewards(self) -> Floats:
        """The paper's mu: each edge's mean reward if it were played for ever."""
        return np.asarray((stationary_distribution(self.transitions) * self.mean_rewards).sum(-1))

    @cached_property
    def mixing_c(self) -> Floats:
        """Each edge's mixing constant C."""
        return mixing_constant(self.transitions)


def random_instance(problem: MatchingProblem, *, states: int = 10, seed: int = 0) -> Instance:
    """The paper's synthetic agents.

    Each transition matrix is uniform among stochastic matrices, each mean reward is uniform in
    [0, 1], and each edge's rewards are Bernoulli, uniform or Beta with equal chance.
    """
    if states < 1:
        raise InputError(f"states is {states}. Give each agent at least one.")
    rng = np.random.default_rng(seed)
    edges = problem.classes.shape
    return Instance(
        problem,
        transitions=rng.dirichlet(np.ones(states), (*edges, states)),
        mean_rewards=rng.random((*edges, states)),
        family=rng.choice(FAMILIES[BERNOULLI:], edges),
    )


def example_one(epsilon: float) -> Instance:
    """The paper's Example 1: the best edges pay 1, but only once played twice running.

    The other edges pay 0.5, and undo that progress unless a chance of `epsilon` comes up.
    """
    if not 0 < epsilon < 1:
        raise InputError(f"epsilon is {epsilon}. It must lie between 0 and 1, both excluded.")
    warms = [[0.0, 1.0], [epsilon, 1 - epsilon]]
    cools = [[1 - epsilon, epsilon], [1.0, 0.0]]
    return Instance(
        MatchingProblem.uncapacitated(2, 2),
        transitions=[[warms, cools], [cools, warms]],
        mean_rewards=[[[0.0, 1.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]],
        family="fixed",
    )


def _family_codes(names: np.ndarray, edges: tuple[int, ...]) -> Ints:
    if names.shape not in ((), edges):
        raise InputError(f"family has shape {names.shape}. Give one name, or one for each edge.")
    codes = np.empty(edges, np.int64)
    for name in np.unique(names):
        if name not in FAMILIES:
            raise InputError(f'unknown family "{name}". {did_you_mean(str(name), FAMILIES)}')
        codes[np.broadcast_to(names == name, edges)] = FAMILIES.index(name)
    return codes
