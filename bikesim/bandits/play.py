"""Putting incentives to simulated agents, compiled."""

import math
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.bandits.draws import alias_outcome, alias_tables, bits, uniform
from bikesim.bandits.epochs import STOP_PATIENCE, STOP_TOLERANCE
from bikesim.bandits.instance import BERNOULLI, BETA, UNIFORM, Instance
from bikesim.compiled import compiled


class Agents(NamedTuple):
    """An instance in the form that compiled loops read, with each agent's present state."""

    keep: Floats
    alias: Ints
    mean_rewards: Floats
    families: Ints
    states: Ints


def agents_of(instance: Instance) -> Agents:
    """The instance's agents, each in state 0."""
    states = np.zeros(instance.problem.agents, np.int64)
    keep, alias = alias_tables(instance.transitions)
    return Agents(keep, alias, instance.mean_rewards, instance.family_codes, states)


@compiled
def draw_reward(family: int, mean: float, chance: float) -> float:
    """One reward in [0, 1] with the given mean, from a uniform `chance`."""
    if family == BERNOULLI:
        return 1.0 * (chance < mean)
    if family == UNIFORM:
        return mean + min(mean, 1 - mean) * (2 * chance - 1)
    if family == BETA and mean > 0:
        return math.pow(chance, (1 - mean) / mean)
    return mean


@compiled
def play_epoch(
    agents: Agents, matching: Ints, iterations: int, early_stop: bool, stream: np.uint64, epoch: int
) -> tuple[Floats, int]:
    """Algorithm 4: hold a matching for an epoch, and move the agents' states on.

    Returns each edge's mean reward, and the iterations played over all edges. Each edge stops
    early on its own.
    """
    means, played, draws = np.zeros(len(matching)), 0, bits(stream, epoch)
    for n in range(len(matching)):
        edge, state = (matching[n, 0], matching[n, 1]), agents.states[matching[n, 0]]
        keep, alias, rewards = agents.keep[edge], agents.alias[edge], agents.mean_rewards[edge]
        family, total, steady, count = agents.families[edge], 0.0, 0, 0
        while count < iterations and not (early_stop and steady >= STOP_PATIENCE):
            reward = draw_reward(family, rewards[state], uniform(draws, 2 * played))
            x = uniform(draws, 2 * played + 1) * len(rewards)
            state = alias_outcome(x, keep[state, int(x)], alias[state, int(x)])
            # The running mean moves by (reward - total / count) / (count + 1).
            calm = abs(reward * count - total) <= STOP_TOLERANCE * count * (count + 1)
            steady = (steady + 1) * (calm & (count > 0))
            total += reward
            count += 1
            played += 1
        means[n], agents.states[edge[0]] = total / count, state
    return means, played
