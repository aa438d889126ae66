"""Which stations should charge, and what more e-bikes do: the answer and its sections."""

from collections.abc import Iterator

import numpy as np

from bikesim.advice import plan
from bikesim.advice.plan import ChargersPlan, plan_in, table_in
from bikesim.advice.prices import price_of
from bikesim.analysis.intervals import Interval
from bikesim.arrays import Floats, Ints
from bikesim.numerals import counted, number, percent, significant
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.palette import INK
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.document import Section
from bikesim.report.maps.layers import Site
from bikesim.report.maps.station_map import StationMap
from bikesim.report.maps.values import MapValues
from bikesim.report.reply import Reply
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.plans.phrases import NO_NEW_RIDERS, TO_EDIT, about, cash, span, today
from bikesim.report.wording import listed
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.system import SwapSettings
from bikesim.study.tables import seasons_in

#: Lyft's model of Chicago (lyft.com/rev/posts/ebike-charging-electric-bike-share): the shares of
#: the stations that are wired, and the share of the cost of swaps that goes.
_LYFT_WIRED, _LYFT_SPARED = (0.15, 0.2), 0.8
_RIVALS = {plan.BUSIEST: "the busiest stations", plan.RANDOM: "a random set"}
_MOST_NAMED = 20
#: It is said if so small a share of the chosen stations gives so much of what they all spare.
_FAR_FEWER, _NEARLY_ALL = 0.75, 0.9


def chargers_chapter(focus: StudyFocus, stations: MapValues) -> Chapter:
    test = _ChargersTest(focus)
    marks = [
        Site(row["name"], row["lat"], row["lon"], True, str(row["rank"]), f"Rank {row['rank']}")
        for row in test.chosen.to_dict("records")
    ]
    title = "The stations to wire, numbered by rank"
    where = StationMap(today(stations), [], title, sites=marks, chosen_words="to be wired")
    curve, rivals, chosen = test.curve(), test.rivals(), test.stations()
    lost = list(test.lost())
    asked = "What more e-bikes would do, and which" if test.facts.more_ebikes else "Which"
    reply = Reply(
        question=f"{asked} stations should charge",
        headline=test.headline(),
        findings=list(test.findings()),
        warnings=lost,
        cautions=lost,
        figures=test.figures(),
        tables=[chosen, rivals],
        maps=[where],
        charts=[curve],
        footing=[test.footing()],
    )
    sections = [
        Section("chargers", "The stations to wire", [where, chosen]),
        Section("rules", "Against simpler rules", [rivals]),
        Section("curve", "With fewer chargers, or more", [curve, TO_EDIT]),
    ]
    return Chapter(sections, answer=reply)


