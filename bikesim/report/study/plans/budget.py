"""What a budget buys: the finding, the key figures and the sections."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from bikesim.advice import plan
from bikesim.advice.plan import BudgetPlan, plan_in, table_in
from bikesim.messages import Message, joined, option, remedy
from bikesim.numerals import UNKNOWN, counted, short_number, significant
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.bars import BarChart, Bars
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.palette import COOL
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.document import Part, Section
from bikesim.report.maps.layers import Layer, Site
from bikesim.report.maps.station_map import StationMap
from bikesim.report.maps.values import MapValues
from bikesim.report.reply import Reply
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.plans.phrases import (
    NO_NEW_RIDERS,
    TO_EDIT,
    about,
    cash,
    change_in,
    span,
    today,
)
from bikesim.report.study.plans.sites import site_marks
from bikesim.report.wording import listed
from bikesim.scenario.scenario import BASELINE
from bikesim.study.tables import Measurements

AIM = (
    "A trip is added if it is new, or if its rider would have found no bike. It is improved if its "
    "rider would have found no free dock. The plan seeks the most of both together."
)
KIND_NAMES = {
    "stations": "new stations",
    "docks": "docks",
    "bikes": "more bikes",
    "crews": "crew hours",
    "incentives": "incentives",
    "ebikes": "more e-bikes",
    "chargers": "chargers",
    "swaps": "more battery swaps",
}
_RULES = {
    plan.SUGGESTED: "the plan",
    plan.EVEN: "an even split",
    **{plan.ALL_ON[kind]: f"{name} alone" for kind, name in KIND_NAMES.items()},
}
_UNITS = {
    "stations": ("station", ""),
    "docks": ("dock", ""),
    "bikes": ("bike", ""),
    "crews": ("hour", " a week"),
    "ebikes": ("e-bike", ""),
    "chargers": ("station", " wired"),
    "swaps": ("swap", " a day"),
}
_DOCKS = Layer("docks_added", "Docks to add", above=COOL)
_HELPED = "Trips added or improved a year"
_VERDICTS = {"beaten": "better", "better": "worse", "unclear": "faint", "same": "faint"}


def budget_chapter(focus: StudyFocus, stations: MapValues) -> Chapter:
    measured = focus.measured
    facts, shopping = plan_in(measured, BudgetPlan), table_in(measured, plan.SHOPPING)
    headline, *findings = _finding(measured, facts)
    where, items = _map(measured, shopping, stations), _list(measured, shopping)
    one_sum, lost = _one_sum(measured, facts, shopping), _lost(_rivals_in(measured)[1:])
    parts: list[Part] = [one_sum, where, items, TO_EDIT]
    sections = [
        Section("shopping", "What to buy", parts),
        Section("rules", "Against simpler rules", _test(measured)),
        Section("curve", "With less money, or more", _curve(measured, facts)),
        Section("unit-prices", "The prices", [_prices(measured)]),
    ]
    reply = Reply(
        question="What the budget should buy",
        headline=headline,
        findings=findings,
        warnings=lost,
        cautions=lost,
        figures=_figures(measured, facts),
        tables=[one_sum, *([items] if items else []), _rivals_in_short(measured)],
        maps=[where] if where else [],
        charts=[] if where else [_rivals_chart(measured)],
        footing=[_footing(measured, facts, shopping)],
    )
    return Chapter(sections, answer=reply)


def _finding(measured: Measurements, facts: BudgetPlan) -> list[str]:
    shopping, (own, *rivals) = table_in(measured, plan.SHOPPING), _rivals_in(measured)
    means = f"With {cash(measured, facts.budget)} a year"
    if facts.years:
        whole = cash(measured, facts.budget * facts.years)
        means = f"With {whole} to last {counted(facts.years, 'year')}"
    if shopping.empty:
        answer = f"{means}, buy nothing: in pilot simulations nothing on sale clearly helped."
        return [answer, " ".join([AIM, *_against(rivals)])]
    interval = f"95% interval: {span(own['low'], own['high'])}"
    effect = f"That adds or improves about {about(own['benefit'])} trips a year ({interval})"
    if not own["low"] > 0:
        effect = f"The simulation does not show that this helps ({interval} trips a year)"
    spread = (
        "The interval is that of the average. Single simulations, each with its own draw of what "
        f"is uncertain, gave {span(own['least'], own['most'])} trips a year."
    )
    paragraphs = [
        f"{AIM} {_made_of(measured, facts)}",
        joined(" ", _money(measured, facts, shopping)),
        " ".join([*_against(rivals), spread]),
        " ".join(_electric(measured, facts)),
    ]
    return [f"{means}, {_purchases(measured, shopping)}. {effect}.", *filter(None, paragraphs)]


def _electric(measured: Measurements, facts: BudgetPlan) -> Iterator[str]:
    if "ebikes" not in _on_offer(measured):
        return
    yield NO_NEW_RIDERS
    yield "Chargers are bought for the trips that they add, and not for the swaps that they spare."
    swaps, low, high = change_in(measured, plan.SUGGESTED, "swaps")
    if low * high > 0:
        count = abs(swaps) * facts.days_per_year / measured.days[BASELINE]
        worth = cash(measured, significant(count * measured.scenario.base.swaps.cost, 2))
        yield (
            f"The plan {'needs' if swaps > 0 else 'spares'} about {about(count, 2)} "
            f"{'more ' * (swaps > 0)}swaps a year, worth {worth}. The budget counts only those "
            "on its list."
        )


def _on_offer(measured: Measurements) -> dict[str, str]:
    """The names of the kinds that the plan was chosen among."""
    columns = table_in(measured, plan.CURVE).columns
    return {kind: name for kind, name in KIND_NAMES.items() if kind in columns}


def _figures(measured: Measurements, facts: BudgetPlan) -> dict[str, Cell]:
    own, years = _rivals_in(measured)[0], facts.years or 1
    spent = table_in(measured, plan.SHOPPING)["yearly_cost"].sum()
    figures = {
        f"Spent {_period(facts)}": Cell(
            cash(measured, round(spent * years)),
            f"of {cash(measured, facts.budget * years)}, equipment included",
        ),
        _HELPED: Cell(about(own["benefit"]), span(own["low"], own["high"])),
    }
    for kind, (trips, low, high) in _gains(measured, facts).items() if spent else ():
        cost = Cell(UNKNOWN, f"none clearly {kind}", "faint")
        if low > 0:
            usual, least, most = (cash(measured, spent / each) for each in (trips, high, low))
            cost = Cell(usual, f"{least} to {most}\nthe whole cost, divided by {about(trips)}")
        figures[f"Cost per {kind} trip"] = cost
    return figures


def _gains(measured: Measurements, facts: BudgetPlan) -> dict[str, list[float]]:
    """The trips added and those improved in a year, each with its 95% interval."""
    yearly = facts.days_per_year / measured.days[BASELINE]
    full, low, high = change_in(measured, plan.SUGGESTED, "full_arrivals")
    served = change_in(measured, plan.SUGGESTED, "served")
    gains = {"added": served, "improved": (-full, -high, -low)}
    return {kind: [yearly * each for each in ends] for kind, ends in gains.items()}


def _period(facts: BudgetPlan) -> str:
    return f"over {counted(facts.years, 'year')}" if facts.years else "a year"


def _rivals_in(measured: Measurements) -> list[dict[Any, Any]]:
    """The plan, and then the simpler rules from the best to the worst."""
    own, *rivals = table_in(measured, plan.RIVALS).to_dict("records")
    return [own, *sorted(rivals, key=lambda rival: -rival["benefit"])]


def _purchases(measured: Measurements, shopping: pd.DataFrame) -> str:
    amounts = shopping.groupby("kind")["quantity"].sum()
    amount = {kind: float(amounts.get(kind, 0)) for kind in KIND_NAMES}
    at = counted((shopping["kind"] == "docks").sum(), "existing station")
    phrases = {
        "stations": f"open {counted(amount['stations'], 'station')}",
        "docks": f"add {counted(amount['docks'], 'dock')} at {at}",
        "bikes": f"buy {counted(amount['bikes'], 'more bike')}",
        "crews": f"add {counted(amount['crews'], 'crew hour')} a week",
        "incentives": f"offer riders up to {cash(measured, amount['incentives'])} a day",
        "ebikes": f"buy {counted(amount['ebikes'], 'more e-bike')}",
        "chargers": f"wire {counted(amount['chargers'], 'station')} to charge e-bikes",
        "swaps": f"make {counted(amount['swaps'], 'more battery swap')} a day",
    }
    return listed([phrase for kind, phrase in phrases.items() if amount[kind]])


def _made_of(measured: Measurements, facts: BudgetPlan) -> str:
    served, spared = (ends[0] for ends in _gains(measured, facts).values())
    return (
        f"In a year it serves {about(abs(served))} {'more' if served >= 0 else 'fewer'} trips, and "
        f"{about(abs(spared))} {'more' if spared < 0 else 'fewer'} riders arrive at a full station."
    )


def _money(measured: Measurements, facts: BudgetPlan, shopping: pd.DataFrame) -> Iterator[str]:
    told = {*shopping["kind"], *facts.out_of_reach}
    if rest := [name for kind, name in _on_offer(measured).items() if kind not in told]:
        yield f"Nothing goes to {listed(rest, 'or')}, which would do less for the money."
    for kind, why in facts.out_of_reach.items():
        yield Message(f"Nothing can go to {KIND_NAMES[kind]}, since ", why, ".")
    if (left := facts.budget - shopping["yearly_cost"].sum()) > 0.05 * facts.budget:
        yield f"It leaves {cash(measured, left)} a year, for which nothing more clearly helped."
    if not (outlay := shopping["purchase"].sum()):
        return
    if facts.years:
        running = cash(measured, max(0.0, shopping["yearly_cost"].sum() * facts.years - outlay))
        yield (
            f"Of what is spent, {cash(measured, outlay)} buys equipment at the start, and "
            f"{running} runs and renews the plan {_period(facts)}."
        )
        return
    yield (
        f"The equipment's price of {cash(measured, outlay)} is not on top of the budget: it is "
        "spread over the equipment's life, and each year's cost includes its share."
    )
    if outlay > facts.budget:
        yield Message(
            "Paying that price at the start would take more than one year's budget.",
            remedy(
                "If the money is one sum and not a yearly one, say how long it must last with ",
                option("years"),
                ".",
            ),
        )


def _footing(measured: Measurements, facts: BudgetPlan, shopping: pd.DataFrame) -> str:
    defaults = table_in(measured, plan.PRICES)["defaults"]
    prices = "The prices are the city's own"
    if (defaults != "").any():
        some = "The" if defaults.str.contains("price").all() else "Some"
        prices = f"{some} prices are assumed defaults in US dollars, not quotations"
    days = counted(facts.days_per_year, "day")
    like = (
        "through its seasons"
        if measured.scenario.base.demand.whole_year
        else "like those simulated"
    )
    text = f"{prices}, and a year is taken as {days} {like}."
    if "incentives" in set(shopping["kind"]) and not measured.scenario.base.riders.pilot:
        text += " How readily riders take offers is an assumption."
    return text


def _lost(rivals: list[dict[Any, Any]]) -> list[str]:
    return [
        f"The plan lost its test to {_RULES[rival['variant']]}, which was ahead by "
        f"{about(-rival['lead'])} trips a year "
        f"({span(-rival['lead_high'], -rival['lead_low'])}): prefer that."
        for rival in rivals
        if rival["verdict"] == "better"
    ]


def _against(rivals: list[dict[Any, Any]]) -> Iterator[str]:
    def named(verdict: str) -> list[str]:
        return [_RULES[rival["variant"]] for rival in rivals if rival["verdict"] == verdict]

    if beaten := [rival for rival in rivals if rival["verdict"] == "beaten"]:
        nearest = beaten[0]
        interval = span(nearest["lead_low"], nearest["lead_high"])
        by = f"{about(nearest['lead'])} trips a year ({interval})"
        others = f", and {listed(named('beaten')[1:])} by more" if len(beaten) > 1 else ""
        rule = _RULES[nearest["variant"]]
        yield f"In a separate test, it beats {rule} by {by}{others}."
    if unclear := named("unclear"):
        yield f"The test cannot tell it apart from {listed(unclear, 'or')}."
    if same := named("same"):
        yield f"It comes to the same as {listed(same)}."


def _rivals_in_short(measured: Measurements) -> Table:
    rows: list[Row] = [
        [
            _RULES[rule["variant"]].capitalize(),
            cash(measured, rule["spent"]),
            Cell(about(rule["benefit"]), span(rule["low"], rule["high"])),
        ]
        for rule in _rivals_in(measured)
    ]
    return Table(["Spent on", "A year", Cell("Trips", "95% interval")], rows, _HELPED)


def _one_sum(measured: Measurements, facts: BudgetPlan, shopping: pd.DataFrame) -> Table:
    """The rows add up to the budget as they are printed, since it is the total that is rounded."""
    years, total = facts.years or 1, 0.0
    rows: list[Row] = []
    for kind, name in KIND_NAMES.items():
        if len(items := shopping[shopping["kind"] == kind]):
            before, total = total, total + years * items["yearly_cost"].sum()
            cost = cash(measured, round(total) - round(before))
            rows.append([name.capitalize(), _amount(measured, items), cost])
    budget = facts.budget * years
    rows.append(["Not spent", "", cash(measured, max(budget - round(total), 0))])
    rows.append(["The budget", "", cash(measured, budget)])
    caption = (
        "Each cost has both the equipment and its running. A new station's has its docks and bikes."
    )
    header = ["", "Amount", f"Cost {_period(facts)}"]
    return Table(header, rows, "Where the money goes", caption, text_columns=2)


def _amount(measured: Measurements, items: pd.DataFrame) -> str:
    kind, unit, quantity = items["kind"].iloc[0], items["unit"].iloc[0], items["quantity"].sum()
    if kind == "incentives":
        return f"{cash(measured, quantity)} {unit}"
    noun, rest = _UNITS[kind]
    return counted(quantity, noun) + rest


def _list(measured: Measurements, shopping: pd.DataFrame) -> Table | None:
    def cost(yearly: float, price: float) -> Cell:
        share = f"with its share of a price of {cash(measured, price)}"
        return Cell(cash(measured, yearly), share * bool(price))

    rows: list[Row] = []
    for at, item in enumerate(shopping.to_dict("records")):
        cells: Row = [item["item"], _amount(measured, shopping.iloc[[at]])]
        if item["kind"] == "stations":
            site = table_in(measured, plan.SITES).set_index("id").loc[item["id"]]
            size = f"{counted(site['docks'], 'dock')}, with {counted(site['bikes'], 'bike')}"
            cells = [f"Site {site['rank']}: {item['item']}", Cell("a new station", size)]
        rows.append([*cells, cost(item["yearly_cost"], item["purchase"])])
    header = ["Where or what", "Amount", "Cost a year"]
    total: Row = ["In all", "", cost(shopping["yearly_cost"].sum(), shopping["purchase"].sum())]
    return Table(header, [*rows, total], "The shopping list", text_columns=2) if rows else None


def _map(measured: Measurements, shopping: pd.DataFrame, study: MapValues) -> StationMap | None:
    docks = shopping[shopping["kind"] == "docks"].set_index("id")["quantity"]
    sites = measured.table(plan.SITES)
    marks = [] if sites is None else list(site_marks(sites[sites["chosen"]]))
    wired = [
        Site(item["item"], item["lat"], item["lon"], True, "C", "To be wired, to charge e-bikes")
        for item in shopping[shopping["kind"] == "chargers"].to_dict("records")
    ]
    if not (marks or wired or len(docks)):
        return None
    stations = today(study)
    table = stations.table.assign(docks_added=stations.table["id"].map(docks).fillna(0))
    what = ["new stations"] * bool(marks) + ["docks"] * bool(len(docks))
    title = f"Where the {listed(what + ['chargers (C)'] * bool(wired))} go"
    words = " or ".join(["chosen site"] * bool(marks) + ["to be wired (C)"] * bool(wired))
    layers = [_DOCKS] * bool(len(docks))
    return StationMap(
        replace(stations, table=table), layers, title, sites=marks + wired, chosen_words=words
    )


def _rivals_chart(measured: Measurements) -> BarChart:
    rules = _rivals_in(measured)
    benefit, low, high = (
        [significant(rule[part]) for rule in rules] for part in ("benefit", "low", "high")
    )
    return BarChart(
        [_RULES[rule["variant"]].capitalize() for rule in rules],
        [Bars(_HELPED, benefit, low, high)],
        Axis(_HELPED),
        "The same money, spent in other ways",
        "From simulations that played no part in the choice. The black lines are 95% intervals.",
    )


def _test(measured: Measurements) -> list[Part]:
    rows: list[Row] = [
        [
            Cell(_RULES[rule["variant"]].capitalize(), rule["variant"]),
            cash(measured, rule["spent"]),
            Cell(about(rule["benefit"]), span(rule["low"], rule["high"])),
            Cell(
                about(rule["lead"]),
                span(rule["lead_low"], rule["lead_high"]),
                _VERDICTS[rule["verdict"]],
            )
            if rule["verdict"] != "same"
            else "",
        ]
        for rule in _rivals_in(measured)
    ]
    caption = "A rule spends less than the budget where no more fits, in the money or the system."
    return [
        _rivals_chart(measured),
        Table(["Rule", "Spent a year", _HELPED, "The plan's lead"], rows, caption=caption),
    ]


def _curve(measured: Measurements, facts: BudgetPlan) -> list[Part]:
    curve, own = table_in(measured, plan.CURVE), _rivals_in(measured)[0]
    currency, kinds = measured.scenario.base.currency, _on_offer(measured)
    benefit, low, high = ([own[part]] for part in ("benefit", "low", "high"))
    chart = LineChart(
        [
            Line("The best plan, estimated", curve["budget"], curve["estimate"], dots=True),
            Line("This plan, simulated", [facts.budget], benefit, low, high, joined=False),
        ],
        Axis(f"Budget a year{f' ({currency})' if currency else ''}"),
        Axis(_HELPED, include=(0,)),
        "What a smaller or larger budget would do",
        "The line rests on the pilot runs that guided the search. Only the point was tested.",
    )
    rows: list[Row] = [
        [
            cash(measured, point["budget"]),
            about(point["estimate"]),
            *(cash(measured, point[kind]) if point[kind] else UNKNOWN for kind in kinds),
        ]
        for point in curve.to_dict("records")[1:]
    ]
    header = ["Budget a year", "Trips a year", *map(str.capitalize, kinds.values())]
    return [chart, Table(header, rows, "How each budget would be spent, by the estimate")]


def _prices(measured: Measurements) -> Part:
    def marked(text: str, part: str, defaults: str) -> Cell:
        return Cell(text, "default" if part in defaults else "")

    rows: list[Row] = []
    for price in table_in(measured, plan.PRICES).to_dict("records"):
        defaults, yearly = price["defaults"], cash(measured, price["yearly_cost"])
        cells: Row = [UNKNOWN, UNKNOWN, UNKNOWN, marked(yearly, "price", defaults)]
        if price["purchase"]:
            cells = [
                marked(cash(measured, price["purchase"]), "price", defaults),
                marked(short_number(price["years"]), "life", defaults),
                marked(cash(measured, price["upkeep"]), "upkeep", defaults),
                yearly,
            ]
        rows.append([price["thing"].capitalize(), *cells])
    return Table(
        ["", "To buy", "Years it lasts", "Upkeep a year", "In all, a year"],
        rows,
        caption=Message(
            "A station is its site and kiosk, without docks or bikes. A default is an assumption "
            "in US dollars, not a quotation.",
            remedy("Give your own in the scenario, under [costs]."),
        ),
    )
