"""Classical UCB, the paper's foil: it matches anew in every iteration, so no chain can mix."""

import math

import numpy as np

from bikesim.arrays import Bools, Floats, Ints
from bikesim.bandits.draws import alias_outcome, uniform
from bikesim.bandits.play import Agents, draw_reward
from bikesim.compiled import compiled

COEFFICIENT = 2.0  # UCB1's width is sqrt(2 log t / k)


@compiled
def play_classical(
    agents: Agents,
    classes: Ints,
    capacity: Ints,
    first_play: Ints,
    wanted: Bools,
    lengths: Ints,
    stream: np.uint64,
) -> tuple[Floats, Floats, Floats]:
    """Play iterations that are reported by epochs of `lengths`.

    `first_play` gives each edge its turn in the initial play, counted from 1. Returns each
    epoch's mean reward and mean number of `wanted` edges, and each edge's plays, in epochs.
    The greedy matching is found in place, without a heap: a run needs tens of millions of them.
    """
    keep, alias, mean_rewards, families, states = agents
    rows, columns = classes.shape
    # A row or column is taken when it holds the present time, so nothing has to be cleared.
    row_taken, column_taken = np.zeros(rows, np.int64), np.zeros(columns, np.int64)
    pulls, means, scales = np.zeros(classes.shape), np.zeros(classes.shape), np.zeros(classes.shape)
    rewards, hits, plays = np.zeros(len(lengths)), np.zeros(len(lengths)), np.zeros(classes.shape)
    room, opening, time = capacity.copy(), first_play.max(), 0
    for epoch in range(len(lengths)):
        part = 1 / lengths[epoch]
        for _ in range(lengths[epoch]):
            time += 1
            width = math.sqrt(COEFFICIENT * math.log(time))
            for edge_class in range(len(room)):
                room[edge_class] = capacity[edge_class]
            for _ in range(min(rows, columns)):
                agent, incentive, best = -1, -1, -1.0
                for a in range(rows):
                    for i in range(columns if row_taken[a] < time else 0):
                        bound = means[a, i] + width * scales[a, i]
                        due = time > opening or first_play[a, i] == time
                        if bound > best and due and column_taken[i] < time and room[classes[a, i]]:
                            agent, incentive, best = a, i, bound
                if agent < 0:
                    break
                edge, draw = (agent, incentive), 2 * (time * rows + agent)
                row_taken[agent] = column_taken[incentive] = time
                room[classes[edge]] -= 1

                mean = mean_rewards[agent, incentive, states[agent]]
                reward = draw_reward(families[edge], mean, uniform(stream, draw))
                x = uniform(stream, draw + 1) * keep.shape[3]
                cell = agent, incentive, states[agent], int(x)
                states[agent] = alias_outcome(x, keep[cell], alias[cell])

                pulls[edge] += 1
                means[edge] += (reward - means[edge]) / pulls[edge]
                scales[edge] = 1 / math.sqrt(pulls[edge])
                rewards[epoch] += reward * part
                hits[epoch] += wanted[edge] * part
                plays[edge] += part
    return rewards, hits, plays
