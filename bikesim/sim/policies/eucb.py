"""MG-EUCB and MG-EUCB+: the greedy matching on upper confidence bounds."""

from collections.abc import Sequence

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.bandits.learner import VARIANTS
from bikesim.bandits.ucb import ArmStatistics
from bikesim.sim.policies.arms import ArmNumbers
from bikesim.sim.policies.matching import Edges, MatchingPolicy
from bikesim.sim.policies.policy import Briefing, Feedback, Situation


class EpochUcbPolicy(MatchingPolicy):
    """An arm is (rider, offered station) or (intended station, offered station), by `learn_per`.

    Under a price list each has an arm per price, whose reward is net of that price.
    """

    coefficient = VARIANTS["mg-eucb"].coefficient

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        settings = briefing.settings
        self._per_rider = settings.learn_per == "rider"
        self._numbers = ArmNumbers()
        self.arms = ArmStatistics(
            len(self.prices) * (1 if self._per_rider else len(self.links.station)),
            coefficient=self.coefficient,
            tau0=settings.tau0,
            zeta=settings.zeta,
            mixing_c=settings.mixing_c,
        )

    def weigh(self, situation: Situation, edges: Edges) -> Floats:
        arms = edges.link
        if self._per_rider:
            arms = self._numbers.find(self._keys(situation.riders[edges.ride], edges.offered))
        if (prices := len(self.prices)) > 1:
            arms = np.add.outer(arms * prices, np.arange(prices)).ravel()
        bounds = self.arms.upper_bounds(arms, epoch=situation.epoch, agents=situation.on_road)
        return bounds.reshape(-1, prices)

    def learn(self, feedback: Sequence[Feedback]) -> None:
        riders, intended, offered, _, _, rewards = zip(*feedback, strict=True)
        if self._per_rider:
            arms = self._numbers.add(self._keys(np.array(riders), np.array(offered)))
            self.arms.grow((self._numbers.count + 1) * len(self.prices))
        else:
            arms = self.links.between(np.array(intended), np.array(offered))
        net = np.array(rewards, dtype=float)
        if self.briefing.settings.prices:
            place = self.prices.searchsorted([offer.price for offer in feedback])
            arms, net = arms * len(self.prices) + place, net * self.net[place]
        self.arms.record(arms, net)

    def _keys(self, riders: Ints, offered: Ints) -> Ints:
        return riders * len(self.briefing.network) + offered


class TunedEpochUcbPolicy(EpochUcbPolicy):
    coefficient = VARIANTS["mg-eucb+"].coefficient
