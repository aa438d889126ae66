"""What a policy is, and all that it is told."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Bools, Floats, Ints
from bikesim.scenario.incentives import PlannerSettings
from bikesim.sim.demand.forecast import Forecast
from bikesim.sim.network import Network


@dataclass(frozen=True)
class Briefing:
    """What a policy knows before the run. No rider, trait or seed can be reached from it."""

    settings: PlannerSettings
    max_detour_m: float
    rng: np.random.Generator
    network: Network
    forecast: Forecast

    def neighbours(self, station: int) -> tuple[Ints, Floats]:
        """The stations within the longest detour, nearest first, and their distances in metres."""
        return self.network.neighbours(station, self.max_detour_m)


class Situation(NamedTuple):
    """What a policy sees at the end of an epoch. Stations go by their row in the station table.

    epoch: counted from 1, with the warm-up.
    riders, intended: for each ride that can still get an offer, its rider and its station.
    on_road: all riders on the road, with those who have had an offer.
    stock: per station, the bikes there plus the bikes inbound.
    affordable: how many more accepted offers today's budget pays for; infinite without one.
    """

    epoch: int
    time_s: float
    riders: Ints
    intended: Ints
    on_road: int
    stock: Ints
    is_open: Bools
    affordable: float


class Feedback(NamedTuple):
    """An offer that was made, the last answer to it, and its mean reward."""

    rider: int
    intended: int
    offered: int
    detour_m: float
    accepted: bool
    reward: float


class Policy(ABC):
    """Chooses offers. A new one is made for every run."""

    def __init__(self, briefing: Briefing) -> None:
        self.briefing = briefing

    @abstractmethod
    def choose(self, situation: Situation) -> Iterable[tuple[int, int]]:
        """Pairs of (place in `situation.riders`, station to offer), the most wanted first.

        The planner stops at the budget and the cap on offers. It skips a second offer to a
        ride, a closed station, and the station that the rider is heading for anyway.
        """

    def learn(self, feedback: Sequence[Feedback]) -> None:  # noqa: B027 (learning is optional)
        """Hear the answers to this epoch's offers."""
