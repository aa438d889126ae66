"""The Planner agent."""

import math
from collections import Counter
from typing import TYPE_CHECKING

import mesa
import numpy as np

from bikesim.bandits.epochs import epoch_length
from bikesim.sim.clock import DAY_S
from bikesim.sim.offers import Offer
from bikesim.sim.policies.policy import Feedback, Policy, Situation
from bikesim.sim.rider import Rider

if TYPE_CHECKING:
    from bikesim.sim.model import BikeShareModel


class Planner(mesa.Agent):
    """Makes the offers that its policy chooses, within the budget and the caps on offers.

    It stands between the policy and the riders: the policy gets numbers, never an agent.
    """

    model: "BikeShareModel"

    def __init__(self, model: "BikeShareModel", policy: Policy) -> None:
        super().__init__(model)
        self.policy = policy
        self.settings = model.setup.settings.planner
        self.accepted_today = 0
        self._day: float | None = None
        self._zone: list[int] = model.setup.network.zone.tolist()
        budget, price = self.settings.daily_budget, self.settings.price
        unlimited = budget is None or price == 0
        self._daily_limit = math.inf if unlimited else math.floor(round((budget or 0) / price, 9))

    def step(self) -> None:
        """Offer some riders on the road another station. A ride gets at most one offer."""
        model = self.model
        if (day := model.time_s // DAY_S) != self._day:
            self._day, self.accepted_today = day, 0
        riders = [rider for rider in model.on_road if not rider.offers]
        if riders and self.accepted_today < self._daily_limit:
            situation = self._situation(riders)
            if feedback := self._offer(riders, situation):
                self.policy.learn(feedback)

    def _situation(self, riders: list[Rider]) -> Situation:
        model = self.model
        intended = np.array([rider.destination.index for rider in riders])
        inbound = intended
        if len(riders) < len(model.on_road):
            inbound = np.array([rider.destination.index for rider in model.on_road])
        return Situation(
            epoch=model.epoch + model.clock.warmup_epochs + 1,
            time_s=model.time_s + model.clock.epoch_s,
            riders=np.array([rider.index for rider in riders]),
            intended=intended,
            on_road=len(inbound),
            stock=model.stock() + np.bincount(inbound, minlength=len(model.stations)),
            is_open=model.open_stations(),
            affordable=self._daily_limit - self.accepted_today,
        )

    def _offer(self, riders: list[Rider], situation: Situation) -> list[Feedback]:
        settings, stations, ledger = self.settings, self.model.stations, self.model.ledger
        times = epoch_length(situation.epoch, tau0=settings.tau0, zeta=settings.zeta)
        price, most, most_per_zone = (
            settings.price,
            settings.max_offers,
            settings.max_offers_per_zone,
        )
        feedback: list[Feedback] = []
        per_zone: Counter[int] = Counter()
        for ride, offered in self.policy.choose(situation):
            if len(feedback) == most or self.accepted_today >= self._daily_limit:
                break
            if ride < 0 or offered < 0:
                raise IndexError(f"the policy chose ride {ride} and station {offered}")
            rider, station = riders[ride], stations[offered]
            intended = rider.destination
            if rider.offers or station is intended or not station.is_open:
                continue
            here = intended.index
            if most_per_zone is not None:
                if per_zone[self._zone[here]] == most_per_zone:
                    continue
                per_zone[self._zone[here]] += 1
            detour_m = intended.distance_m(station)
            accepted, reward = rider.answer(Offer(station, detour_m, price, times))
            rider.offers = 1
            ledger.offers[here] += 1
            ledger.reward += reward
            if accepted:
                rider.divert(station, detour_m)
                self.accepted_today += 1
                ledger.accepted[here] += 1
                ledger.detour_m[here] += detour_m
                ledger.flows[here, station.index] += 1
            feedback.append(Feedback(rider.index, here, station.index, detour_m, accepted, reward))
        return feedback
