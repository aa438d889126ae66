"""A business case as a spreadsheet, in which every sum is a formula over the plan and its prices.

Each formula also carries its value, for the programs that show a spreadsheet and do not compute.
"""

import datetime
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range, xl_range_abs, xl_rowcol_to_cell

from bikesim.advice.business import BusinessCase
from bikesim.advice.prices import one_of
from bikesim.report.wording import capitalised

_NOT_COUNTED = "not counted"
_WHOLE, _DECIMAL, _SHARE = "#,##0", "#,##0.00", "0.0%"
#: The sheet of years has its header in this row, and its first year in this column.
_TOP, _LEFT = 3, 1
_PLAN = {
    "name": "What",
    "year": "From year",
    "stations": "Stations",
    "docks": "Docks",
    "bikes": "Bikes",
    "ebikes": "E-bikes",
    "chargers": "Chargers",
    "running": "Other running cost a year",
    "trips": "Trips added a year, before growth",
}


class _Line(NamedTuple):
    """A row of the sheet of years, for one of the case's `sums`; with no formula, it is an input.

    In a formula, {name} is another sum in the same year, {name<} in the year before, and {name..}
    in all the years so far.
    """

    name: str
    label: str
    formula: str
    how: str = ""
    number: str = _WHOLE
    adds_up: bool = True


class _Formula(NamedTuple):
    text: str
    value: float | str


def workbook_of(case: BusinessCase, title: str, currency: str | None) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        # With a fixed date, the same case gives the same bytes.
        book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})
        years, plan, assumed = (_Sheet(book, name) for name in ("By year", "Plan", "Assumptions"))
        _by_year(years, case, title, currency)
        _plan(plan, case)
        _assumptions(assumed, case)
    return file.getvalue()


class _Sheet:
    def __init__(self, book: Workbook, name: str) -> None:
        self._book, self.page, self.row = book, book.add_worksheet(name), 0
        #: The column of remarks, after those of figures.
        self.notes = -1
        self.page.set_column(0, 0, 46)
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)

    def add(self, *cells: object, number: str | Sequence[str] = _WHOLE, **style: Any) -> int:
        """The next row. Text is never taken for a formula, and a plain number is an input."""
        for column, cell in enumerate(cells):
            shown = {"num_format": number if isinstance(number, str) else number[column], **style}
            if isinstance(cell, _Formula):
                look = self._book.add_format({"align": "right", **shown})
                self.page.write_formula(self.row, column, f"={cell.text}", look, cell.value)
            elif isinstance(cell, str):
                side = {"indent": 1} if column == self.notes else {"align": "right" * bool(column)}
                self.page.write_string(self.row, column, cell, self._book.add_format(style | side))
            else:
                look = self._book.add_format({"font_color": "#0b50c4", **shown})
                self.page.write(self.row, column, cell, look)
        self.row += 1
        return self.row - 1

    def header(self, *cells: object, number: str = _WHOLE) -> int:
        return self.add(*cells, number=number, bold=True, bg_color="#e8e6e1", font_color="black")

    def name(self, name: str, row: int, column: int, rows: int = 1) -> None:
        cells = xl_range_abs(row, column, row + rows - 1, column)
        self._book.define_name(name, f"='{self.page.name}'!{cells}")


def _by_year(sheet: _Sheet, case: BusinessCase, title: str, currency: str | None) -> None:
    sums, lines = case.sums, list(_lines(case))
    count = len(sums)
    rows = {line.name: row for row, line in enumerate(lines, _TOP + 1) if isinstance(line, _Line)}
    rows["year"] = _TOP

    def formula(line: _Line, year: int) -> _Formula:
        def cells(found: re.Match[str]) -> str:
            row, column = rows[found[1]], _LEFT + year
            if found[2] == "<":
                return str(xl_rowcol_to_cell(row, column - 1)) if year else "0"
            first = xl_rowcol_to_cell(row, _LEFT, col_abs=True) + ":" if found[2] else ""
            return str(first + xl_rowcol_to_cell(row, column))

        value = float(sums[line.name][year])
        text = re.sub(r"{(\w+)(<|\.\.)?}", cells, line.formula)
        return _Formula(text, _NOT_COUNTED if math.isnan(value) else value)

    def total(line: _Line) -> _Formula:
        years = xl_range(rows[line.name], _LEFT, rows[line.name], _LEFT + count - 1)
        if sums[line.name].isna().any():
            return _Formula(f'IF(COUNT({years})>0,SUM({years}),"{_NOT_COUNTED}")', _NOT_COUNTED)
        return _Formula(f"SUM({years})", float(sums[line.name].sum()))

    sheet.add(title, bold=True, font_size=14)
    sheet.add(
        "Blue figures, here and on the other sheets, are inputs: change one and the sums follow. "
        f"Money is {f'in {currency}, ' if currency else ''}at today's prices, with no interest."
    )
    sheet.row, sheet.notes = _TOP, _LEFT + count + 1
    sheet.header("", *sums["year"].tolist(), "In all", "How it is worked out", number='"Year "0')
    for line in lines:
        if isinstance(line, str):
            sheet.header(line, *[""] * (count + 2))
            continue
        cells = [formula(line, n) if line.formula else sums[line.name][n] for n in range(count)]
        last = total(line) if line.adds_up else ""
        sheet.add(line.label, *cells, last, line.how, number=line.number)
    sheet.page.set_column(_LEFT, _LEFT + count, 12)
    sheet.page.set_column(sheet.notes, sheet.notes, 78)
    sheet.page.freeze_panes(_TOP + 1, _LEFT)


