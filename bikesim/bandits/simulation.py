"""Running a learner against an instance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bikesim.arrays import Bools, Floats
from bikesim.bandits.classical import play_classical
from bikesim.bandits.epochs import check_schedule, epoch_length
from bikesim.bandits.instance import Instance
from bikesim.bandits.learner import VARIANTS, EpochUCB
from bikesim.bandits.matching import covering_matchings, greedy_matching, hungarian_matching
from bikesim.bandits.play import agents_of, play_epoch
from bikesim.bandits.problem import Matching, total_weight
from bikesim.errors import InputError, did_you_mean

CLASSICAL = "c-ucb"


@dataclass(frozen=True, eq=False)
class History:
    """What one run earned. Each array but `plays` has an entry per epoch.

    offline: the matching that the algorithm would choose if it knew the stationary rewards.
    reward: the sum over the matching of each edge's mean reward.
    offline_share: the share of the edges of `offline` that were played.
    regret: Definition 1, summed up to each epoch, on the rewards that this run drew. The
        benchmark is always the greedy matching, so a Hungarian learner's can be negative.
    iterations: how long the epoch lasted, as a mean over its edges.
    plays: in how many epochs each edge was played.
    """

    offline: Matching
    reward: Floats
    offline_share: Floats
    regret: Floats
    iterations: Floats
    plays: Floats


def simulate(
    instance: Instance,
    algorithm: str = "mg-eucb+",
    *,
    epochs: int,
    tau0: int = 50,
    zeta: int = 1,
    mixing_c: ArrayLike = 0.0,
    early_stop: bool = True,
    seed: int = 0,
) -> History:
    """Run one of `EpochUCB`'s algorithms, or classical UCB ("c-ucb"), for `epochs` epochs.

    Classical UCB matches anew in every iteration. Its iterations are grouped into epochs only
    to report them, and it has no use for `mixing_c` or `early_stop`.
    """
    names = [*VARIANTS, CLASSICAL]
    if algorithm not in names:
        raise InputError(f'unknown algorithm "{algorithm}". {did_you_mean(algorithm, names)}')
    check_schedule(tau0=tau0, zeta=zeta, epochs=epochs)
    problem, mu = instance.problem, instance.stationary_rewards
    greedy = greedy_matching(problem, mu)
    if not greedy:
        raise InputError("every class has capacity 0, so there is nothing to learn. Raise one.")
    hungarian = algorithm != CLASSICAL and VARIANTS[algorithm].hungarian
    offline = hungarian_matching(problem, mu) if hungarian else greedy
    wanted = np.zeros(mu.shape, np.bool_)
    wanted[tuple(np.transpose(offline))] = True
    # The agents' stream is apart from the learner's, and from `random_instance`'s of that seed.
    stream = np.random.SeedSequence(seed, spawn_key=(1,)).generate_state(1, np.uint64)[0]

    if algorithm == CLASSICAL:
        lengths = [epoch_length(k, tau0=tau0, zeta=zeta) for k in range(1, epochs + 1)]
        reward, hits, plays, iterations = _classical(instance, wanted, lengths, stream)
    else:
        learner = EpochUCB(problem, algorithm, tau0=tau0, zeta=zeta, mixing_c=mixing_c, seed=seed)
        reward, hits, plays, iterations = _by_epochs(
            instance, wanted, learner, epochs, early_stop, stream
        )
    regret = np.cumsum(total_weight(greedy, mu) - reward)
    return History(offline, reward, hits / len(offline), regret, iterations, plays)


def _by_epochs(
    instance: Instance,
    wanted: Bools,
    learner: EpochUCB,
    epochs: int,
    early_stop: bool,
    stream: np.uint64,
) -> tuple[Floats, Floats, Floats, Floats]:
    agents = agents_of(instance)
    reward, hits, iterations = np.zeros((3, epochs))
    plays = np.zeros(wanted.shape)
    for k in range(epochs):
        matching = np.array(learner.matching, np.int64)
        means, played = play_epoch(agents, matching, learner.iterations, early_stop, stream, k)
        learner.observe(means)
        edges = matching[:, 0], matching[:, 1]
        reward[k], hits[k], iterations[k] = means.sum(), wanted[edges].sum(), played / len(means)
        plays[edges] += 1
    return reward, hits, plays, iterations


def _classical(
    instance: Instance, wanted: Bools, lengths: list[int], stream: np.uint64
) -> tuple[Floats, Floats, Floats, Floats]:
    problem = instance.problem
    first_play = np.zeros(wanted.shape, np.int64)
    for time, matching in enumerate(covering_matchings(problem), start=1):
        first_play[tuple(np.transpose(matching))] = time
    reward, hits, plays = play_classical(
        agents_of(instance),
        problem.classes,
        problem.capacity,
        first_play,
        wanted,
        np.array(lengths, np.int64),
        stream,
    )
    return reward, hits, plays, np.array(lengths, np.float64)
