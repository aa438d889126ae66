"""`suggest --budget`: pilot runs, the solver's plan, and the scenario that tests it."""

import math
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from bikesim.advice import plan
from bikesim.advice.choosing import Quota, best_singly
from bikesim.advice.phases import check_years
from bikesim.advice.pilots import Benefit, Estimates, Pilots, Simulate, benefits
from bikesim.advice.programme import Programme
from bikesim.advice.purchases import KINDS, Basket, Shop, price_list, shopping_list
from bikesim.advice.siting import site_files
from bikesim.advice.trial import Trial
from bikesim.analysis.intervals import mean_interval
from bikesim.arrays import Floats, Ints
from bikesim.errors import InputError
from bikesim.messages import joined, option, remedy
from bikesim.scenario.scenario import BASELINE
from bikesim.study.tables import Measurements

MAX_BUDGET = 1e12
#: The curve runs through these multiples of the budget.
_CURVE = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
#: A rival that is estimated at this share of the solver's plan is simulated before it is dropped.
_CLOSE = 0.8
_SAMPLE_SITES = 12
#: Seven variants are tested, so each has fewer than usual.
#: Those of a whole year are three runs each, and are fewer still.
_REPLICATIONS, _OF_A_YEAR = 10, 6

_TANGENTS = np.linspace(0.0, 2.0, 41) ** 2
#: The solver sees this many sites more than the budget could buy: the best for their cost.
_SPARE_SITES = 40
#: Keeps money from being spent on what is estimated to do nothing.
_THRIFT = 1e-5


def yearly_budget(amount: float, years: float | None) -> float:
    if not 0 < amount <= MAX_BUDGET:
        raise InputError(
            option("budget"),
            f" cannot be {amount:g}. Give an amount above zero and at most {MAX_BUDGET:,.0f}, "
            "such as 250000.",
        )
    check_years(years)
    return amount / (years or 1)


def plan_budget(
    trial: Trial, shop: Shop, budget: float, years: float | None, *stages: Simulate
) -> plan.Proposal:
    """`budget` is for a year. The two `stages` run the pilots, and then the shortlist."""
    out_of_reach = shop.missing | _too_dear(shop, budget)
    pilots = Pilots(trial, shop)
    allocator = Allocator(shop, pilots.estimates(stages[0], _sample(shop), budget))
    kinds = [kind for kind in shop.kinds if kind not in out_of_reach]
    rivals = {plan.ALL_ON[kind]: allocator.all_on(kind, budget) for kind in kinds}
    if len(kinds) > 1:
        rivals[plan.EVEN] = _joined([allocator.all_on(kind, budget / len(kinds)) for kind in kinds])
    rivals = {name: basket for name, basket in rivals.items() if shop.changes(basket)}
    winner = pilots.best_of(stages[1], _shortlist(allocator, budget, rivals))
    baskets = {plan.SUGGESTED: winner, **rivals}
    facts = plan.BudgetPlan(
        budget=budget, years=years, days_per_year=shop.days, out_of_reach=out_of_reach
    )
    files: dict[str, pd.DataFrame | str] = {
        plan.PLAN: plan.text_from_plan(facts),
        plan.SHOPPING: shopping_list(shop, winner),
        plan.PRICES: price_list(shop),
        plan.CURVE: pd.DataFrame(_curve(shop, allocator, budget)).round(),
        plan.RIVALS: pd.DataFrame(
            {"variant": name, **_spending(shop, allocator, basket)}
            for name, basket in baskets.items()
        ).round(),
    }
    if sites := shop.candidates:
        files |= site_files(sites.table, sites.trips, winner.sites)
    variants = {name: shop.changes(basket) for name, basket in baskets.items()}
    most = _OF_A_YEAR if trial.scenario.base.demand.whole_year else _REPLICATIONS
    return plan.Proposal(
        trial.test(variants, trial.replications(most)),
        files,
        (),
        tuple(sites.warnings(winner.sites)) if sites else (),
        outcome=outcome_of,
        has_prices=True,
    )


