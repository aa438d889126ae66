"""The fleet day by day: usable, electric and disabled."""

import numpy as np
import pandas as pd

from bikesim.analysis.fleet import Fall, fleet_by_day, sharpest_fall
from bikesim.analysis.service import Figures
from bikesim.city.days import day_in_words
from bikesim.city.outage_kinds import EMPTY, NO_EBIKE
from bikesim.numerals import counted, listed, number, percent
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.palette import INK
from bikesim.report.blocks.tables import Cell
from bikesim.report.chapter import Chapter
from bikesim.report.document import Flag, Section
from bikesim.report.layers import colour_of
from bikesim.report.reply import Reply

DISABLED = "Fleet disabled"
_METHOD = (
    "A day's usable bikes are those at stations in service in its fullest quarter of an hour, and "
    "its disabled ones are their mean. Bikes in a workshop are not seen, and the feed does not say "
    "why a bike is disabled."
)
_PARTS = {
    "usable": ("Usable bikes", INK),
    "electric": ("Usable e-bikes", colour_of(NO_EBIKE)),
    "disabled": ("Disabled bikes", colour_of(EMPTY)),
}
_MOST_TICKS = 5
#: So much of the fleet, or of the stations, is worth a word.
_NOTABLE = 0.05


def fleet_chapter(figures: Figures) -> Chapter:
    """Nothing without a history, or for a city that was imported before fleets were kept."""
    if (fleet := fleet_by_day(figures.city.service)).empty or not fleet["usable"].any():
        return Chapter()
    fall = sharpest_fall(fleet)
    findings = ({"fall": _fall(fall, fleet)} if fall else {}) | {"fleet": _finding(fleet)}
    cells = {"Usable bikes": Cell(number(fleet["usable"].mean()), "on the average day")}
    if "disabled" in fleet:
        disabled = f"{counted(fleet['disabled'].mean(), 'bike')} on the average day"
        cells[DISABLED] = Cell(percent(fleet["percent_disabled"].mean()), disabled)
    reply = Reply(
        question=f"The fleet, {figures.period}",
        headline=findings["fleet"],
        figures=cells,
        footing=[_METHOD],
    )
    parts = [
        Flag(findings["fall"]) if fall else None,
        findings["fleet"],
        _chart(fleet, figures.period) if len(fleet) > 1 else None,
    ]
    return Chapter([Section("fleet", "The fleet", parts)], findings, replies={"fleet": reply})


def _finding(fleet: pd.DataFrame) -> str:
    usable = fleet["usable"]
    text = f"On the average day the fleet had {counted(round(usable.mean()), 'usable bike')}"
    if "electric" in fleet:
        text += f", {number(fleet['electric'].mean())} of them electric"
    if usable.nunique() > 1:
        text += (
            f". The fewest were {number(usable.min())} on {day_in_words(usable.idxmin())}, "
            f"and the most {number(usable.max())} on {day_in_words(usable.idxmax())}"
        )
    if "disabled" not in fleet:
        return f"{text}. The history does not count disabled bikes."
    if not fleet["disabled"].any():
        return f"{text}. None stood disabled."
    shares = fleet["percent_disabled"]
    text += (
        f". On average another {number(fleet['disabled'].mean())} stood disabled, which is "
        f"{percent(shares.mean())} of the fleet"
    )
    if shares.nunique() > 1:
        text += f", and {percent(shares.max())} at worst, on {day_in_words(shares.idxmax())}"
    return f"{text}."


def _fall(fall: Fall, fleet: pd.DataFrame) -> str:
    column, before, after = fall
    what = "The usable fleet" if column == "usable" else "The number of usable e-bikes"
    text = (
        f"{what} fell by {percent(fall.percent, 0)} in "
        f"{counted((after.name - before.name).days, 'day')}, from {number(before[column])} on "
        f"{day_in_words(before.name)} to {number(after[column])} on {day_in_words(after.name)}."
    )
    labels = {name: label.lower() for name, (label, _) in _PARTS.items() if name != column}
    others = [
        (label, before[name], after[name])
        for name, label in (labels | {"stations": "stations in service"}).items()
        if name in fleet
        if abs(after[name] - before[name])
        > _NOTABLE * before[name if name == "stations" else column]
    ]
    if changes := [
        f"{label}{' went' * (not place)} from {number(was)} to {number(now)}"
        for place, (label, was, now) in enumerate(others)
    ]:
        text += f" Meanwhile {listed(changes)}."
    if (last := fleet.iloc[-1]).name > after.name:
        text += f" By {day_in_words(last.name)} it stood at {number(last[column])}."
    return text


def _chart(fleet: pd.DataFrame, period: str) -> LineChart:
    days = (fleet.index - fleet.index[0]).days.to_numpy()
    step = -(-days[-1] // _MOST_TICKS)
    dates = {
        float(n): fleet.index[0] + pd.Timedelta(days=n) for n in np.arange(0, days[-1] + 1, step)
    }
    lines = [
        Line(label, days, fleet[name], colour=colour, dots=len(days) < 40)
        for name, (label, colour) in _PARTS.items()
        if name in fleet
    ]
    across = Axis("Day", ticks={at: f"{date.day} {date:%b}" for at, date in dates.items()})
    up = Axis("Bikes at stations", include=(0,))
    return LineChart(lines, across, up, f"The fleet day by day, {period}", _METHOD)
