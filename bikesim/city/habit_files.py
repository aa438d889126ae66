"""The files in which a city keeps its riders' and crews' habits. A spreadsheet can edit them."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from bikesim.arrays import Floats, Ints
from bikesim.city.days import DAY_TYPES
from bikesim.city.habits import (
    BANDS,
    BRING,
    FEW,
    PARTS_OF_DAY,
    TAKE,
    CrewHabits,
    EbikeHabits,
    Habits,
    HiddenDemand,
    Preferences,
)
from bikesim.city.ids import IdIndex
from bikesim.city.packing import packed, table_file
from bikesim.city.sheet import CityTable
from bikesim.errors import InputError
from bikesim.files.tables import csv_from_table
from bikesim.files.toml import read_toml

FILES = (
    "habits.toml",
    "returns.csv",
    "hidden_demand.csv.gz",
    "last_bikes.csv.gz",
    "crews.csv.gz",
    "crew_hours.csv",
    "crew_times.csv.gz",
    "crew_bikes.csv",
    "flat_ebikes.csv",
    "swaps.csv",
    "ebike_lean.csv",
)
_FIGURES = ("fleet", "moved_per_day", "visits_per_day", "mended_per_day", "rounds")
#: The lowest and highest value of each figure under [ebikes].
_OF_EBIKES = {
    "fleet_share": (0, 1),
    "trip_share": (0, 1),
    **dict.fromkeys(Preferences._fields, (0, 1)),
    "ride_time_ratio": (0.1, 10),
    "flat_share": (0, 0.99),
    "wait_hours": (0.5, 10_000),
    "wear": (0, 100),
}
_HOURS = range(24)
#: The lowest and highest value of each column of figures, and its value where a row is missing.
_COLUMNS: dict[str, dict[str, tuple[float, float, float]]] = {
    "returns.csv": {"share": (0, 0.5, 0)},
    "hidden_demand.csv.gz": {
        "departures": (0, 1000, 1),
        "arrivals": (0, 1000, 1),
        "served": (0.01, 1, 1),
    },
    "last_bikes.csv.gz": {"bike_taken": (0, 1, 1), "dock_used": (0, 1, 1)},
    "crews.csv.gz": {
        "bringing_visits_per_day": (0, 1000, 0),
        "taking_visits_per_day": (0, 1000, 0),
        "share_of_docks_filled": (0, 1, 0.5),
        "share_of_bikes_taken": (0, 1, 0.5),
        "single_bikes_per_day": (-10_000, 10_000, 0),
    },
    "crew_hours.csv": {"activity": (0, 24, 0)},
    "crew_times.csv.gz": {"bringing": (0, 100, 1), "taking": (0, 100, 1)},
    "crew_bikes.csv": {"held": (0, 100_000, 0)},
    "flat_ebikes.csv": {"flat": (0, 10_000, 0)},
    "swaps.csv": {"swaps_per_day": (0, 10_000, 0)},
    "ebike_lean.csv": {"departing": (-1, 1, 0), "arriving": (-1, 1, 0)},
}


def _keys(name: str, ids: Sequence[str]) -> Mapping[str, Sequence[Any]]:
    keys: dict[str, dict[str, Sequence[Any]]] = {
        "returns.csv": {"day_type": DAY_TYPES, "hours_later": _HOURS},
        "hidden_demand.csv.gz": {"day_type": DAY_TYPES, "hour": _HOURS, "station": ids},
        "last_bikes.csv.gz": {"station": ids, "left": range(1, FEW + 1)},
        "crews.csv.gz": {"station": ids, "stock": BANDS},
        "crew_hours.csv": {"hour": _HOURS},
        "crew_times.csv.gz": {"station": ids, "part_of_day": PARTS_OF_DAY},
        "crew_bikes.csv": {"hour": _HOURS},
        "flat_ebikes.csv": {"station": ids},
        "swaps.csv": {"station": ids},
        "ebike_lean.csv": {"station": ids},
    }
    return keys[name]


def files_from_habits(habits: Habits) -> dict[str, str | bytes]:
    figures = {name: value for name in _FIGURES if (value := getattr(habits, name)) is not None}
    figures["from_history"] = habits.from_history
    tables: dict[str, Sequence[Floats]] = {}
    if ebikes := habits.ebikes:
        own = ebikes._asdict() | ebikes.preferences._asdict()
        figures["ebikes"] = {
            name: round(float(np.clip(own[name], *ends)), 4) for name, ends in _OF_EBIKES.items()
        } | {"borrowed": ebikes.borrowed}
        by_station = {"flat_ebikes.csv": ebikes.flat, "swaps.csv": ebikes.swaps}
        tables |= {name: [each] for name, each in by_station.items() if each is not None}
        if ebikes.lean is not None:
            tables["ebike_lean.csv"] = list(ebikes.lean)
    files: dict[str, str | bytes] = {FILES[0]: tomli_w.dumps(figures)}
    if habits.returns is not None:
        tables["returns.csv"] = [habits.returns]
    if hidden := habits.hidden:
        tables["hidden_demand.csv.gz"] = hidden[:3]
        tables["last_bikes.csv.gz"] = [hidden.bike_taken[:, 1:], hidden.dock_used[:, 1:]]
    if crews := habits.crews:
        visits, share = crews.visits_per_day, crews.share
        kinds = [each[..., kind] for each in (visits, share) for kind in (BRING, TAKE)]
        tables["crews.csv.gz"] = [*kinds, crews.single_bikes_per_day]
        tables["crew_hours.csv"] = [crews.by_hour]
        if crews.times is not None:
            tables["crew_times.csv.gz"] = [crews.times[..., BRING], crews.times[..., TAKE]]
        if crews.held is not None:
            tables["crew_bikes.csv"] = [crews.held]
    for name, columns in tables.items():
        keys = _keys(name, habits.ids)
        table = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(False)
        for (column, (low, high, _)), values in zip(_COLUMNS[name].items(), columns, strict=True):
            table[column] = values.ravel().clip(low, high).round(5 if len(table) < 100 else 4)
        text = csv_from_table(table)
        files[name] = packed(text) if name.endswith(".gz") else text
    return files


def read_habits(folder: Path, ids: Sequence[str]) -> Habits | None:
    """Stations that were since added to stations.csv have no habits; others' rows are left out."""
    if not (folder / FILES[0]).exists():
        return None
    tables = (_read(folder, name, ids) for name in FILES[1:])
    returns, factors, last, crews, hours, times, held, *of_ebikes = tables
    hidden = crew_habits = None
    if factors and last:
        chances = (np.pad(chance, ((0, 0), (1, 0))) for chance in last)
        hidden = HiddenDemand(*(factor.reshape(-1, len(ids)) for factor in factors), *chances)
    if crews:
        by_hour = hours[0] if hours and hours[0].any() else np.ones(24)
        visits, share = np.stack(crews[:2], -1), np.stack(crews[2:4], -1)
        crew_habits = CrewHabits(
            visits,
            share,
            crews[4],
            by_hour / by_hour.mean(),
            np.stack(times, -1) if times else None,
            held[0] if held else None,
        )
    figures = read_toml(folder / FILES[0])
    fleet, moved, stops, mended, rounds = (
        _figure(folder / FILES[0], figures, name) for name in _FIGURES
    )
    return Habits(
        tuple(ids),
        returns[0] if returns else None,
        hidden,
        crew_habits,
        None if fleet is None else round(fleet),
        moved,
        stops,
        figures.get("from_history") is True,
        mended,
        None if rounds is None else round(rounds),
        _ebikes(folder / FILES[0], figures["ebikes"], of_ebikes) if "ebikes" in figures else None,
    )


