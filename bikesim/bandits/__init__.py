"""Capacitated matching, and bandits that learn it while the agents' preferences move.

After Fiez, Sekar, Zheng and Ratliff, UAI 2018. Nothing here knows of bikes.
"""

from bikesim.bandits.instance import Instance, example_one, random_instance
from bikesim.bandits.learner import EpochUCB
from bikesim.bandits.markov import mixing_constant, stationary_distribution
from bikesim.bandits.matching import (
    covering_matchings,
    greedy_matching,
    hungarian_matching,
    optimal_matching,
)
from bikesim.bandits.problem import MatchingProblem, total_weight
from bikesim.bandits.simulation import History, simulate
from bikesim.bandits.theory import infeasibility_sets, plays_bound, regret_bound, reward_gaps

__all__ = [
    "EpochUCB",
    "History",
    "Instance",
    "MatchingProblem",
    "covering_matchings",
    "example_one",
    "greedy_matching",
    "hungarian_matching",
    "infeasibility_sets",
    "mixing_constant",
    "optimal_matching",
    "plays_bound",
    "random_instance",
    "regret_bound",
    "reward_gaps",
    "simulate",
    "stationary_distribution",
    "total_weight",
]