class _ChargersTest:
    """Chargers are set against the same fleet without them, which is the variant `unwired`."""

    def __init__(self, focus: StudyFocus) -> None:
        self.focus, self.measured = focus, focus.measured
        self.facts = plan_in(self.measured, ChargersPlan)
        self.table = table_in(self.measured, plan.CHARGERS)
        self.chosen = self.table[self.table["chosen"]]
        self.unwired = plan.MORE_EBIKES if self.facts.more_ebikes else BASELINE
        self.base = self.measured.scenario.base
        self.prices = {
            thing: price_of(thing, self.base, None, seasons_in(self.measured))
            for thing in ("charger", "ebike")
        }

    def more(self, metric: str, variant: str, than: str) -> Interval:
        return self.focus.more(metric, variant, than, yearly=True)

    def spared(self, metric: str, variant: str = plan.WIRED) -> Interval:
        return self.focus.spared(metric, variant, self.unwired)

    def headline(self) -> str:
        count, swaps = len(self.chosen), self.more("swaps", self.unwired, plan.WIRED)
        which = (
            f"{count:,}{' more' * bool(self.facts.charging_today)} of the {self.facts.stations:,}"
        )
        wiring = f"Wiring {which} stations" if count > 1 else f"Wiring {self._names()}"
        share, low, high = self.spared("swaps")
        would = "would then" if self.facts.more_ebikes else "would"
        effect = (
            f"{would}, at best, spare {_percent(share)} of battery swaps "
            f"(95% interval: {_span(low, high)}), about {about(swaps[0], 2)} a year"
        )
        if not low > 0:
            effect = f"is not shown to spare swaps (95% interval: {span(*swaps[1:], 2)} a year)"
        if (flat := self.spared("hours_flat"))[1] > 0:
            effect += f", and {'would spare ' * (not low > 0)}{_percent(flat[0])} of the time that "
            effect += "e-bikes stand flat"
        if not (more := self.facts.more_ebikes):
            return f"{wiring} {effect}.{self._fewer()}"
        trips = _trips(self.more("served", plan.MORE_EBIKES, BASELINE))
        full, low, _ = self.more("full_arrivals", plan.MORE_EBIKES, BASELINE)
        if low > 0:
            trips += f", and about {about(full, 2)} more riders a year arrive at a full station"
        return f"With {counted(more, 'more e-bike')}, {trips}. {wiring} {effect}.{self._fewer()}"

    def findings(self) -> Iterator[str]:
        order = "in order of merit" if len(self.chosen) <= _MOST_NAMED else "led by these"
        named = f"The stations, {order}: {self._names()}. " * (len(self.chosen) > 1)
        yield named + " ".join(self._against())
        yield f"{self._riding()} {NO_NEW_RIDERS}"
        yield self._money()
        yield self._beside_lyft()

    def figures(self) -> dict[str, Cell]:
        def cell(metric: str, variant: str, than: str) -> Cell:
            mean, low, high = self.more(metric, variant, than)
            return Cell(about(mean, 2), span(low, high, 2))

        swaps = {"Swaps spared a year": cell("swaps", self.unwired, plan.WIRED)}
        flat = {"Flat hours spared a year": cell("hours_flat", self.unwired, plan.WIRED)}
        trips = {"Trips a year won by the chargers": cell("served", plan.WIRED, self.unwired)}
        cost = {"Chargers' cost a year": self._cost("charger", len(self.chosen))}
        if not (more := self.facts.more_ebikes):
            return swaps | flat | trips | cost
        return {
            "Trips a year won by the e-bikes": cell("served", plan.MORE_EBIKES, BASELINE),
            "E-bikes' cost a year": self._cost("ebike", more),
            **(swaps | cost | flat | trips),
        }

    def footing(self) -> str:
        prices = {"to wire a station": self.prices["charger"]}
        prices |= {"for an e-bike": self.prices["ebike"]} if self.facts.more_ebikes else {}
        parts = [
            f"{cash(self.measured, price.purchase)} {what}, over {counted(price.years, 'year')}"
            + f", and {cash(self.measured, price.upkeep)} a year for upkeep" * bool(price.upkeep)
            if price.purchase
            else f"{cash(self.measured, price.yearly)} a year {what}"
            for what, price in prices.items()
        ]
        parts.append(f"{cash(self.measured, self.base.swaps.cost)} for a swap")
        is_default = any(price.assumed for price in prices.values())
        is_default |= self.base.swaps.cost == SwapSettings().cost
        defaults = " Those not given are assumed defaults in US dollars, not quotations."
        return (
            f"The prices are {'; '.join(parts)}.{defaults * is_default} Batteries' figures "
            "are assumed. The savings are the most to expect: the model takes every disabled "
            "e-bike for flat, though some are faulty, and has every dock of a wired station charge."
        )

    def lost(self) -> Iterator[str]:
        for variant, name in _RIVALS.items():
            leads = [self.more(metric, variant, plan.WIRED) for metric in ("swaps", "hours_flat")]
            if all(mean < 0 for mean, _, _ in leads) and any(high < 0 for _, _, high in leads):
                yield f"The choice lost its test to {name}, with fewer swaps and flat hours."

    def rivals(self) -> Table:
        def cell(metric: str, variant: str) -> Cell:
            mean, low, high = self.spared(metric, variant)
            return Cell(_percent(mean), _span(low, high))

        names = {plan.WIRED: "the chosen stations", **_RIVALS, plan.FIFTH: "the best fifth"}
        rows: list[Row] = [
            [
                name.capitalize(),
                number(self.facts.wired[v]),
                cell("swaps", v),
                cell("hours_flat", v),
            ]
            for v, name in names.items()
            if v in self.facts.wired
        ]
        header: Row = ["Wired", "Stations"]
        header += [Cell(f"{what} spared", "95% interval") for what in ("Swaps", "Flat hours")]
        return Table(header, rows, "The test, in simulations that played no part in the choice")

    def stations(self) -> Table:
        rows: list[Row] = [
            [
                f"{row['rank']}. {row['name']}",
                about(row["rides_per_day"]),
                _percent(row["swaps_spared"]),
            ]
            for row in self.chosen.to_dict("records")
        ]
        header: Row = ["Station", Cell("Rides a day", "from and to it")]
        header.append(Cell("Swaps spared", "with those above, estimated"))
        return Table(header, rows, "The stations to wire")

    def curve(self) -> LineChart:
        facts = self.facts
        ranked = self.table["swaps_spared"].head(facts.stations - facts.charging_today)
        # It ends where little is left to spare, but well past the points that were tested.
        spared = [0.0, *ranked.head(max(2 * max(facts.wired.values()), (ranked < 0.99).sum()))]
        lines = [Line("The best stations, estimated", self._share(np.arange(len(spared))), spared)]
        best = [variant for variant in (plan.WIRED, plan.FIFTH) if variant in facts.wired]
        rivals = {name.capitalize(): [variant] for variant, name in _RIVALS.items()}
        for label, variants in (rivals | {"The best stations, tested": best}).items():
            wired = self._share(np.array([facts.wired[variant] for variant in variants]))
            mean, low, high = np.transpose([self.spared("swaps", v) for v in variants])
            lines.append(Line(label, wired, mean, low, high, joined=False))
        claim = [_LYFT_SPARED] * 2
        lines.append(Line("Lyft's claim for Chicago", _LYFT_WIRED, claim, colour=INK, dots=True))
        return LineChart(
            lines,
            Axis("Share of the stations wired", include=(0,), percent=True),
            Axis("Swaps spared", include=(0, 1), percent=True),
            "What wiring more stations would spare",
            "The line is the estimate that guided the choice. The points were tested, and have 95% "
            "intervals. Lyft's figure is for the cost of swaps, from its own model.",
        )

    def _share(self, wired: Ints) -> Floats:
        return (self.facts.charging_today + wired) / self.facts.stations

    def _names(self) -> str:
        """Names have commas and "and" in them."""
        return "; ".join(self.chosen["name"].head(_MOST_NAMED))

    def _against(self) -> Iterator[str]:
        for subject, (variant, name) in zip(("The choice", "It"), _RIVALS.items(), strict=True):
            lead, low, high = self.more("swaps", variant, plan.WIRED)
            by = f"{about(abs(lead), 2)} swaps a year ({_sizes(low, high)})"
            if low > 0 or high < 0:
                yield f"{subject} {'beats' if low > 0 else 'trails'} {name} by {by}."
            elif low == high:
                yield f"{subject} spares as many swaps as {name}."
            else:
                yield f"{subject} cannot be told from {name} in swaps spared."

    def _riding(self) -> str:
        chargers = _trips(self.more("served", plan.WIRED, self.unwired))
        if not self.facts.more_ebikes:
            return f"With the chargers, {chargers}."
        swaps, electric, served = (
            self.focus.yearly(metric).mean() for metric in ("swaps", "ebike_trips", "served")
        )
        shares = electric / served.clip(lower=1)
        both = _trips(self.more("served", plan.WIRED, BASELINE))
        cost = self._cost("ebike", self.facts.more_ebikes).text
        return (
            f"The new e-bikes come on top of today's fleet, and cost {cost} a year. They take "
            "e-bikes' share of trips from "
            f"{shares[BASELINE]:.0%} to {shares[self.unwired]:.0%}, and swaps from "
            f"{about(swaps[BASELINE], 2)} to {about(swaps[self.unwired], 2)} a year. "
            f"With the chargers too, and against today, {both}."
        )

    def _money(self) -> str:
        cost = len(self.chosen) * self.prices["charger"].yearly
        swaps, low, _ = self.more("swaps", self.unwired, plan.WIRED)
        text = f"The chargers cost {cash(self.measured, round(cost))} a year"
        if not low > 0:
            return f"{text}, with no clear saving on swaps."
        saved = cash(self.measured, significant(swaps * self.base.swaps.cost, 2))
        return (
            f"{text}, and save about {saved} on swaps. They pay for themselves in swaps alone if "
            f"one costs over {cash(self.measured, significant(cost / swaps, 2))}."
        )

    def _fewer(self) -> str:
        """A sentence to follow the headline, if far fewer chargers would do nearly as well."""
        spared = self.chosen["swaps_spared"]
        enough = int((spared < _NEARLY_ALL * spared.iloc[-1]).sum()) + 1
        if enough >= _FAR_FEWER * len(spared) or spared.iloc[-1] <= 0:
            return ""
        first = f"first {enough}" if enough > 1 else "first"
        return f" The {first} alone would spare about {_percent(spared.iloc[enough - 1])}."

    def _beside_lyft(self) -> str:
        variant = plan.FIFTH if plan.FIFTH in self.facts.wired else plan.WIRED
        share, low, high = self.spared("swaps", variant)
        wired = (self.facts.charging_today + self.facts.wired[variant]) / self.facts.stations
        left = " that today's chargers leave" * bool(self.facts.charging_today)
        return (
            f"Lyft's model of Chicago has {listed([f'{s:.0%}' for s in _LYFT_WIRED], 'to')} of the "
            f"stations cut the cost of swaps by {_LYFT_SPARED:.0%}. Here {wired:.0%} of them spare "
            f"{_percent(share)} ({_span(low, high)}) of the swaps{left}."
        )

    def _cost(self, thing: str, count: int) -> Cell:
        price = self.prices[thing]
        note = "at assumed prices" if price.assumed else "equipment included"
        return Cell(cash(self.measured, round(count * price.yearly)), note)


def _trips(change: Interval) -> str:
    mean, low, high = change
    if low <= 0 <= high:
        return f"the trips served change by no clear amount ({span(low, high, 2)} a year)"
    ends = _sizes(low, high)
    way = "more" if mean > 0 else "fewer"
    return f"about {about(abs(mean), 2)} {way} trips a year are served ({ends})"


def _percent(share: float) -> str:
    """Nearly all is not rounded to all."""
    return percent(100 * share, 1 if 0.995 <= share < 0.9995 else 0)


def _sizes(low: float, high: float) -> str:
    """An interval that leaves out zero, without its sign."""
    least, most = sorted((abs(low), abs(high)))
    return span(least, most, 2)


def _span(low: float, high: float) -> str:
    return f"{_percent(low)} to {_percent(high)}"
