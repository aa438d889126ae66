"""A table of monthly totals as people keep it: long or wide, by station or by day, dated or not."""

import datetime
import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bikesim.city.days import month_in_words
from bikesim.city.seasons import MONTH_NAMES
from bikesim.errors import InputError
from bikesim.files.columns import Matcher, folded, quoted, words_of
from bikesim.files.formats import tables_of
from bikesim.files.numbers import NULLS, numbers_in_column
from bikesim.files.rows import Batch, Rows
from bikesim.files.tables import table_from_rows
from bikesim.files.text import refuse_pictures, tidy
from bikesim.files.unpacking import Unpacker
from bikesim.ingest.months import UNDATED, MonthlyRiding, riding_from
from bikesim.ingest.times.spellings import SERIAL_OF_1970, date_of, days_from_text
from bikesim.numerals import listed

MAX_ROWS = 2_000_000
_FOOTNOTES = 5
_YEARS = range(1995, datetime.date.today().year + 10)
_TRIPS = (
    "(trips?|rides?|ridership|rentals?|hires?|journeys?|departures|check_?outs?|fahrten|ausleihen"
    "|trajets|locations|viajes|viagens|ritten|turer|noleggi)"
)
_SUMS = r"(\d+_)?(grand_|sub_?)?(total[es]?|sum(me)?|all|(ins)?gesamt|average|mean|ytd)(_\d+)?"
_SHUT = r"(?i)^(closed|shut|off.season|geschlossen|fermé|cerrado)$"
_NOTHING = [*NULLS, "\N{EN DASH}", "\N{EM DASH}"]
_COLUMNS = Matcher.of_patterns([
    ("", r"(.*_)?(per|avg|average|mean|daily|cumulative|ytd|change|share|duration|minutes)(_.*)?"),
    ("stations", r"((n|no|num|number|of|active|total|open)_)*(stations|station_count|stationen)"),
    ("station", r"((start|from|origin)_)?station(_(id|code|number))?"),
    ("station", r"((start|from|origin)_)?station_name"),
    ("year", r"(calendar_)?(year|yr|jahr|annee|ano|anno|jaar)"),
    ("month", r"(.*_)?(month|monat|mois|mes|mese|maand)(_.*)?|period|date|datum|day"),
    ("trips", rf"((total|all|monthly|n|no|num|number|of|bike|bicycle)_)*{_TRIPS}(_(total|count))?"),
    ("trips", r"(grand_)?total|count|gesamt|anzahl"),
    ("part", r"(.*_)?(members?|casuals?|subscribers?|customers?|classic|electric|e_?bikes?)(_.*)?"),
    ("trips", rf"(.*_)?{_TRIPS}(_.*)?"),
])  # fmt: skip

#: A year, or 0 if none is named; a month; and a day, or 0.
_When = tuple[int, int, int]


def read_months(path: Path, encoding: str | None = None) -> MonthlyRiding:
    """Of a workbook or an archive, the tables that have months are joined."""
    found, errors = [], []
    for member in Unpacker(path).members():
        refuse_pictures(member.head, member.source)
        for rows in tables_of(member, _score, encoding, lambda share: None, header_optional=True):
            try:
                found.append(_MonthSheet(rows).totals())
            except _NoMonthsError as error:
                errors.append(error)
    if not found:
        raise errors[0] if errors else InputError(f"{path} holds no table.")
    return _riding(pd.concat(found), path.name)


class _NoMonthsError(InputError):
    """A table that is about something else."""


