"""What a budget can buy: what it costs for a year, how it changes a scenario, and its list."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bikesim.advice import plan
from bikesim.advice.candidates import Candidates
from bikesim.advice.chargers import charging, has_ebikes, in_order, unwired, with_more_ebikes
from bikesim.advice.choosing import contributions
from bikesim.advice.docks import DockPlanner
from bikesim.advice.itineraries import Batteries
from bikesim.advice.prices import DEFAULTS, ELECTRIC_DEFAULTS, Price, one_of, price_of
from bikesim.advice.resizing import resizing
from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.days import DAY_S, HOUR_S, WEEK_HOURS
from bikesim.numerals import counted
from bikesim.scenario.edits import MAX_EDITS
from bikesim.scenario.fields import MAX_MONEY
from bikesim.scenario.keys import Table
from bikesim.scenario.system import MAX_CREW_SCALE, MAX_EXTRA_BIKES, MAX_SWAP_SCALE, MAX_TRUCKS
from bikesim.sim.setup import Setup
from bikesim.study.tables import days_per_year

#: The last are on sale only where there are e-bikes.
_ELECTRIC = ("ebikes", "chargers", "swaps")
KINDS = ("stations", "docks", "bikes", "crews", "incentives", *_ELECTRIC)
#: More bikes than this share of the docks leave riders nowhere to park.
_FULLEST = 0.9
_MOST_RIDES_PAID = 0.3
_COLUMNS = ["kind", "item", "quantity", "unit", "purchase", "yearly_cost", "id", "lat", "lon"]
_NOWHERE = ("", np.nan, np.nan)
_PARTS = {"purchase": "price", "years": "life", "upkeep": "upkeep"}


class Goods(NamedTuple):
    """A kind that is bought by the unit, which `plan.ONE_OF` names.

    `room` is the most that the system can take and a scenario can hold. `sample` is enough to
    show in a simulation.
    """

    price: Price
    room: int
    sample: int


class Basket(NamedTuple):
    """The candidate sites to open, and the units of each other kind."""

    sites: Bools
    units: Mapping[str, int]

    def same_as(self, other: "Basket") -> bool:
        bought = [{kind: n for kind, n in basket.units.items() if n} for basket in (self, other)]
        return bought[0] == bought[1] and bool((self.sites == other.sites).all())


class Shop:
    """`goods` are the kinds on sale but for stations; `missing` says why any other is not."""

    def __init__(
        self, setup: Setup, candidates: Candidates | None, *, most: int, years: float | None
    ) -> None:
        settings, docks = setup.settings, int(setup.network.docks.sum())
        #: How many more stations a scenario can add.
        self.site_room = MAX_EDITS - len(settings.stations.add)
        self.setup, self._most = setup, most
        self.candidates = candidates if self.site_room else None
        seasons = setup.inputs.city.seasons
        self.days = days_per_year(settings, seasons)
        is_electric = has_ebikes(setup)
        self.kinds = [kind for kind in KINDS if is_electric or kind not in _ELECTRIC]
        things = DEFAULTS | ELECTRIC_DEFAULTS if is_electric else DEFAULTS
        self.prices = {name: price_of(name, settings, years, seasons) for name in things}
        self._planner, self._dock_order = DockPlanner(setup), np.empty(0, np.int64)
        rides = expected_requests(setup) * DAY_S / setup.clock.end_s
        offer_room = int((MAX_MONEY - self._paid_today) / self.offer)
        self.goods = {
            "docks": Goods(self.prices["dock"], self._planner.room(most), math.ceil(docks / 50)),
            "bikes": Goods(self.prices["bike"], self._bike_room(), math.ceil(docks / 40)),
            "crews": self._crew_hours(docks),
            "incentives": Goods(
                Price(0.0, 1.0, self.offer * self.days),
                min(math.ceil(_MOST_RIDES_PAID * rides), offer_room),
                math.ceil(rides / 100),
            ),
        }
        if is_electric:
            self.goods |= self._electric_goods()
        self.missing = dict(self._missing())
        self.goods = {kind: goods for kind, goods in self.goods.items() if kind not in self.missing}

    @property
    def offer(self) -> float:
        """What an offer pays. A daily budget is bought in steps of this."""
        return self.setup.settings.planner.price or 1.0

    @property
    def has_crews(self) -> bool:
        """Whether more hours go to the crews on record, and not to ideal trucks."""
        return bool(self.setup.crew_hours)

    def site_costs(self, part: str = "yearly") -> Floats:
        """A part of each candidate's `Price`, with its docks and bikes."""
        if self.candidates is None:
            return np.zeros(0)
        station, dock, bike = (getattr(self.prices[thing], part) for thing in DEFAULTS)
        sites = self.candidates.table
        return np.asarray(station + dock * sites["docks"] + bike * sites["bikes"], dtype=float)

    def basket(self, sites: Bools | None = None, **units: int) -> Basket:
        return Basket(np.zeros(len(self.site_costs()), bool) if sites is None else sites, units)

    def costs(self, basket: Basket) -> dict[str, float]:
        """For a year, by kind."""
        costs = {
            kind: units * self.goods[kind].price.yearly for kind, units in basket.units.items()
        }
        costs["stations"] = float(self.site_costs()[basket.sites].sum())
        return {kind: costs.get(kind, 0.0) for kind in self.kinds}

    def affordable(self, kind: str, money: float) -> int:
        price, room, _ = self.goods[kind]
        return room if room * price.yearly <= money else int(money / price.yearly + 1e-9)

    def docks_added(self, count: int) -> Ints:
        """By station."""
        if count > len(self._dock_order):
            self._dock_order = self._planner.in_order(count, self._most)
        return np.bincount(self._dock_order[:count], minlength=len(self.setup.network))

    def wired(self, count: int) -> Ints:
        """The stations that so many chargers go to, the best first."""
        return self._charger_order[:count] if count else np.empty(0, np.int64)

    def changes(self, basket: Basket) -> Table:
        """The variant that has bought the basket."""
        setup, units = self.setup, basket.units
        stations = self.candidates.opening(basket.sites, setup) if self.candidates else {}
        if docks := units.get("docks"):
            stations |= resizing(setup, self.docks_added(docks))["stations"]
        if chargers := units.get("chargers"):
            stations |= charging(setup, self.wired(chargers))["stations"]
        changes: Table = {"stations": stations} if stations else {}
        if ebikes := units.get("ebikes"):
            changes |= with_more_ebikes(setup, ebikes)
        if bikes := units.get("bikes"):
            fleet = changes.setdefault("fleet", {"extra": setup.settings.fleet.extra})
            fleet["extra"] += bikes
        if swaps := units.get("swaps"):
            scale = setup.settings.swaps.scale + swaps / self._usual_swaps
            changes["swaps"] = {"scale": min(scale, MAX_SWAP_SCALE)}
        if hours := units.get("crews"):
            changes |= self._more_hours(hours)
        if offers := units.get("incentives"):
            planner = setup.settings.planner
            policy = "value" if planner.policy == "none" else planner.policy
            daily = min(MAX_MONEY, self._paid_today + offers * self.offer)
            changes["planner"] = {"policy": policy, "daily_budget": daily}
        return changes

    @cached_property
    def _charger_order(self) -> Ints:
        return in_order(Batteries(self.setup), unwired(self.setup))

    @property
    def _usual_swaps(self) -> float:
        """A day's, at a `swaps.scale` of one."""
        ebikes = self.setup.ebikes
        return ebikes.habits.usual_swaps(ebikes.count) if ebikes else 0.0

    def _electric_goods(self) -> dict[str, Goods]:
        """Classic bikes and e-bikes each get half of the room in the docks."""
        settings, bikes, free = self.setup.settings.swaps, self.goods["bikes"], unwired(self.setup)
        is_default = settings.cost == type(settings)().cost
        swap = Price(0.0, 1.0, settings.cost * self.days, ("upkeep",) * is_default)
        more_swaps = int((MAX_SWAP_SCALE - settings.scale) * self._usual_swaps)
        return {
            "bikes": bikes._replace(room=bikes.room // 2),
            "ebikes": Goods(self.prices["ebike"], bikes.room - bikes.room // 2, bikes.sample),
            "chargers": Goods(self.prices["charger"], int(free.sum()), math.ceil(len(free) / 50)),
            "swaps": Goods(swap, more_swaps, math.ceil(self._usual_swaps / 2)),
        }

    @property
    def _paid_today(self) -> float:
        planner = self.setup.settings.planner
        return 0.0 if planner.policy == "none" else planner.daily_budget or 0.0

    @property
    def _hours_today(self) -> float:
        """A week's, of the crews or else of the trucks."""
        setup = self.setup
        if self.has_crews:
            return setup.crew_hours * 7 * DAY_S / setup.clock.end_s
        return 7 * setup.trucks * setup.settings.trucks.shift_hours

    def _bike_room(self) -> int:
        setup, fleet = self.setup, self.setup.stock.sum()
        network, clock = setup.network, setup.clock
        docks = network.docks[network.open_during(clock.start_s, clock.end_s)].sum()
        room = int(_FULLEST * docks - fleet) if network.limited else int(2 * fleet)
        return min(room, MAX_EXTRA_BIKES - setup.settings.fleet.extra)

    def _crew_hours(self, docks: int) -> Goods:
        settings = self.setup.settings
        section = settings.crews if self.has_crews else settings.trucks
        is_default = section.cost_per_hour == type(section)().cost_per_hour
        price = Price(0.0, 1.0, section.cost_per_hour * self.days / 7, ("upkeep",) * is_default)
        today = self._hours_today
        most = (
            today * MAX_CREW_SCALE / settings.crews.scale
            if self.has_crews
            else WEEK_HOURS * MAX_TRUCKS
        )
        room = min(max(WEEK_HOURS, docks // 2), int(most - today))
        return Goods(price, room, max(7, math.ceil(docks / 100)))

    def _more_hours(self, weekly: int) -> Table:
        setup = self.setup
        if self.has_crews:
            scale = setup.settings.crews.scale * (1 + weekly / self._hours_today)
            return {"crews": {"scale": min(scale, MAX_CREW_SCALE)}}
        # Whole shifts are new trucks, and what is left lengthens everyone's shift.
        shift = setup.settings.trucks.shift_hours
        daily = setup.trucks * shift + weekly / 7
        trucks = min(max(1, int(daily / shift + 1e-9), math.ceil(daily / 24)), MAX_TRUCKS)
        return {"trucks": {"count": trucks, "shift_hours": min(daily / trucks, 24.0)}}

    def _missing(self) -> list[tuple[str, str]]:
        planner = self.setup.settings.planner
        reasons = [
            ("stations", self.candidates is None, "the network has no gap for one"),
            ("stations", not self.site_room, "a scenario can add no more"),
            ("docks", not self.setup.network.limited, "the scenario's docks are unlimited"),
            ("docks", self.goods["docks"].room < 1, "no station may gain any"),
            ("bikes", self.goods["bikes"].room < 1, "the docks have no room for more"),
            ("crews", self.goods["crews"].room < 1, "a scenario can have no more"),
            (
                "incentives",
                planner.policy != "none" and planner.daily_budget is None,
                "the scenario already pays for them with no limit",
            ),
            ("incentives", self.goods["incentives"].room < 1, "a scenario can pay no more"),
            ("incentives", not self.goods["incentives"].sample, "no trip is requested"),
        ]
        if "ebikes" in self.goods:
            reasons += [
                ("ebikes", self.goods["ebikes"].room < 1, "the docks have no room for more"),
                ("chargers", self.goods["chargers"].room < 1, "every station charges already"),
                ("swaps", self.goods["swaps"].room < 1, "a scenario can have no more"),
            ]
        return [(kind, reason) for kind, applies, reason in reasons if applies]


def expected_requests(setup: Setup) -> float:
    """Over the measured run, with every new station at its forecast."""
    hours = setup.clock.end_s / HOUR_S
    sampled = min(WEEK_HOURS, math.ceil(hours))
    return float(sum(setup.forecast.hour(h)[0].sum() for h in range(sampled)) * hours / sampled)


def shopping_list(shop: Shop, basket: Basket) -> pd.DataFrame:
    """`purchase` is paid once. `yearly_cost` is a year's share of that, and the running costs."""
    table = pd.DataFrame([*_stations(shop, basket), *_rest(shop, basket)], columns=_COLUMNS)
    numbers = dict.fromkeys(("quantity", "purchase", "yearly_cost", "lat", "lon"), float)
    return table.astype(numbers).round({"purchase": 2, "yearly_cost": 2})


def price_list(shop: Shop) -> pd.DataFrame:
    """`defaults` names the parts of a price that the user did not give."""
    rows = [
        (one_of(thing), *price[:3], price.yearly, ", ".join(_PARTS[p] for p in price.assumed))
        for thing, price in shop.prices.items()
    ]
    planner = shop.setup.settings.planner
    is_default = {
        "crews": "crews" in shop.goods and bool(shop.goods["crews"].price.assumed),
        "incentives": planner.price == type(planner)().price and not planner.prices,
        "swaps": "swaps" in shop.goods and bool(shop.goods["swaps"].price.assumed),
    }
    for kind in filter(shop.goods.__contains__, is_default):
        yearly = shop.goods[kind].price.yearly
        rows.append((plan.ONE_OF[kind], 0.0, np.nan, yearly, yearly, "price" * is_default[kind]))
    columns = ["thing", "purchase", "years", "upkeep", "yearly_cost", "defaults"]
    return pd.DataFrame(rows, columns=columns).round(2)


def _stations(shop: Shop, basket: Basket) -> Iterator[tuple[object, ...]]:
    if not shop.candidates:
        return
    purchase, yearly = shop.site_costs("purchase"), shop.site_costs()
    trips = shop.candidates.trips
    for row in np.argsort(-contributions(trips, basket.sites).round(3), kind="stable"):
        if basket.sites[row]:
            site = shop.candidates.table.iloc[row]
            docks, bikes = counted(site["docks"], "dock"), counted(site["bikes"], "bike")
            unit = f"station of {docks}, with {bikes}"
            place = site[["id", "lat", "lon"]]
            yield "stations", site["name"], 1, unit, purchase[row], yearly[row], *place


def _rest(shop: Shop, basket: Basket) -> Iterator[tuple[object, ...]]:
    def costs(kind: str, units: int) -> tuple[float, float]:
        price = shop.goods[kind].price
        return units * price.purchase, units * price.yearly

    crews = "More hours for the crews" if shop.has_crews else "More hours for the trucks"
    for kind, item, unit, each in (
        ("bikes", "More bikes for the whole system", "bikes", 1.0),
        ("ebikes", "More e-bikes for the whole system", "e-bikes", 1.0),
        ("swaps", "More battery swaps", "swaps a day", 1.0),
        ("crews", crews, "hours a week", 1.0),
        ("incentives", "Pay riders to dock where bikes are short", "a day, at most", shop.offer),
    ):
        if units := basket.units.get(kind, 0):
            yield kind, item, units * each, unit, *costs(kind, units), *_NOWHERE
    for row in shop.wired(basket.units.get("chargers", 0)):
        station = shop.setup.network.stations.iloc[row]
        place = station[["id", "lat", "lon"]]
        yield "chargers", station["name"], 1, "station wired", *costs("chargers", 1), *place
    added = shop.docks_added(basket.units.get("docks", 0))
    for row in np.argsort(-added, kind="stable")[: np.count_nonzero(added)]:
        station = shop.setup.network.stations.iloc[row]
        place = station[["id", "lat", "lon"]]
        yield "docks", station["name"], added[row], "docks", *costs("docks", added[row]), *place
