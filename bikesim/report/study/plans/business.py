"""What a plan costs and earns, year by year: the finding, the tables and the spreadsheet."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from bikesim.advice import plan
from bikesim.advice.business import BusinessCase, case_in
from bikesim.messages import Message, joined, remedy, setting
from bikesim.numerals import counted, number, short_number, significant
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.bars import BarChart, Bars
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.document import Bullets, Part, Section
from bikesim.report.maps.values import MapValues
from bikesim.report.reply import Reply
from bikesim.report.study.answer import AdviceWords
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.plans.phrases import about, cash
from bikesim.report.wording import listed, money
from bikesim.study.tables import Measurements

Sums = dict[Any, Any]

_MOST_YEARS_DRAWN = 10
_NO_REVENUE = Message(
    "Revenue is not counted, since that takes your own yield per trip.",
    remedy("Set ", setting("revenue.per_trip"), " to count it."),
)
_NO_YEAR = (
    "Every day of the year is taken to be like those simulated. If they are of a busy season, the "
    "trips and any revenue are too high, and the ranges do not allow for that."
)
_RANGES = (
    "Ranges are 80%. They cover the errors of the forecast, of growth, of any seasons and of the "
    "simulation, and take the prices as certain."
)


def with_years(words: AdviceWords) -> AdviceWords:
    """A plan's chapter, and its business case. That leads, where the years were asked about."""

    def both(focus: StudyFocus, stations: MapValues) -> Chapter:
        chapter = words(focus, stations)
        if not (case := case_in(focus.measured)):
            return chapter
        assert chapter.answer
        told, (first, *later) = _CaseWords(focus.measured, case), chapter.sections
        if not case.phased:
            return Chapter([first, told.section(), *later], answer=told.following(chapter.answer))
        reply = told.leading(chapter.answer)
        if not focus.is_of_the_year:
            reply = replace(reply, warnings=[_NO_YEAR, *reply.warnings])
        return Chapter([told.section(), first, *later], answer=reply)

    return both


def workbook_file(measured: Measurements) -> dict[str, bytes]:
    """By its name; or nothing, for results that have no business case."""
    if not (case := case_in(measured)):
        return {}
    from bikesim.report.export.workbook import workbook_of

    title = f"{measured.city_name}: the plan over {_period(case)}"
    return {plan.WORKBOOK: workbook_of(case, title, measured.scenario.base.currency)}


def _period(case: BusinessCase) -> str:
    return counted(case.years, "year")


