"""What offers buy for their money, and how riders answer them by detour and price."""

import numpy as np
import pandas as pd

from bikesim.numerals import UNKNOWN, number, short_number, significant
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.palette import SERIES
from bikesim.report.blocks.tables import Cell, Table
from bikesim.report.document import Part, Section
from bikesim.report.study.value_for_money import Paying
from bikesim.scenario.scenario import BASELINE
from bikesim.study.net_benefit import CREWS, ONE_PRICE, ORACLE, TRUCKS
from bikesim.study.offers import OFFERS, PILOT, TOLERANCE, answers_by_price_and_detour
from bikesim.study.tables import Measurements

_FEWEST_OFFERS = 30
_MOST_LINES = 6
_ACCEPTED = Axis("Offers accepted", include=(0,), percent=True)
_DETOUR = Axis("Detour, m", include=(0,))
#: Each fitted setting's meaning, and the factor and unit with which it is shown.
_SETTINGS = {
    "riders.metres_per_price": ("The median rider's detour for one unit of money", 1, " m"),
    "riders.unpaid_share": ("Riders who help for nothing", 100, "%"),
    "riders.unpaid_m": ("The median detour of those, unpaid", 1, " m"),
    "riders.spread": ("The upper quartile of detours over the median", 1, ""),
    "riders.yes_chance": ("The chance of a yes to an offer that is good enough", 100, "%"),
}


def price_sections(measured: Measurements) -> list[Section]:
    """Nothing for the paper's game, in which money plays no part."""
    base, paying = measured.scenario.base, Paying(measured)
    offers = measured.table(OFFERS)
    if offers is None or (base.clock.repeat_hour is not None and base.riders.behaviour != "priced"):
        return []
    money: list[Part] = [_money_chart(paying), _money_table(paying)] if paying.kinds else []
    return [
        Section("prices", "What offers buy", [*money, _acceptance_chart(paying, offers)]),
        Section("pilot", "The pilot", _pilot_parts(paying)),
    ]


def _money_chart(paying: Paying) -> LineChart | None:
    if len(paying.kinds) < 2:
        return None
    base, lines = paying.measured.scenario.base, []
    for kind in dict.fromkeys(paying.kinds.values()):
        names = [name for name in paying.kinds if paying.kinds[name] == kind]
        names.sort(key=lambda name: paying.cost[name].mean())
        labels = [f"at {paying.price(paying.prices(name)[0])}" for name in names]
        is_vehicle = kind in (CREWS, TRUCKS)
        if is_vehicle:
            names = sorted([BASELINE, *names], key=lambda name: paying.cost[name].mean())
        spared, low, high = np.transpose([paying.failures_spared(name) for name in names])
        is_named = kind == ONE_PRICE and len(set(labels)) == len(labels) > 1
        lines.append(
            Line(
                kind,
                paying.cost[names].mean(),
                spared,
                low,
                high,
                dots=True,
                joined=is_vehicle,
                names=labels if is_named else (),
                tips=names,
            )
        )
    most = min(
        paying.cost[list(paying.kinds)].mean().max(),
        paying.spared[list(paying.kinds)].mean().max() * base.planner.trip_value,
    )
    caption = "Higher and farther left is better. Bands and whiskers are 95% intervals."
    if most > 0:
        even = [0, most / base.planner.trip_value]
        lines.append(Line("Breaking even", [0, most], even, colour="#767676", dashed=True))
        caption += (
            " Above the dashed line a failure is spared for less than the "
            f"{paying.price(base.planner.trip_value)} that it is assumed to be worth."
        )
    unit = f", {base.currency}" if base.currency else ""
    return LineChart(
        lines,
        Axis(f"Money spent beyond the baseline{unit}", include=(0,)),
        Axis("Failures spared", include=(0,)),
        "Failures spared against money spent",
        caption,
    )


