"""The Planner agent, and its books: what it paid, and how offers fared by detour and price."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import mesa
import numpy as np

from bikesim.arrays import Floats, ints_from
from bikesim.bandits.epochs import epoch_length
from bikesim.sim.clock import DAY_S
from bikesim.sim.offers import Offer, new_tuple
from bikesim.sim.policies.policy import Feedback, Policy, Situation
from bikesim.sim.rider import Rider
from bikesim.sim.setup import Setup

if TYPE_CHECKING:
    from bikesim.sim.model import BikeShareModel

#: The columns of `OfferTally.table`.
OFFER_COLUMNS = ("price", "detour_from_m", "detour_to_m", "offers", "accepted")
_BANDS = 10


class Planner(mesa.Agent):
    """Makes the offers that its policy chooses, within the budget and the caps on offers.

    It stands between the policy and the riders: the policy gets numbers, never an agent.
    `tally` holds the offers and the money since the warm-up.
    """

    model: "BikeShareModel"

    def __init__(self, model: "BikeShareModel", policy: Policy) -> None:
        super().__init__(model)
        self.policy = policy
        self.settings = settings = model.setup.settings.planner
        self.tally = OfferTally(model.setup)
        self.accepted_today = 0
        self._day: float | None = None
        self._zone: list[int] = model.setup.network.zone.tolist()
        # Rounding error must not lose the last offer that a budget pays for.
        budget = math.inf if settings.daily_budget is None else settings.daily_budget * (1 + 1e-9)
        self._budget = self._money_left = budget
        self._lowest_price = settings.price_list[0]

    def step(self) -> None:
        """Offer some riders on the road another station. A ride gets at most one offer."""
        model = self.model
        if (day := model.time_s // DAY_S) != self._day:
            self._day, self.accepted_today, self._money_left = day, 0, self._budget
        if self._money_left < self._lowest_price:
            return
        riders, situation = self._look()
        if situation and (feedback := self._offer(riders, situation)):
            if model.epoch >= 0:
                self.tally.add(feedback)
            self.policy.learn(feedback)

    def _look(self) -> tuple[list[Rider], Situation | None]:
        """The riders who have had no offer yet and, if there are any, what the policy sees."""
        model, price, clock = self.model, self.settings.price, self.model.clock
        stock = [station.bikes for station in model.stations]
        riders, numbers, intended = [], [], []
        for rider in model.on_road:
            there = rider.destination.index
            stock[there] += 1
            if not rider.offers:
                riders.append(rider)
                numbers.append(rider.index)
                intended.append(there)
        if not (count := len(riders)):
            return riders, None
        packed = ints_from(numbers + intended + stock)
        affordable = self._money_left / price if price else math.inf
        situation = (
            model.epoch + clock.warmup_epochs + 1,
            model.time_s + clock.epoch_s,
            packed[:count],
            packed[count : 2 * count],
            len(model.on_road),
            packed[2 * count :],
            model.open_stations(),
            affordable if affordable == math.inf else math.floor(affordable),
        )
        return riders, new_tuple(Situation, situation)

    def _offer(self, riders: list[Rider], situation: Situation) -> list[Feedback]:
        settings, stations, ledger = self.settings, self.model.stations, self.model.ledger
        times = epoch_length(situation.epoch, tau0=settings.tau0, zeta=settings.zeta)
        usual_price, most = settings.price, settings.max_offers
        most_per_zone = settings.max_offers_per_zone
        path_m = self.model.setup.network.distances.path_m
        feedback: list[Feedback] = []
        per_zone: dict[int, int] = {}
        for choice in self.policy.choose(situation):
            if len(feedback) == most or self._money_left < self._lowest_price:
                break
            ride, offered = choice[0], choice[1]
            price = usual_price if len(choice) == 2 else _checked(choice[2])
            if ride < 0 or offered < 0:
                raise IndexError(f"the policy chose ride {ride} and station {offered}")
            rider, station = riders[ride], stations[offered]
            intended = rider.destination
            if rider.offers or station is intended or not station.is_open:
                continue
            if price > self._money_left:
                continue
            here, there = intended.index, station.index
            if (detour_m := path_m(here, there)) == math.inf:  # No street leads there.
                continue
            if most_per_zone is not None:
                if (made := per_zone.get(self._zone[here], 0)) == most_per_zone:
                    continue
                per_zone[self._zone[here]] = made + 1
            accepted, reward = rider.answer(new_tuple(Offer, (station, detour_m, price, times)))
            rider.offers = 1
            ledger.offers[here] += 1
            ledger.reward += reward
            if accepted:
                rider.divert(station, detour_m)
                self.accepted_today += 1
                self._money_left -= price
                ledger.accepted[here] += 1
                ledger.detour_m[here] += detour_m
                ledger.flows[here, there] += 1
            heard = new_tuple(Feedback, (rider.index, here, there, detour_m, accepted, reward))
            heard.price = price
            feedback.append(heard)
        return feedback


def _checked(price: float) -> float:
    if not 0 <= price < math.inf:
        raise ValueError(f"the policy named the price {price}, which must be 0 or more")
    return float(price)


class OfferTally:
    """`spent` is the money paid to the riders who meant to go to each station."""

    def __init__(self, setup: Setup) -> None:
        self.spent = [0.0] * len(setup.network)
        self._band_m = (setup.settings.riders.max_detour_m or 1000) / _BANDS
        #: Offers and acceptances by price and band of detour.
        self._counts: dict[tuple[float, float], list[int]] = {}
        self._listed = setup.settings.planner.price_list

    def add(self, feedback: Iterable[Feedback]) -> None:
        counts, band_m, listed = self._counts, self._band_m, self._listed
        for offer in feedback:
            price = offer.price
            # A policy that makes up its own prices must not make a row of each.
            cell = price if price in listed else float(f"{price:.2g}"), offer.detour_m // band_m
            if (count := counts.get(cell)) is None:
                count = counts[cell] = [0, 0]
            count[0] += 1
            if offer.accepted:
                count[1] += 1
                self.spent[offer.intended] += price

    def table(self) -> Floats:
        rows = [
            (price, band * self._band_m, (band + 1) * self._band_m, *count)
            for (price, band), count in sorted(self._counts.items())
        ]
        return np.array(rows, dtype=float).reshape(-1, len(OFFER_COLUMNS))
