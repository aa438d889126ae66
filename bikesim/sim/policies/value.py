"""The `value` policy: offer what saves the most trips, and nothing that is not worth its price."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from bikesim.arrays import Ints
from bikesim.sim.clock import DAY_S
from bikesim.sim.policies.acceptance import AcceptanceEstimate, Chances
from bikesim.sim.policies.best_offers import Terms, best_offers
from bikesim.sim.policies.policy import Briefing, Choice, Feedback, Policy, Situation
from bikesim.sim.values import station_values, usual_lookahead_hours

#: Spending a whole day's budget ahead of time would lift the bar by this many trips.
PACING = 3.0
#: The share of an offer's expected saving that a price list counts on. A station's values leave
#: out that walking, vehicles and later offers would have mended part of the same shortage.
REALISED = 0.6
_NO_SHIFT = np.zeros(0, dtype=np.int64)


class ValuePolicy(Policy):
    """Weighs an offer by (chance of acceptance) x (trips saved, less the bar that it must clear).

    The bar is the price in trips, `price / trip_value`. Under a daily budget it rises while
    money goes faster than the day's demand and falls while it goes slower, so that the budget
    is kept for the best offers of the whole day. Each price of a list has its bar in proportion.
    """

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        settings, network, forecast = briefing.settings, briefing.network, briefing.forecast
        self.links = network.links(briefing.max_detour_m)
        self._prices = prices = settings.price_list
        self._places = {price: place for place, price in enumerate(prices)}
        self._multiples = np.array(prices) / settings.price if settings.price else np.ones(1)
        self.acceptance = AcceptanceEstimate(self.links, briefing.max_detour_m, prices)
        lookahead_hours = settings.lookahead_hours or usual_lookahead_hours(forecast)
        self._values = station_values(network, forecast, lookahead_hours)
        worth = settings.trip_value * (REALISED if settings.prices else 1.0)
        self._lowest_bar = self._bar = settings.price / worth
        #: How far one offer accepted at `settings.price` lifts the bar.
        self._step = 0.0
        if settings.daily_budget and settings.price:
            self._step = min(0.25, PACING * settings.price / settings.daily_budget)
        #: When the day last paced began, and the demand that was left of it.
        self._paced = math.nan, 0.0

    def chances(self, situation: Situation) -> tuple[Chances, Ints]:
        """The chances of a yes by link; and, if they differ by ride, what each adds to a link."""
        return self.acceptance.chances, _NO_SHIFT

    def choose(self, situation: Situation) -> Iterable[Choice]:
        settings, prices, rides = self.briefing.settings, self._prices, len(situation.riders)
        if math.isfinite(situation.affordable):
            self._pace(situation)
        chances, shift = self.chances(situation)
        terms = Terms(
            self._bar,
            self._multiples,
            settings.prices_within(situation.affordable) if len(prices) > 1 else 1,
            rides if settings.max_offers is None else settings.max_offers,
            self.briefing.network.zone,
            rides if settings.max_offers_per_zone is None else settings.max_offers_per_zone,
        )
        seen = situation.intended, situation.stock, situation.is_open
        table = self._values.table_at(situation.time_s)
        chosen, stations, places = best_offers(
            seen, table, self.links, chances, shift, terms
        ).tolist()
        if len(prices) == 1:
            return zip(chosen, stations, strict=True)
        return zip(chosen, stations, [prices[place] for place in places], strict=True)

    def learn(self, feedback: Sequence[Feedback]) -> None:
        answers: list[int] = []
        paid, place, is_listed = 0.0, 0, len(self._prices) > 1
        for offer in feedback:
            if is_listed:
                place = self._places[offer.price]
            answers += offer.intended, offer.offered, place, offer.accepted
            if offer.accepted:
                paid += self._multiples.item(place)
        self.acceptance.record(answers)
        self._bar += self._step * paid

    def _pace(self, situation: Situation) -> None:
        """Lower the bar by the share of today's remaining money that has fallen due."""
        now_s = situation.time_s
        midnight_s = (math.ceil(now_s / DAY_S) - 1) * DAY_S
        left_today = self.briefing.forecast.left_today
        day_s, before = self._paced
        if day_s != midnight_s:
            before = left_today(midnight_s, midnight_s)
        now = left_today(midnight_s, now_s)
        due = situation.affordable * (1 - now / before if before > 0 else 1.0)
        self._bar = max(self._lowest_bar, self._bar - self._step * due)
        self._paced = midnight_s, now