class _MonthSheet:
    def __init__(self, rows: Rows) -> None:
        self._source, self._header = rows.source, rows.header
        columns = {str(number): number for number in range(len(rows.header))}
        cells = table_from_rows(_without_footnotes(rows), columns, limit=MAX_ROWS)
        cells = cells.set_axis(columns.values(), axis=1)
        cells = cells.apply(lambda column: column.map(functools.cache(tidy))).astype(str)
        if rows.headless and len(cells) and _score(cells.iloc[0].tolist()) > 1:
            self._header, cells = cells.iloc[0].tolist(), cells.iloc[1:]
        elif _when(self._header[0]) and not _score(self._header):  # It has no header.
            first = pd.DataFrame([self._header], [cells.index.min() - 1 if len(cells) else 1])
            self._header, cells = [""] * len(self._header), pd.concat([first, cells])
        self._cells = cells[(cells != "").any(axis=1) & (cells != self._header).any(axis=1)]
        self._named = _COLUMNS.ranked(self._header)

    def totals(self) -> pd.DataFrame:
        """`year, month, day, station, part, trips, stations`, by line. Parts add up."""
        if len(across := _months_across(self._header)):
            return self._with_months_across(across)
        column, when = self._months_down()
        years = {c: year for c, text in enumerate(self._header) if (year := _year(text))}
        if years and not when["year"].any():
            late = _turns(when["month"].tolist())
            table = pd.concat(
                when.assign(year=y + late, trips=self._text(c)) for c, y in years.items()
            )
            return self._counted(table.assign(station="", part=""))
        if not when["year"].any():
            when["year"] = self._years(when.index, {column})
        parts = [when.assign(trips=self._text(c), part=str(c)) for c in self._trip_columns(column)]
        table = self._labelled(pd.concat(parts), {column})
        if "stations" in self._named:
            counts = self._text(self._named["stations"][0]).reindex(table.index)
            table["stations"] = numbers_in_column(counts.tolist(), thousands=".,").values
        return self._counted(table)

    def _with_months_across(self, across: pd.DataFrame) -> pd.DataFrame:
        lines = self._cells.index
        years = self._years(lines, set(across.index))
        late = _turns(across["month"].tolist())
        table = pd.concat(
            pd.DataFrame(
                {"year": year or (years + turn) * (years > 0), "month": month, "day": 0},
                lines,
            ).assign(trips=self._text(column), part="")
            for (column, year, month, _), turn in zip(across.itertuples(), late, strict=True)
        )
        return self._counted(self._labelled(table, set(across.index)))

    def _months_down(self) -> tuple[int, pd.DataFrame]:
        """The column of months, and what they are in the rows that have one."""
        named = self._named.get("month", [])
        others = [c for c in self._cells if c not in named and not _COLUMNS.guess(self._header[c])]
        for column in [*named, *others]:
            cells = self._text(column)
            texts = cells[cells != ""].unique()[: MAX_ROWS if column in named else 20_000]
            is_bare = column in named or (column < 2 and "year" in self._named)
            readings = [{t: _when(t, way, is_bare) for t in texts} for way in (0, 1)]
            known = max(readings, key=_fit_of_reading)
            if 2 * sum(map(bool, known.values())) <= len(texts):
                continue
            is_read = cells.map(known).notna()
            self._refuse_unread(column, is_read, "is no month. Write one as 2024-07, or 1 to 12.")
            dates = [known[text] for text in cells[is_read]]
            return column, pd.DataFrame(dates, cells.index[is_read], ["year", "month", "day"])
        raise _NoMonthsError(
            f"{self._source} has no column of months. Give a row for each month, such as "
            f'"2024-07,12500", under the headings month and trips. Found: {quoted(self._header)}.'
        )

    def _years(self, lines: pd.Index, taken: set[int]) -> pd.Series:
        """A year that is written once stands for the rows below it. 0 where there is none."""
        unnamed = [c for c in self._cells.columns[:2] if c not in taken and self._is_of_years(c)]
        if not (columns := self._named.get("year", unnamed)):
            return pd.Series(0, lines)
        years = self._text(columns[0]).map(_year).astype(float)
        self._refuse_unread(columns[0], years.notna(), "is no year. Write one as 2024.")
        return years.ffill().fillna(0).astype(int).reindex(lines)

    def _is_of_years(self, column: int) -> bool:
        years = self._text(column)[self._text(column) != ""].map(_year)
        return not _COLUMNS.guess(self._header[column]) and years.notna().mean() > 0.5

    def _trip_columns(self, months: int) -> list[int]:
        """The total; or else its parts, such as members and casual riders; or the only figures."""
        named = [c for c in self._named.get("trips", []) if self._is_numeric(c)]
        guesses = [_COLUMNS.guess(self._header[column]) for column in named]
        found = named[: guesses.count(guesses[0])] if named else []
        if not found and (parts := list(filter(self._is_numeric, self._named.get("part", [])))):
            return parts
        unnamed = (c for c in self._cells if c != months and not _COLUMNS.guess(self._header[c]))
        found = found or [c for c in unnamed if self._is_numeric(c) and not self._is_of_years(c)]
        if len(found) != 1:
            raise InputError(
                f'{self._source}: give only the column of total trips the heading "trips". '
                f"Found: {quoted(self._header)}."
            )
        return found

    def _labelled(self, table: pd.DataFrame, taken: set[int]) -> pd.DataFrame:
        """With each row's station and other labels, and without the rows that sum others."""
        cells, sums = self._cells.loc[table.index], self._are_sums().loc[table.index].to_numpy()
        table["station"] = cells[self._named["station"][0]] if "station" in self._named else ""
        for column in self._cells:
            if column not in taken and not self._is_numeric(column) and all(cells[column]):
                table["part"] += "," + cells[column]
        return table if sums.all() else table[~sums]

    def _counted(self, table: pd.DataFrame) -> pd.DataFrame:
        """With its trips as numbers, and without the cells that are empty."""
        table = table[~table["trips"].str.lower().isin(_NOTHING)]
        texts = table["trips"].str.replace(_SHUT, "0", regex=True)
        trips = numbers_in_column(texts.tolist(), thousands=".,").values
        self._refuse(texts[~((trips >= 0) & (trips < 1e10))], "is no number of trips. Correct it.")
        return table.assign(trips=trips)

    def _text(self, column: int) -> pd.Series:
        return self._cells[column]

    def _is_numeric(self, column: int) -> bool:
        cells = self._text(column)
        return bool(cells[cells != ""].str.fullmatch(r"[-+]?\d[-+\d.,' eE]*").mean() > 0.5)

    def _are_sums(self) -> pd.Series:
        says = functools.cache(lambda text: bool(re.fullmatch(_SUMS, words_of(text))))
        return self._cells.iloc[:, :3].map(says).any(axis=1)

    def _refuse_unread(self, column: int, is_read: pd.Series, problem: str) -> None:
        """A row may be a sum or a remark, but no other figures are passed over."""
        rest = self._cells[~is_read & (self._text(column) != "") & ~self._are_sums()]
        figures = rest.drop(columns=column).map(lambda text: text[:1].isdigit())
        self._refuse(rest[column][figures.any(axis=1)], problem)

    def _refuse(self, cells: pd.Series, problem: str) -> None:
        for line, text in cells.items():
            raise InputError(f'{self._source}, line {line}: "{text[:60]}" {problem}')