def _money_table(paying: Paying) -> Table:
    summary = paying.measured.summary
    means = summary.groupby("variant")[["spent", "accepted"]].mean()
    rows: list[list[str | Cell]] = []
    for name in sorted(paying.kinds, key=lambda name: -paying.net[name].mean()):
        spared, cost = paying.spared[name].mean(), paying.cost[name].mean()
        spent, accepted = means.loc[name]
        rows.append(
            [
                Cell(name, paying.kinds[name].lower()),
                _with_interval(*paying.benefit(name)),
                _with_interval(*paying.failures_spared(name)),
                number(cost),
                number(cost / spared, 2) if min(cost, spared) > 0 else UNKNOWN,
                number(spent / accepted, 2) if accepted else UNKNOWN,
            ]
        )
    header = ["Variant", "Net benefit", "Failures spared", "Money spent"]
    caption = (
        f"The net benefit is the failures spared, at an assumed {paying.worth} each, less the "
        "money spent. All are differences from the baseline, with 95% intervals."
    )
    if ORACLE in paying.kinds.values():
        caption += " No operator can be the oracle: it shows what knowing each rider would add."
    header += ["Spent on a failure spared", "Mean price paid"]
    return Table(header, rows, "What each variant is worth", caption)


def _with_interval(mean: float, low: float, high: float) -> Cell:
    return Cell(number(mean), f"{number(low)} to {number(high)}" if low < high else "")


def _acceptance_chart(paying: Paying, offers: pd.DataFrame) -> LineChart | None:
    """Of the variants with the same riders. An oracle picks the willing, and is left out."""
    variants = paying.measured.scenario.variants
    names = [n for n in offers["variant"].unique() if "oracle" not in variants[n].planner.policy]
    if not names:
        return None
    riders = variants[names[0]].riders
    offers = offers[offers["variant"].isin([n for n in names if variants[n].riders == riders])]
    table = answers_by_price_and_detour(offers, _MOST_LINES)
    table = table[table["offers"] >= _FEWEST_OFFERS]
    commonest = table.groupby(level=0)["offers"].sum().nlargest(_MOST_LINES).index
    lines = [
        Line(
            "At " + " to ".join(map(paying.price, sorted({own["min"].min(), own["max"].max()}))),
            own["detour_m"],
            own["accepted"] / own["offers"],
            dots=True,
        )
        for key, own in table.groupby(level=0)
        if key in commonest
    ]
    source = "fitted to the pilot" if riders.pilot else "assumed"
    if own_class := paying.measured.classes.get("rider"):
        source = f"up to the class {own_class}"
    elif riders.behaviour != "priced":
        source += ", and these riders ignore the price"
    caption = (
        f"A line for each price, from the simulated offers of all replications. Points of fewer "
        f"than {_FEWEST_OFFERS} offers are left out. How riders answer is {source}."
    )
    title = "Acceptance by detour and price"
    return LineChart(lines, _DETOUR, _ACCEPTED, title, caption) if lines else None


def _pilot_parts(paying: Paying) -> list[Part]:
    logs, fits = paying.measured.table(PILOT), paying.measured.table(TOLERANCE)
    if logs is None or fits is None:
        return []
    parts: list[Part] = []
    for name, log in logs.groupby("log", sort=False):
        lines = []
        for colour, (_, own) in zip(SERIES, log.groupby("price_range"), strict=False):
            mean = significant(np.average(own["price"], weights=own["offers"]))
            label = "about " * (own["price"].nunique() > 1) + paying.price(mean)
            x, seen = own["detour_m"], own["accepted"] / own["offers"]
            lines += [
                Line(f"Fit at {label}", x, own["fitted"], own["low"], own["high"], colour),
                Line(f"Log at {label}", x, seen, colour=colour, joined=False),
            ]
        caption = (
            f"Points are the {log['offers'].sum():,} offers in {name}, pooled by detour. Lines are "
            "the fit, with its 95% band."
        )
        parts += [
            LineChart(lines, _DETOUR, _ACCEPTED, "The pilot's answers and the fit", caption),
            _fit_table(fits[fits["log"] == name]),
        ]
    return parts


def _fit_table(fit: pd.DataFrame) -> Table:
    rows: list[list[str | Cell]] = []
    for setting, *figures in fit[["setting", "median", "low", "high"]].itertuples(index=False):
        meaning, factor, unit = _SETTINGS[setting]
        median, low, high = (short_number(significant(factor * x)) for x in figures)
        rows.append([Cell(meaning, setting), median + unit, f"{low} to {high}{unit}"])
    caption = (
        "Wide ranges are usual, since one setting can stand in for another. The curves above are "
        "known better than any of them."
    )
    return Table(["Setting", "Fitted", "95% range"], rows, "Riders as fitted", caption)