def _ebikes(path: Path, table: Any, by_station: list[list[Floats]]) -> EbikeHabits:
    table = table if isinstance(table, dict) else {}
    for name, (low, high) in _OF_EBIKES.items():
        if not (type(table.get(name)) in (int, float) and low <= table[name] <= high):
            raise InputError(f"{path}: make ebikes.{name} a number from {low:,} to {high:,}.")
    shares = [table[name] for name in Preferences._fields]
    if abs(sum(shares) - 1) > 0.01:
        names = ", ".join(Preferences._fields)
        raise InputError(f"{path}: {names} add up to {sum(shares):.2f}. Make that 1.")
    borrowed, (flat, swaps, lean) = table.get("borrowed"), by_station
    return EbikeHabits(
        **{name: table[name] for name in _OF_EBIKES if name in EbikeHabits._fields},
        preferences=Preferences(*shares),
        flat=flat[0] if flat else None,
        swaps=swaps[0] if swaps else None,
        lean=np.array(lean) if lean else None,
        borrowed=tuple(map(str, borrowed)) if isinstance(borrowed, list) else (),
    )


def _figure(path: Path, figures: Mapping[str, Any], name: str) -> float | None:
    value = figures.get(name)
    if value is not None and not (type(value) in (int, float) and 0 <= value <= 1e6):
        raise InputError(f"{path}: {name} = {value!r}. Make it a number from 0 to 1,000,000.")
    return value


def _read(folder: Path, name: str, ids: Sequence[str]) -> list[Floats]:
    """An array for each column of figures, by the file's keys. None where there is no file."""
    if not (path := table_file(folder, name)).exists():
        return []
    sheet, places, shape = _rows(path, name, ids)
    known = (places >= 0).all(axis=0)
    arrays = []
    for column, (low, high, missing) in _COLUMNS[name].items():
        values = sheet.numbers(column, math.floor(low), math.ceil(high)).clip(low, high)
        arrays.append(np.full(shape, float(missing)))
        arrays[-1][tuple(places[:, known])] = values[known]
    return arrays


def lacking(folder: Path, name: str, ids: Sequence[str]) -> int:
    """How many of a table's rows are missing."""
    _, places, shape = _rows(table_file(folder, name), name, ids)
    return math.prod(shape) - len(np.unique(places.T[(places >= 0).all(axis=0)], axis=0))


def _rows(path: Path, name: str, ids: Sequence[str]) -> tuple[CityTable, Ints, list[int]]:
    """The table, each row's place along each key, and how many places each key has."""
    keys = _keys(name, ids)
    sheet = CityTable(path, [*keys, *_COLUMNS[name]])
    places = np.array([_places(sheet, key, among) for key, among in keys.items()])
    return sheet, places, [len(among) for among in keys.values()]


def _places(sheet: CityTable, key: str, among: Sequence[Any]) -> Ints:
    """Where each row's key is among its values; -1 for a station that the city no longer has."""
    if isinstance(among, range):
        return sheet.numbers(key, among[0], among[-1], whole=True).astype(np.int64) - among[0]
    if key == "station":
        index = IdIndex(among)
        rows = sheet.texts(key, lambda id_: -1 if (row := index.find(id_)) is None else row)
        return np.asarray(rows, dtype=np.int64)
    places: Ints = pd.Index(among).get_indexer(sheet.texts(key, str.lower))
    sheet.require(places >= 0, key, f"should be one of: {', '.join(among)}.")
    return places