class Allocator:
    """Finds the best basket for a budget, by the pilots' estimates.

    All kinds but new stations draw on the same failures, so their benefits do not add. Each is
    taken to spare its share of what the others leave. In logarithms those shares do add, and
    what is spared in all is concave in their sum, so the programme stays linear.
    """

    def __init__(self, shop: Shop, estimates: Estimates) -> None:
        self._shop, self._per_new_trip = shop, estimates.per_new_trip
        largest = max((r.benefit.max() for r in estimates.responses.values()), default=0.0)
        self._pool = max(estimates.failures, 1.1 * largest, 1.0)
        self._effects = {
            kind: _envelope(Benefit(units, -np.log1p(-benefit / self._pool)))
            for kind, (units, benefit) in estimates.responses.items()
        }
        sites = shop.candidates
        self._trips = sites.trips if sites else None

    def benefit(self, basket: Basket) -> float:
        """For a year."""
        effect = sum(np.interp(units, *self._effects[kind]) for kind, units in basket.units.items())
        trips = self._trips.worth(basket.sites) if self._trips else 0.0
        return float(-self._pool * np.expm1(-effect) + self._per_new_trip * trips)

    def best(self, budget: float, kinds: Collection[str] = KINDS) -> Basket:
        """The programme's unit is the benefit of one new trip a day, or near it."""
        shop, programme, unit = self._shop, Programme(), self._per_new_trip or self._shop.days
        sites = self._shortlist(budget) if "stations" in kinds else np.empty(0, np.int64)
        opened = self._trips.add_to(programme, sites) if self._trips and len(sites) else sites
        goods = [kind for kind in shop.goods if kind in kinds]
        prices = np.array([shop.goods[kind].price.yearly for kind in goods])
        room = [self._effects[kind].units[-1] for kind in goods]
        bought = programme.variables(-_THRIFT * (prices + 1) / unit, room, whole=True)
        costs = np.concatenate([shop.site_costs()[sites], prices])
        programme.limit(
            [*opened, *bought], costs / max(budget, 1.0), most=budget / max(budget, 1.0)
        )
        self._add_failures_spared(programme, dict(zip(goods, bought, strict=True)), unit)
        if (values := programme.solve()) is None:
            return shop.basket()
        chosen = np.isin(np.arange(len(shop.site_costs())), sites[values[opened] > 0.5])
        return Basket(chosen, dict(zip(goods, map(round, values[bought].tolist()), strict=True)))

    def all_on(self, kind: str, budget: float) -> Basket:
        """As much of one kind as the budget buys, useful or not."""
        if kind != "stations":
            return self._shop.basket(None, **{kind: self._shop.affordable(kind, budget)})
        return self.best(budget, [kind])

    def _shortlist(self, budget: float) -> Ints:
        if not self._shop.candidates:
            return np.empty(0, np.int64)
        costs = self._shop.site_costs()
        ranked = np.argsort(costs / (self._shop.candidates.new_trips + 1e-9), kind="stable")
        ranked = ranked[costs[ranked] <= budget]
        count = (costs[ranked].cumsum() <= budget).sum() + _SPARE_SITES
        return np.asarray(ranked[: min(count, self._shop.site_room)])

    def _add_failures_spared(
        self, programme: Programme, bought: dict[str, int], unit: float
    ) -> None:
        pool = self._pool / unit
        effects = programme.variables(np.zeros(len(bought)), np.inf)
        for (kind, units), effect in zip(bought.items(), effects, strict=True):
            for slope, height in _lines(self._effects[kind]):
                programme.limit([effect, units], [1, -pool * slope], most=pool * height)
        (spared,) = programme.variables(1.0, pool)
        for at, left in zip(_TANGENTS, np.exp(-_TANGENTS), strict=True):
            weights = [1] + [-left] * len(effects)
            programme.limit([spared, *effects], weights, most=pool * (1 - left - left * at))


def _envelope(response: Benefit) -> Benefit:
    """The least concave curve that is nowhere below the response, up to its highest point."""
    units, benefit = response
    corners = [0]
    while (here := corners[-1]) < len(units) - 1:
        slopes = (benefit[here + 1 :] - benefit[here]) / (units[here + 1 :] - units[here])
        if slopes.max() <= 0:
            break
        corners.append(here + 1 + int(slopes.argmax()))
    return Benefit(units[corners], benefit[corners])


