"""Which experiments a reproduction runs, and for how long."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Ints
from bikesim.bandits.learner import VARIANTS
from bikesim.bandits.simulation import CLASSICAL
from bikesim.errors import InputError

#: A run is recorded at the ends of this many equal windows.
WINDOWS = 200

DEMANDS = ("static", "poisson")
LEARNER = "mg-eucb+"
POLICIES = ("none", "random", "nearest", LEARNER, "oracle", "value")
COVERS = (1, 4, 15)
EPSILONS = (0.1, 0.01, 0.001, 0.0001)
#: The paper's number of agents and of states, and the smaller and larger ones set beside it.
SIZE, FEW, MANY = 10, 5, 20

Change = tuple[str, str | int | bool]
PER_RIDER: Change = ("planner.learn_per", "rider")
UTILITY: Change = ("riders.behaviour", "utility")
NO_EARLY_STOP: Change = ("planner.early_stop", False)


class Arm(NamedTuple):
    """One of the paper's two bike-share scenarios under a policy, with at most one change."""

    demand: str
    policy: str = LEARNER
    change: Change | None = None


class Game(NamedTuple):
    """A learner on random instances or, with `epsilon`, on Example 1.

    same_gaps: give the instance the stationary rewards of the one with the paper's 10 states.
    """

    algorithm: str
    epochs: int
    agents: int = SIZE
    states: int = SIZE
    same_gaps: bool = False
    early_stop: bool = True
    epsilon: float | None = None


@dataclass(frozen=True)
class Plan:
    """The defaults are the paper's horizons. Shorter ones only exercise the code.

    epochs, seeds: of the bike-share runs. The synthetic learners run as many epochs.
    short_epochs: of Example 1, and of the synthetic runs that play every iteration.
    instances, matchings: how many random instances to learn, and how many to solve exactly.
    """

    full: bool = False
    epochs: int = 20_000
    seeds: int = 3
    short_epochs: int = 5_000
    example_seeds: int = 20
    instances: int = 10
    matchings: int = 200

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = 40 if name.endswith("epochs") else 2
            if name != "full" and not (isinstance(value, int) and value >= least):
                raise InputError(f"{name} is {value!r}. It must be a whole number from {least}.")

    @property
    def is_short(self) -> bool:
        return self.epochs < Plan.epochs or self.short_epochs < Plan.short_epochs

    @property
    def demands(self) -> tuple[str, ...]:
        return DEMANDS if self.full else DEMANDS[:1]

    def arms(self) -> list[Arm]:
        arms = [Arm(demand, policy) for demand in self.demands for policy in POLICIES]
        if self.full:
            arms += [Arm(demand, change=PER_RIDER) for demand in DEMANDS]
            arms += [cover_arm(cover) for cover in COVERS]
            arms += [Arm(d, policy, UTILITY) for d in DEMANDS for policy in (LEARNER, "oracle")]
            arms.append(Arm("static", change=NO_EARLY_STOP))
        return arms

    def games(self) -> list[Game]:
        games = [self.example(name, eps) for eps in EPSILONS for name in (CLASSICAL, "mg-eucb")]
        if self.full:
            games += [self.synthetic(algorithm) for algorithm in (*VARIANTS, CLASSICAL)]
            games += [self.stopping(early) for early in (True, False)]
            for size in (FEW, MANY):
                games += [self.with_agents(size), self.with_states(size)]
                games.append(self.with_states(size, same_gaps=True))
        return games

    def example(self, algorithm: str, epsilon: float) -> Game:
        return Game(algorithm, self.short_epochs, agents=2, states=2, epsilon=epsilon)

    def synthetic(self, algorithm: str) -> Game:
        return Game(algorithm, self.short_epochs if algorithm == CLASSICAL else self.epochs)

    def stopping(self, early: bool) -> Game:
        return Game(LEARNER, self.short_epochs, early_stop=early)

    def with_agents(self, agents: int) -> Game:
        return Game(LEARNER, self.epochs, agents=agents)

    def with_states(self, states: int, *, same_gaps: bool = False) -> Game:
        return Game(LEARNER, self.epochs, states=states, same_gaps=same_gaps)

    def seeds_of(self, experiment: Arm | Game) -> range:
        if isinstance(experiment, Arm):
            return range(self.seeds)
        return range(self.example_seeds if experiment.epsilon else self.instances)


def cover_arm(cover: int) -> Arm:
    return Arm("poisson", change=("planner.cover", cover))


def marks_of(epochs: int) -> Ints:
    """The epochs after which a run is recorded, from 0."""
    return np.unique(np.arange(WINDOWS + 1) * epochs // WINDOWS)