def _without_footnotes(rows: Rows) -> Rows:
    """A few lines under the table need not fill its columns."""

    def batches(columns: Sequence[int]) -> Iterator[Batch]:
        damaged: list[int] = []
        for batch in rows.batches(columns):
            damaged += batch.damaged
            is_below = not damaged or min(damaged) > batch.lines.max(initial=0)
            yield replace(batch, damaged=() if is_below and len(damaged) <= _FOOTNOTES else damaged)

    return replace(rows, batches=batches)


def _riding(table: pd.DataFrame, source: str) -> MonthlyRiding:
    if table.empty:
        raise InputError(f"{source} has no trips for any month.")
    is_dated = table["year"].all()
    if not is_dated and (lacking := sorted(set(range(1, 13)) - set(table["month"]))):
        raise InputError(
            f"{source} has nothing for {listed([MONTH_NAMES[month - 1] for month in lacking])}. "
            "Seasons need all twelve months, with 0 for any in which the system is shut."
        )
    year = table["year"] if is_dated else UNDATED
    ordinals = ((year - 1970) * 12 + table["month"] - 1).to_numpy(np.int64)
    table = table.assign(month=pd.PeriodIndex.from_ordinals(ordinals, freq="M"))
    if (twice := table.duplicated(["month", "day", "station", "part"])).any():
        month = month_in_words(str(table["month"][twice.to_numpy()].iloc[0]))
        raise InputError(
            f"{source}, line {twice.idxmax()}: {month if is_dated else month.split()[0]} is there "
            "twice. Give one total for each month, with its year."
        )
    by_month = table.groupby("month")
    days = by_month["day"].nunique()
    if days.median() == 1:
        days[:] = pd.PeriodIndex(days.index).days_in_month
    per_day = table.groupby(["month", "station"])["trips"].sum().unstack().div(days, axis=0)
    stations = by_month["stations"].max() if "stations" in table else None
    if stations is not None and not (stations > 0).any():
        stations = None
    riding = riding_from(per_day, source, seen=2, stations=stations)
    return riding if is_dated else riding._replace(source=f"the twelve months in {source}")