def _lines(case: BusinessCase) -> Iterator[_Line | str]:
    """The answer, and then the steps to it. A text heads the rows after it."""
    things, stages = list(case.prices), range(1, len(case.growth) + 1)
    capital, upkeep = (
        "+".join(f"{{{t}_{cost}}}" for t in things) for cost in ("capital", "upkeep")
    )
    trips = "".join(f"{{trips_aged_{stage}}}+" for stage in stages) + "{other_trips}"
    yield _Line("stations", "New stations open", "SUM({stations_opened..})", adds_up=False)
    yield _Line("trips", "Trips added", trips, "The rows under Trips")
    yield _Line("capital", "Capital cost", capital, "The capital cost of all the equipment")
    yield _Line(
        "running", "Running cost", upkeep + "+{other_running}", "Upkeep + other running cost"
    )
    yield _Line("cost", "Cost in all", "{capital}+{running}", "Capital cost + running cost")
    yield from _from_trips("", "")
    yield "Trips"
    for stage in stages:
        is_last = stage == len(stages)
        opened = f'"<="&({{year}}-{stage - 1})' if is_last else f"{{year}}-{stage - 1}"
        yield _Line(
            f"trips_aged_{stage}",
            f"From stations in year {stage} of their life" + ", or later" * is_last,
            f'{{part}}*growth_{stage}*SUMIFS(plan_trips,plan_year,{opened},plan_stations,">0")',
            "Their trips on the sheet Plan, times the growth at that age",
        )
    so_far = 'plan_year,"<="&{year}'
    others = f"{{part}}*SUMIFS(plan_trips,{so_far},plan_stations,0)"
    yield _Line("other_trips", "From the rest of the plan", others, "These do not grow")
    for thing in things:
        yield from _of_thing(thing)
    yield "Other"
    yield _Line(
        "other_running",
        "Other running cost",
        f"{{part}}*SUMIFS(plan_running,{so_far})",
        "Crew hours, incentives and swaps, from the sheet Plan",
    )
    yield _Line("end", "Years gone by, at its end", "MIN({year},plan_length)", "", _DECIMAL, False)
    yield _Line("part", "Part of the year that counts", "{end}-{end<}", "", _DECIMAL, False)
    how = "From the errors of the forecast, of growth, of the seasons and of the simulation"
    for way, sign, end, other in (("below", "-", "low", "high"), ("above", "+", "high", "low")):
        yield f"At the {end} end of the trips' 80% range"
        yield _Line(way, f"Share {way} the estimate", "", how, _SHARE, adds_up=False)
        yield _Line(f"trips_{end}", "Trips added", f"{{trips}}{sign}{{{way}}}*ABS({{trips}})")
        yield from _from_trips(f"_{end}", f"_{other}")


def _from_trips(end: str, other: str) -> Iterator[_Line]:
    trips = f"{{trips{end}}}"
    earned = f'IF(COUNT(yields)>0,{trips}*yield_per_trip,"{_NOT_COUNTED}")'
    yield _Line(f"revenue{end}", "Revenue", earned, "Trips added, times the yield of a trip")
    subsidy = f"{{cost}}-SUM({{revenue{end}}})"
    yield _Line(
        f"subsidy{other}", "Subsidy needed", subsidy, "Cost less revenue; a surplus if below 0"
    )
    yield _Line(
        f"km{end}", "Kilometres ridden", f"{trips}*km_per_trip", "Trips, times their length"
    )
    how = "Trips, times the share that replace one by car"
    yield _Line(f"car_trips{end}", "Car trips avoided", f"{trips}*car_share", how)
    tonnes = f"{{car_trips{end}}}*km_per_trip*car_grams_per_km/1000000"
    how = "Car trips, times their length, times a car's CO2"
    yield _Line(f"co2_tonnes{end}", "CO2 avoided, tonnes", tonnes, how, _DECIMAL)