class _CaseWords:
    def __init__(self, measured: Measurements, case: BusinessCase) -> None:
        self._case, self._cash = case, partial(cash, measured)
        self._currency = measured.scenario.base.currency
        self._is_assumed = any(price.assumed for price in case.prices.values())
        self._years: list[Sums] = case.sums.to_dict("records")
        self._total: Sums = case.sums.sum().to_dict() | {"stations": self._years[-1]["stations"]}

    def leading(self, sites: Reply) -> Reply:
        case, total = self._case, self._total
        stations = counted(total["stations"], "new station")
        they = "it costs" if total["stations"] == 1 else "they cost"
        revenue = Cell("not counted", "no yield per trip", "faint")
        first_months = f"{sites.headline} That is before they grow."
        assumed = " The costs rest on assumed prices in US dollars." * self._is_assumed
        return replace(
            sites,
            question=f"The business case for {stations}",
            headline=f"Open {stations}{self._phases()}. Over {_period(case)} {they} "
            f"{self._sum()}{assumed}",
            findings=[self._afterwards(), self._for_grants(), first_months, *sites.findings],
            figures={
                f"Cost over {_period(case)}": Cell(
                    self._cash(round(total["cost"])), "capital and running"
                ),
                "Revenue": self._cell(total, "revenue", self._money) if case.yields else revenue,
                "Subsidy needed": self._subsidy(total),
                "Trips added": self._cell(total, "trips"),
            },
            tables=[*self._in_short(), *sites.tables],
            charts=[chart] if (chart := self._chart()) else [],
            footing=[
                joined(" ", [self._prices(), self._earnings(), self._growth()]),
                self._factors(),
            ],
        )

    def following(self, reply: Reply) -> Reply:
        whole = f"Over {_period(self._case)}, with all bought in the first, the plan costs "
        grows = " Those trips include the growth of new stations." * bool(self._total["stations"])
        own = [whole + self._sum() + grows, self._for_grants()]
        return replace(
            reply,
            findings=[*reply.findings, *own],
            tables=[*reply.tables[:1], *self._in_short(), *reply.tables[1:]],
            footing=[
                *reply.footing,
                joined(" ", [self._earnings(), self._growth(), self._factors()]),
            ],
        )

    def section(self) -> Section:
        follow = f"{plan.WORKBOOK} has each sum as a formula, in which you can change any input."
        basis = self._prices(), self._earnings(), self._growth(), self._factors()
        parts: list[Part] = [
            self._by_year(),
            self._chart(),
            self._impact(),
            Bullets([*filter(None, basis), follow]),
        ]
        return Section("years", "Year by year", parts)

    def _phases(self) -> str:
        opened = [year["stations_opened"] for year in self._years if year["stations_opened"]]
        if len(opened) == 1:
            return ""
        each = " or ".join(map(str, sorted(set(opened))))
        return f", {each} a year, the most useful first"

    def _sum(self) -> str:
        """Ends a sentence that has come to its "cost"."""
        total = self._total
        trips = (
            f"about {about(total['trips'])} more trips (80% range: {self._span(total, 'trips')})"
        )
        text = f"{self._cash(round(total['cost']))}, for {trips}."
        if not self._case.yields:
            return f"{text} Revenue is not counted."
        subsidy, low, high = (total[f"subsidy{end}"] for end in ("", "_low", "_high"))
        least, most = sorted(map(abs, (low, high)))
        ends = f"{self._money(least)} to {self._money(most)}"
        if low < 0 < high:
            ends = f"from a surplus of {self._money(-low)} to a subsidy of {self._money(high)}"
        left = "leave a surplus" if subsidy < 0 else "need a subsidy"
        return (
            f"{text} Those earn about {self._money(total['revenue'])}, and so {left} of about "
            f"{self._money(abs(subsidy))} ({ends})."
        )

    def _afterwards(self) -> str:
        case = self._case
        trips = case.growth[-1] * sum(outlay.trips for outlay in case.outlays)
        cost = sum(self._years[-1][f"{name}s"] * each.yearly for name, each in case.prices.items())
        earn = f", which earn {self._money(trips * case.yield_per_trip)}" * bool(case.yields)
        text = (
            f"Once all have grown, they add about {about(trips)} trips a year{earn}. They then "
            f"cost {self._cash(round(cost))} a year, with the equipment spread over its life"
        )
        return text + (f": {self._cash(cost / trips)} a trip." if trips >= 1 else ".")

    def _for_grants(self) -> str:
        total = self._total
        return (
            f"Over {_period(self._case)} the trips added come to about {about(total['km'])} km "
            f"ridden. At assumed factors, they avoid {about(total['car_trips'])} car trips and "
            f"{about(total['co2_tonnes'])} tonnes of CO2 ({self._span(total, 'co2_tonnes')})."
        )

    def _prices(self) -> str:
        prices = (
            "rest on assumed prices in US dollars" if self._is_assumed else "are at your prices"
        )
        return f"Costs {prices}, with no interest or inflation."

    def _earnings(self) -> str:
        yields = [
            f"{self._cash(each.amount)} for {each.trips}"
            + f" ({each.share:.0%} of all)" * (each.share < 1)
            for each in self._case.yields
        ]
        return f"Revenue is at your yields: {'; '.join(yields)}." if yields else _NO_REVENUE

    def _growth(self) -> str:
        growth = self._case.growth
        return (
            "A station opens as its year begins, and is assumed to grow as Boston's did: to "
            f"{listed([f'{by - 1:.0%}' for by in growth])} above its first months, in its first "
            f"{len(growth)} years."
        ) * bool(self._total["stations"])

    def _factors(self) -> str:
        km, cars, co2 = self._case.km_per_trip, self._case.car_share, self._case.car_co2_g_per_km
        return (
            f"It is assumed that a trip is {short_number(km.value)} km long ({km.source}), that "
            f"{short_number(100 * cars.value)}% of trips replace one as long by car ({cars.source})"
            f", and that a car emits {short_number(co2.value)} g of CO2 a km, from {co2.source}. "
            "The system's own emissions are not taken off."
        )

    def _by_year(self) -> Table:
        header = ["Stations", "Trips added", "Capital cost", "Running cost", "Revenue"]
        return self._table(
            "What it costs and earns",
            [*header, "Subsidy needed"],
            lambda sums: [*self._supply(sums), *self._costs(sums), *self._income(sums)],
            f"{_RANGES} {self._surplus()}".strip(),
        )

    def _in_short(self) -> list[Table]:
        """The same in two, since a phone has no room for it whole."""
        return [
            self._table(
                "Stations, trips and revenue by year",
                ["Stations", "Trips added", "Revenue"],
                lambda sums: [*self._supply(sums), self._income(sums)[0]],
                _RANGES,
            ),
            self._table(
                "Costs and subsidy by year",
                ["Capital cost", "Running cost", "Subsidy needed"],
                lambda sums: [*self._costs(sums), self._subsidy(sums)],
                self._surplus(),
            ),
        ]

    def _surplus(self) -> str:
        return "A subsidy below zero is a surplus." * any(y["subsidy_low"] < 0 for y in self._years)

    def _impact(self) -> Table:
        return self._table(
            "For a grant application, at assumed factors",
            ["Kilometres ridden", "Car trips avoided", "CO2 avoided, tonnes"],
            lambda sums: [self._cell(sums, name) for name in ("km", "car_trips", "co2_tonnes")],
        )

    def _chart(self) -> BarChart | None:
        if len(self._years) > _MOST_YEARS_DRAWN:
            return None
        sums = self._case.sums.map(significant)
        bars = [Bars("Capital cost", sums["capital"]), Bars("Running cost", sums["running"])]
        if self._case.yields:
            bars.append(Bars("Revenue", sums["revenue"], sums["revenue_low"], sums["revenue_high"]))
        return BarChart(
            [self._label(year) for year in self._years],
            bars,
            Axis("Money in the year" + f" ({self._currency})" * bool(self._currency)),
            "Costs and revenue by year" if self._case.yields else "Costs by year",
            "Whiskers are 80% ranges." if self._case.yields else "Revenue is not counted.",
        )

    def _table(
        self, title: str, header: list[str], cells: Callable[[Sums], Row], caption: str = ""
    ) -> Table:
        rows: list[Row] = [[self._label(year), *cells(year)] for year in self._years]
        total: list[Row] = [["In all", *cells(self._total)]] * (len(rows) > 1)
        return Table(["", *header], [*rows, *total], title, caption)

    def _label(self, year: Sums) -> str:
        return f"Year {year['year']}" + f" ({year['part']:.0%} of it)" * bool(year["part"] < 1)

    def _supply(self, sums: Sums) -> Row:
        return [number(sums["stations"]), self._cell(sums, "trips")]

    def _costs(self, sums: Sums) -> Row:
        return [self._cash(round(sums[name])) for name in ("capital", "running")]

    def _income(self, sums: Sums) -> Row:
        if not self._case.yields:
            return [Cell("not counted", tone="faint"), self._subsidy(sums)]
        return [self._cell(sums, "revenue", self._money), self._subsidy(sums)]

    def _subsidy(self, sums: Sums) -> Cell:
        if self._case.yields:
            return self._cell(sums, "subsidy", self._money)
        return Cell(self._cash(round(sums["subsidy"])), "before revenue")

    def _cell(self, sums: Sums, name: str, shown: Callable[[float], str] = about) -> Cell:
        return Cell(shown(sums[name]), self._span(sums, name))

    def _span(self, sums: Sums, name: str) -> str:
        return " to ".join(about(sums[f"{name}_{end}"]) for end in ("low", "high"))

    def _money(self, amount: float) -> str:
        return money(about(amount), self._currency)
