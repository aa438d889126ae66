"""The quantities of the paper's analysis, up to its bound on regret."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bikesim.arrays import Bools, Floats
from bikesim.bandits.epochs import check_schedule
from bikesim.bandits.instance import Instance
from bikesim.bandits.markov import rho
from bikesim.bandits.matching import greedy_matching
from bikesim.bandits.problem import Edge, MatchingProblem
from bikesim.errors import InputError


def infeasibility_sets(problem: MatchingProblem, weights: ArrayLike) -> dict[Edge, set[Edge]]:
    """The marginal infeasibility sets L_j: for each greedy edge in turn, those it rules out.

    Edges of a class with capacity 0 were never feasible, and are in no set.
    """
    greedy = greedy_matching(problem, weights)
    sets = {}
    for j, edge in enumerate(greedy):
        lost = problem.addable(greedy[:j]) & ~problem.addable(greedy[: j + 1])
        sets[edge] = {(int(a), int(i)) for a, i in np.argwhere(lost)} - {edge}
    return sets


def reward_gaps(problem: MatchingProblem, weights: ArrayLike) -> Floats:
    """The paper's Delta: how far each edge is from changing the greedy matching.

    It is infinite for the heaviest greedy edge, which has none, and for forbidden edges.
    """
    mu = problem.checked_weights(weights)
    gaps = np.full(mu.shape, np.inf)
    heavier = np.inf
    for edge, ruled_out in infeasibility_sets(problem, mu).items():
        gaps[edge], heavier = heavier - mu[edge], mu[edge]
        for other in ruled_out:
            gaps[other] = mu[edge] - mu[other]
    own, suboptimal = _suboptimal(problem, mu)
    return np.where(suboptimal, own - mu, gaps)


def plays_bound(instance: Instance, epochs: int, *, tau0: int = 50, zeta: int = 1) -> float:
    """Theorem 2: MG-EUCB's expected plays of any suboptimal edge are at most this.

    It is infinite if two edges tie.
    """
    check_schedule(tau0=tau0, zeta=zeta, epochs=epochs)
    if zeta == 0:
        raise InputError("the bound holds only for growing epochs. Set zeta to 1 or more.")
    m = max(instance.problem.classes.shape)
    gaps = reward_gaps(instance.problem, instance.stationary_rewards)
    gapped = np.isfinite(gaps)
    mixing = rho(instance.mixing_c[gapped], tau0=tau0, zeta=zeta) / math.sqrt(tau0)
    spread = mixing + math.sqrt(6 * math.log(epochs) + 4 * math.log(m))
    with np.errstate(divide="ignore"):
        hardest = np.max(4 * (spread / gaps[gapped]) ** 2, initial=0.0)
    return float(m**2 * hardest + 2 * (1 + math.log(epochs)))


def regret_bound(instance: Instance, epochs: int, *, tau0: int = 50, zeta: int = 1) -> float:
    """The corollary of Theorem 2: MG-EUCB's expected regret is at most this."""
    plays = plays_bound(instance, epochs, tau0=tau0, zeta=zeta)
    if math.isinf(plays):
        return math.inf
    problem, mu, mixing_c = instance.problem, instance.stationary_rewards, instance.mixing_c
    own, suboptimal = _suboptimal(problem, mu)
    cost_of_plays = (own - mu + mixing_c / tau0)[suboptimal].sum()
    largest_c = mixing_c[problem.addable() & ~suboptimal].max(initial=0.0)
    harmonic_sum = (1 + math.log1p(zeta * (epochs - 1) / tau0)) / zeta
    return float(plays * cost_of_plays + max(mu.shape) * largest_c * harmonic_sum)


def _suboptimal(problem: MatchingProblem, mu: Floats) -> tuple[Floats, Bools]:
    """Each agent's reward in the greedy matching, as a column, and the set S of edges below it.

    An agent that is left out has the paper's dummy incentive, of reward 0.
    """
    own, others = np.zeros((problem.agents, 1)), problem.addable()
    for edge in greedy_matching(problem, mu):
        own[edge[0]], others[edge] = mu[edge], False
    return own, others & (mu <= own)