def _score(header: Sequence[str]) -> int:
    """How like a header a row is: by its headings, or by the months or years across it."""
    years = [_year(text) for text in header[1:] if text.strip()[:1].isdigit()]
    in_a_row = all(years) and all(np.abs(np.diff(np.array(years, int))) == 1)
    return _COLUMNS.score(header) + len(_months_across(header)) + len(years) * in_a_row


def _months_across(header: Sequence[str]) -> pd.DataFrame:
    """By column; empty unless the header runs through months."""
    is_bare = [text.strip() for text in header[1:13]] == list(map(str, range(1, 13)))
    readings = [{c: _when(t, way, is_bare) for c, t in enumerate(header)} for way in (0, 1)]
    found = {c: when for c, when in max(readings, key=_fit_of_reading).items() if when}
    months = [month for _, month, _ in found.values()]
    is_run = len(months) > 2 and np.median(np.diff(months) % 12) in (1, 11)
    found = found if is_run else {}
    return pd.DataFrame(list(found.values()), list(found), ["year", "month", "day"])


def _fit_of_reading(known: Mapping[Any, _When | None]) -> tuple[int, int]:
    """Of day first and month first, the right one reads most, and as the most months."""
    dates = [when for when in known.values() if when]
    return len(dates), len({when[:2] for when in dates})


@functools.lru_cache(maxsize=50_000)
def _when(text: str, month_first: int = 0, is_bare: bool = False) -> _When | None:
    """With `is_bare`, a number from 1 to 12 is a month."""
    text = re.sub(r"[ t]\d\d?:\d\d.*|\.0$", "", folded(text[:60]).strip(" '"))
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text))
    words = re.findall(r"[a-z]{3,}", text)
    if (day := days_from_text(text)[month_first]) is not None:
        year, month, of_month = date_of(day).timetuple()[:3]
    elif len(words) == 1 and len(numbers) < 2 and (day := days_from_text(f"1 {words[0]} 2000")[0]):
        year, month, of_month = int(numbers[0]) if numbers else 0, date_of(day).month, 0
        year = 0 if year == month else year + 2000 * (0 < year < 100)  # "01 Jan" or "Jan-21"
    elif len(numbers) == 2 and not words and max(map(len, numbers)) == 4:
        (month, year), of_month = sorted(map(int, numbers)), 0
    elif is_bare and re.fullmatch(r"[3-7]\d{4}", text):  # A spreadsheet's number for a date.
        year, month, of_month = date_of(int(text) - SERIAL_OF_1970).timetuple()[:3]
    elif len(numbers) == 1 and not words and (is_bare or text.endswith(("月", "월"))):
        year, month, of_month = 0, int(numbers[0]), 0
    else:
        return None
    return (year, month, of_month) if 1 <= month <= 12 and (not year or year in _YEARS) else None


def _year(text: str) -> int | None:
    """As in "2024", "FY2024", "2024/25" or "Trips 2024"."""
    found = re.fullmatch(r"[^\d]{0,20}(\d{4})(?:[-/](?:20)?[1-9]\d|\.0)?[^\d%]{0,20}", text.strip())
    return int(found[1]) if found and int(found[1]) in _YEARS else None


def _turns(months: list[int]) -> np.ndarray:
    """1 for the months that follow December in a year that does not begin with January."""
    turns = np.cumsum(np.diff(months, prepend=months[0]) < 0)
    return turns if turns[-1] == 1 else 0 * turns