def _of_thing(thing: str) -> Iterator[_Line | str]:
    things, lives = f"{thing}s", f"({{end}}-{{year..}}+1)/{thing}_life"
    yield _PLAN[things]
    yield _Line(f"{things}_opened", "Added", f"SUMIFS(plan_{things},plan_year,{{year}})")
    if thing != "station":
        yield _Line(things, "In service", f"SUM({{{things}_opened..}})", adds_up=False)
    yield _Line(
        f"{things}_bought",
        "Bought so far, with renewals",
        f"{{{things}}}+SUMPRODUCT(({lives}>1)*({lives}-1)*{{{things}_opened..}})",
        "Once past their life, one in so many years is renewed each year",
        _DECIMAL,
        adds_up=False,
    )
    bought = f"{thing}_price*({{{things}_bought}}-{{{things}_bought<}})"
    yield _Line(
        f"{thing}_capital", "Capital cost", bought, "The price, times those bought that year"
    )
    upkeep = f"{{part}}*{thing}_upkeep*{{{things}}}"
    yield _Line(f"{thing}_upkeep", "Upkeep", upkeep, "The upkeep of one, times those in service")


def _plan(sheet: _Sheet, case: BusinessCase) -> None:
    sheet.header(*_PLAN.values())
    for column, name in enumerate(_PLAN):
        sheet.name(f"plan_{name}", sheet.row, column, len(case.outlays))
    for outlay in case.outlays:
        sheet.add(*astuple(outlay))
    sheet.row += 1
    sheet.add("The trips are simulated, and do not follow a change of docks, bikes or prices.")
    sheet.add("A station's are what it adds to the stations above it.")
    for column, label in enumerate(_PLAN.values()):
        sheet.page.set_column(column, column, len(label) + 5 if column else 70)
    sheet.page.freeze_panes(1, 1)


def _assumptions(sheet: _Sheet, case: BusinessCase) -> None:
    sheet.page.set_column(1, 3, 16)
    sheet.notes = 4
    sheet.page.set_column(sheet.notes, sheet.notes, 105)
    sheet.header("Prices", "To buy", "Years it lasts", "Upkeep a year", "Source")
    for thing, price in case.prices.items():
        source = "Assumed, in US dollars" if len(price.assumed) == 3 else "Partly assumed"
        cells = *price[:3], source if price.assumed else "Your own figures"
        row = sheet.add(one_of(thing).capitalize(), *cells, number=_DECIMAL)
        for column, part in enumerate(("price", "life", "upkeep"), 1):
            sheet.name(f"{thing}_{part}", row, column)
    sheet.row += 1
    first = sheet.header("Revenue", "Yield", "Share of trips", "", "") + 1
    for trips, share, amount in [*map(astuple, case.yields)] or [("all trips", 1, None)]:
        source = "No yield was given" if amount is None else "Your yield, and the city's share"
        formats = ["", _DECIMAL, _SHARE, "", ""]
        sheet.add(trips.capitalize(), amount, share, "", source, number=formats)
    for column, name in enumerate(("yields", "shares"), 1):
        sheet.name(name, first, column, sheet.row - first)
    mean = _Formula("SUMPRODUCT(yields,shares)", case.yield_per_trip)
    sheet.name("yield_per_trip", sheet.add("The yield of a trip", mean, number=_DECIMAL), 1)
    sheet.row += 1
    sheet.header("Other assumptions", "", "", "", "")
    grown = "Boston's openings of 2015 to 2019, over their first three months"
    factors: list[tuple[Any, ...]] = [
        *(
            (f"growth_{age}", f"A station's trips in year {age} of its life", by, grown)
            for age, by in enumerate(case.growth, 1)
        ),
        ("km_per_trip", "Kilometres a trip", *astuple(case.km_per_trip)),
        ("car_share", "Share of trips that replace one by car", *astuple(case.car_share)),
        ("car_grams_per_km", "A car's CO2, grams a kilometre", *astuple(case.car_co2_g_per_km)),
    ]
    for name, label, value, source in factors:
        sheet.name(name, sheet.add(label, value, "", "", capitalised(source), number=_DECIMAL), 1)
    length = _Formula(f"{case.years:.15g}", case.years)  # Not an input: the columns are fixed.
    sheet.name("plan_length", sheet.add("Years of the plan", length, number=_DECIMAL), 1)
