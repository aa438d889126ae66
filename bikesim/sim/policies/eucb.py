"""MG-EUCB and MG-EUCB+: the greedy matching on upper confidence bounds."""

from collections.abc import Sequence

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.bandits.ucb import ArmStatistics
from bikesim.sim.policies.arms import ArmNumbers
from bikesim.sim.policies.matching import Edges, MatchingPolicy
from bikesim.sim.policies.policy import Briefing, Feedback, Situation


class EpochUcbPolicy(MatchingPolicy):
    """An arm is (rider, offered station) or (intended station, offered station), by `learn_per`."""

    coefficient = 6.0

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        settings = briefing.settings
        self._per_rider = settings.learn_per == "rider"
        self._numbers = ArmNumbers()
        self.arms = ArmStatistics(
            1 if self._per_rider else len(self.links.station),
            coefficient=self.coefficient,
            tau0=settings.tau0,
            zeta=settings.zeta,
            mixing_c=settings.mixing_c,
        )

    def weigh(self, situation: Situation, edges: Edges) -> Floats:
        arms = edges.link
        if self._per_rider:
            arms = self._numbers.find(self._keys(situation.riders[edges.ride], edges.offered))
        return self.arms.upper_bounds(arms, epoch=situation.epoch, agents=situation.on_road)

    def learn(self, feedback: Sequence[Feedback]) -> None:
        riders, intended, offered, _, _, rewards = zip(*feedback, strict=True)
        if self._per_rider:
            arms = self._numbers.add(self._keys(np.array(riders), np.array(offered)))
            self.arms.grow(self._numbers.count + 1)
        else:
            arms = self.links.between(np.array(intended), np.array(offered))
        self.arms.record(arms, np.array(rewards, dtype=float))

    def _keys(self, riders: Ints, offered: Ints) -> Ints:
        return riders * len(self.briefing.network) + offered


class TunedEpochUcbPolicy(EpochUcbPolicy):
    coefficient = 3.0