def _lines(curve: Benefit) -> Iterator[tuple[float, float]]:
    """The slope and the height at zero of each piece, and of the level beyond the last."""
    slopes: Floats = np.append(np.diff(curve.benefit) / np.diff(curve.units), 0.0)
    return zip(slopes.tolist(), (curve.benefit - slopes * curve.units).tolist(), strict=True)


def _too_dear(shop: Shop, budget: float) -> dict[str, str]:
    cheapest = {kind: goods.price.yearly for kind, goods in shop.goods.items()}
    if shop.candidates:
        cheapest["stations"] = float(shop.site_costs().min())
    if not cheapest:
        reasons = joined("; ", (f"{kind}, since " + why for kind, why in shop.missing.items()))
        raise InputError(option("budget"), ": nothing can be bought. Not ", reasons, ".")
    kind = min(cheapest, key=cheapest.__getitem__)
    if cheapest[kind] > budget:
        raise InputError(
            option("budget"),
            f": {budget:,.2f} a year is too small to buy anything. The cheapest thing, "
            f"{plan.ONE_OF[kind]}, costs {math.ceil(cheapest[kind]):,} a year. Raise the budget, "
            "or give your own prices",
            remedy(", as in ", option("overrides", "costs.dock=900")),
            ".",
        )
    return {
        kind: f"{plan.ONE_OF[kind]} costs more than the budget"
        for kind, cost in cheapest.items()
        if cost > budget
    }


def _sample(shop: Shop) -> Basket:
    """Some of the best sites, but not so many that they would remake a small city."""
    if not (sites := shop.candidates):
        return shop.basket()
    count = min(_SAMPLE_SITES, len(sites), shop.site_room, math.ceil(len(shop.setup.network) / 4))
    anywhere = Quota(np.zeros(len(sites), bool), 0)
    return shop.basket(best_singly(sites.trips, count, anywhere))


def _shortlist(allocator: Allocator, budget: float, rivals: dict[str, Basket]) -> list[Basket]:
    solved = allocator.best(budget)
    shortlist = [solved]
    for basket in rivals.values():
        is_close = allocator.benefit(basket) > _CLOSE * allocator.benefit(solved)
        if is_close and not any(basket.same_as(other) for other in shortlist):
            shortlist.append(basket)
    return shortlist


def _joined(baskets: list[Basket]) -> Basket:
    units = {kind: count for basket in baskets for kind, count in basket.units.items()}
    return Basket(np.any([basket.sites for basket in baskets], axis=0), units)


def _curve(shop: Shop, allocator: Allocator, budget: float) -> Iterator[dict[str, float]]:
    for share in _CURVE:
        yield {
            "budget": share * budget,
            **_spending(shop, allocator, allocator.best(share * budget)),
        }


def _spending(shop: Shop, allocator: Allocator, basket: Basket) -> dict[str, float]:
    costs = shop.costs(basket)
    return {"spent": sum(costs.values()), **costs, "estimate": allocator.benefit(basket)}


def outcome_of(measured: Measurements) -> dict[str, pd.DataFrame]:
    """What the test showed of the plan and its rivals."""
    days = plan.plan_in(measured, plan.BudgetPlan).days_per_year
    gains = benefits(measured.summary) * days / measured.days[BASELINE]
    rivals = plan.table_in(measured, plan.RIVALS)
    return {plan.RIVALS: rivals.join(pd.DataFrame(_tested(gains, n) for n in rivals["variant"]))}


def _tested(gains: pd.DataFrame, variant: str) -> dict[str, float | str]:
    """A year's benefit, and by how much the plan leads it, each with its 95% interval."""
    own, lead = mean_interval(gains[variant]), mean_interval(gains[plan.SUGGESTED] - gains[variant])
    _, low, high = lead
    verdict = "beaten" if low > 0 else "better" if high < 0 else "unclear" if low < high else "same"
    names = ("benefit", "low", "high", "least", "most", "lead", "lead_low", "lead_high")
    figures = zip(names, (*own, gains[variant].min(), gains[variant].max(), *lead), strict=True)
    return {name: round(float(value), 1) for name, value in figures} | {"verdict": verdict}
