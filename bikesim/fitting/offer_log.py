"""A pilot's log of offers, from a spreadsheet as people save it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from bikesim.arrays import Bools, Floats
from bikesim.errors import InputError
from bikesim.files.formats import tables_of
from bikesim.files.numbers import number_from_text
from bikesim.files.rows import Rows
from bikesim.files.tables import table_from_rows
from bikesim.files.text import tidy
from bikesim.files.unpacking import Unpacker

MAX_ROWS = 2_000_000
MAX_DETOUR_M = 20_000

#: The words by which a column is known, the surest first.
_NAMES = {
    "detour": ("detour", "distance"),
    "price": ("price", "incentive", "payment", "reward", "bonus", "amount"),
    "accepted": ("accepted", "accept", "answer", "response", "outcome"),
}
_METRES_IN = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}
_TIMES = {"s", "sec", "seconds", "min", "mins", "minutes", "time"}
# Excel translates TRUE and FALSE.
_YES = "yes y true t accepted accept ja oui si sí sim wahr vrai verdadero vero waar"
_NO = "no n false f declined rejected refused ignored nein nee non não falsch faux falso onwaar"
_ANSWERS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_CURRENCY = re.compile(r"(?:[A-Z]{0,2}[$€£¥₩₹]|\b[A-Z]{3}\b|\bkr\b\.?|\bzł)")
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


class OfferLog(NamedTuple):
    """A row is one offer, or several where the file has a column `offers`."""

    name: str
    detour_m: Floats
    price: Floats
    offers: Floats
    accepted: Floats


def read_offer_log(path: Path) -> OfferLog:
    """The first table in the file that has a detour, a price and an answer."""
    refusals = []
    for member in Unpacker(path).members():
        for rows in tables_of(member, lambda cells: len(_columns(cells)), None, lambda _: None):
            found = _columns(rows.header)
            if not (missing := [name for name in _NAMES if name not in found]):
                return _log(rows, found, path.name)
            refusals.append(
                f"{rows.source} has no column for {' or '.join(missing)}. Name its columns "
                f"detour_m, price and accepted; found: {', '.join(rows.header)[:300]}."
            )
    raise InputError(refusals[0] if refusals else f"{path} is empty. Give the log of offers.")


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(heading)).lower())


def _columns(header: Sequence[str]) -> dict[str, list[int]]:
    """The places that may hold each column. A short heading beats a longer one with its word."""
    headings, found = [_words(heading) for heading in header], {}
    for name, known in _NAMES.items():
        for word in known:
            if lengths := {p: len(words) for p, words in enumerate(headings) if word in words}:
                found[name] = [p for p in lengths if lengths[p] == min(lengths.values())]
                break
    if counts := [place for place, words in enumerate(headings) if words == ["offers"]]:
        found["offers"] = counts
    return found


def _log(rows: Rows, found: dict[str, list[int]], name: str) -> OfferLog:
    for column, places in found.items():
        if len(places) > 1:
            both = " and ".join(f'"{rows.header[place]}"' for place in places[:2])
            raise InputError(f"{rows.source}: {both} could both be the {column}. Remove one.")
    table = table_from_rows(rows, {c: places[0] for c, places in found.items()}, limit=MAX_ROWS)
    table = table.apply(lambda cells: cells.map({cell: tidy(cell) for cell in cells.unique()}))
    table = table[(table != "").any(axis=1)]
    if table.empty:
        raise InputError(f"{rows.source} has a header but no offers. Give the whole log.")
    columns = {c: _Column(rows.source, rows.header[found[c][0]], table[c]) for c in found}
    if "offers" in columns:
        offers, accepted = columns["offers"].counts(), columns["accepted"].counts()
        columns["accepted"].require(accepted <= offers, "is more than the offers. Correct it.")
    else:
        offers, accepted = np.ones(len(table)), columns["accepted"].answers()
    return OfferLog(name, columns["detour"].metres(), columns["price"].money(), offers, accepted)


class _Column(NamedTuple):
    source: str
    heading: str
    cells: pd.Series

    def answers(self) -> Floats:
        known = {c: _ANSWERS.get(c.lower(), number_from_text(c)) for c in self.cells.unique()}
        answers: Floats = self.cells.map(known).to_numpy(float)
        mend = "Write yes or no, and no for an offer that got no answer."
        self.require((answers == 0) | (answers == 1), f"is not an answer. {mend}")
        return answers

    def counts(self) -> Floats:
        counts = _numbers(self.cells, whole=True)
        self.require((counts >= 0) & (counts <= 1e9) & (counts % 1 == 0), "is not a count.")
        return counts

    def metres(self) -> Floats:
        words = _words(self.heading)
        if _TIMES.intersection(words):
            self.refuse("is a time. Give the detour in metres; a minute's walk is about 78.")
        unit = next((_METRES_IN[word] for word in words if word in _METRES_IN), None)
        parts = self.cells.str.lower().str.extract(rf"^(.*?) ?({'|'.join(_METRES_IN)})?$")
        units = parts[1].map(_METRES_IN).astype(float).fillna(unit or 1.0).to_numpy()
        numbers = _numbers(parts[0])
        # "1,200" metres are thousands, unless other cells show that mark to be the decimal one.
        thousands = _doubtful(parts[0], most=MAX_DETOUR_M) & (units <= 1)
        metres: Floats = numbers * np.where(thousands, 1000, 1) * units
        fits = (metres >= 0) & (metres <= MAX_DETOUR_M)
        self.require(fits, f"is not a distance from 0 to {MAX_DETOUR_M:,} m. Correct it.")
        if np.median(metres) < 10:
            self.refuse("is mostly under 10 m. Name its unit, as in detour_km or detour_miles.")
        return metres

    def money(self) -> Floats:
        bare = {c: _CURRENCY.sub("", c).strip() for c in self.cells.unique()}
        texts = self.cells.map({c: "0" if t.lower() == "free" else t for c, t in bare.items()})
        mend = "Save it without a thousands separator, or with two decimals."
        self.require(~_doubtful(texts), f"may be thousands or a decimal. {mend}")
        prices = _numbers(texts)
        self.require((prices >= 0) & (prices <= 1e12), "is not a price of 0 or more. Correct it.")
        return prices / (100 if {"cents", "cent", "pence"} & set(_words(self.heading)) else 1)

    def require(self, good: Bools, problem: str) -> None:
        if not np.all(good):
            row = int(np.argmin(good))
            place = f"{self.source}, line {self.cells.index[row]}, column {self.heading}"
            raise InputError(f'{place}: "{self.cells.iloc[row][:60]}" {problem}')

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.source}: the column {self.heading} {problem}")


def _numbers(texts: pd.Series, *, whole: bool = False) -> Floats:
    known = {text: number_from_text(text, whole=whole) for text in texts.unique()}
    return np.asarray(texts.map(known), dtype=float)


def _doubtful(texts: pd.Series, most: float = np.inf) -> Bools:
    """The cells like 1,200 whose mark no other cell shows to be the decimal one."""
    marks, decimal = {}, set()
    for text in texts.unique():
        if (match := _TWO_READINGS.fullmatch(text)) and number_from_text(text, whole=True) <= most:
            marks[text] = match[1]
        elif last := re.search(r"([.,])\d+$", text):
            decimal.add(last[1])
    return np.asarray(texts.isin([t for t, mark in marks.items() if mark not in decimal]), bool)
