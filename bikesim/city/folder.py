"""The city folder: plain files that a spreadsheet can open and save again."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.arrays import Bools
from bikesim.bundled import bundled_cities
from bikesim.city import habit_files, service_files
from bikesim.city.city import MAX_DOCKS, MAX_STATIONS, City, ObservedDays
from bikesim.city.days import DAY_TYPES
from bikesim.city.fingerprint import model_digest
from bikesim.city.geometry import centre_of, great_circle_m
from bikesim.city.match import Match
from bikesim.city.packing import table_file
from bikesim.city.parts import read_parts
from bikesim.city.settings import read_settings
from bikesim.city.sheet import CityTable
from bikesim.errors import InputError, did_you_mean
from bikesim.files.folders import CITY_LISTING, is_edited, repair
from bikesim.files.numbers import flag_from_text
from bikesim.messages import Message, command, remedy, restored
from bikesim.numerals import counted

COLUMNS = {
    "demand": ("day_type", "hour", "origin", "destination", "trips"),
    "noon_counts": ("origin", "destination", "trips", "days"),
    "trips": ("start", "origin", "destination", "ride_s"),
}
RECORD = CITY_LISTING
DAILY_TRIPS = "daily_trips.csv.gz"


def load_city(name_or_folder: str | Path) -> City:
    """A bundled city by its name (a `str`), or the city in a folder."""
    folder = city_folder(name_or_folder)
    settings = read_settings(folder / "city.toml")
    stations = _read_stations(table_file(folder, "stations.csv"))
    ids = stations["id"].tolist()
    demand, noon_counts, trips = (_sheet(folder, name) for name in COLUMNS)
    if demand is None:
        raise InputError(
            f"{folder} has no demand.csv or demand.csv.gz. Add one with the columns "
            f"{','.join(COLUMNS['demand'])}, or import the city again."
        )
    warnings, trips_kept = _read_record(folder / RECORD)
    city = City(
        name=settings.name,
        timezone=settings.timezone,
        days=settings.days,
        ride_time=settings.ride_time,
        stations=stations,
        demand=_read_demand(demand, ids, settings.days),
        noon_counts=None if noon_counts is None else _read_noon_counts(noon_counts, ids),
        trips=None if trips is None else _read_trips(trips, ids),
        credit=settings.credit,
        daily_trips=_read_daily_trips(table_file(folder, DAILY_TRIPS)),
        **read_parts(folder, ids),
    )
    warnings += tuple(_doubts(folder, city, trips_kept))
    return replace(city, warnings=warnings, match=_match_that_holds(folder, city))


def shared_city(name_or_folder: str | Path) -> City:
    """As `load_city`, for callers who change nothing in it. A bundled city is read only once."""
    is_bundled = name_or_folder in bundled_cities()
    return (_bundled_city if is_bundled else load_city)(name_or_folder)


_bundled_city = cache(load_city)


def city_folder(name_or_folder: str | Path) -> Path:
    """Where the city is that `load_city` would load."""
    bundled = bundled_cities()
    if isinstance(name_or_folder, str) and name_or_folder in bundled:
        return bundled[name_or_folder]
    folder = Path(name_or_folder)
    if folder.name == "city.toml" and not folder.is_dir():
        folder = folder.parent
    repair(folder)
    if not folder.is_dir():
        raise InputError(
            f'The city "{name_or_folder}" is neither a folder nor a bundled city. '
            + did_you_mean(folder.name, bundled)
        )
    if not (folder / "city.toml").is_file():
        raise InputError(
            f"{folder} has no city.toml.", remedy("Make a city with ", command("import"), ".")
        )
    return folder


def _sheet(folder: Path, name: str) -> CityTable | None:
    path = table_file(folder, f"{name}.csv")
    return CityTable(path, COLUMNS[name]) if path.exists() else None


def _read_stations(path: Path) -> pd.DataFrame:
    optional = ("zone", "docks_estimated", "bikes", "feed_id", "ebikes", "charging")
    sheet = CityTable(path, ("id", "name", "lat", "lon", "docks"), optional)
    if not 1 <= len(sheet) <= MAX_STATIONS:
        raise InputError(f"{path} has {len(sheet):,} stations. A city has 1 to {MAX_STATIONS:,}.")
    ids, names = sheet.texts("id"), sheet.texts("name")
    sheet.require(ids != "", "id", "is empty. Give each station an id.")
    sheet.require(~pd.Index(ids).duplicated(), "id", "is used twice. Give each station its own.")
    lat, lon = sheet.numbers("lat", -90, 90), sheet.numbers("lon", -180, 180)
    centre = centre_of(pd.DataFrame({"lat": lat, "lon": lon}))
    near = great_circle_m(lat, lon, *centre) < 1_112_000  # ten degrees
    sheet.require(near, "lat", "and its lon are over 1,000 km from the other stations. Swapped?")
    stations = {
        "id": _text(ids),
        "name": _text(np.where(names == "", ids, names)),
        "lat": lat,
        "lon": lon,
        "docks": sheet.numbers("docks", 0, MAX_DOCKS, whole=True).astype(np.int64),
        "zone": _text(sheet.texts("zone")),
        "docks_estimated": _flags(sheet, "docks_estimated"),
        "bikes": sheet.numbers("bikes", 0, MAX_DOCKS, whole=True, blank=True),
    }
    if sheet.has("feed_id"):
        stations["feed_id"] = _text(sheet.texts("feed_id"))
    if sheet.has("ebikes"):
        stations["ebikes"] = sheet.numbers("ebikes", 0, MAX_DOCKS, whole=True, blank=True)
        too_many = stations["ebikes"] > stations["bikes"]
        sheet.require(~too_many, "ebikes", "is more than the station's bikes, which include them.")
    if sheet.has("charging"):
        stations["charging"] = _flags(sheet, "charging")
    return pd.DataFrame(stations)


def _flags(sheet: CityTable, column: str) -> Bools:
    flags = sheet.texts(column, lambda cell: flag_from_text(cell or "no"))
    sheet.require(pd.notna(flags), column, "is neither true nor false. Correct it.")
    return np.array(flags, bool)


def _read_demand(sheet: CityTable, ids: list[str], days: ObservedDays) -> pd.DataFrame:
    day_type = sheet.day_types()
    trips = sheet.counts("trips")
    observed = day_type.isin([name for name in DAY_TYPES if getattr(days, name)])
    sheet.require(
        observed | (trips == 0), "day_type", "has trips, but 0 days in city.toml. Set them there."
    )
    demand = {
        "day_type": day_type,
        "hour": sheet.numbers("hour", 0, 23, whole=True).astype(np.int64),
        **_pairs(sheet, ids),
        "trips": trips if (trips % 1).any() else trips.astype(np.int64),
    }
    return pd.DataFrame(demand)


def _read_noon_counts(sheet: CityTable, ids: list[str]) -> pd.DataFrame:
    counts = {c: sheet.numbers(c, 1, 1e9, whole=True).astype(np.int64) for c in ("trips", "days")}
    return pd.DataFrame({**_pairs(sheet, ids), **counts})


def _read_trips(sheet: CityTable, ids: list[str]) -> pd.DataFrame:
    start = sheet.times("start")
    ride_s = sheet.numbers("ride_s", 0, 1e9, whole=True).astype(np.int64)
    return pd.DataFrame({"start": start, **_pairs(sheet, ids), "ride_s": ride_s})


def _read_daily_trips(path: Path) -> pd.DataFrame | None:
    if not path.exists():
        return None
    sheet = CityTable(path, ("date", "trips"))
    dates = pd.to_datetime(_text(sheet.texts("date")), format="%Y-%m-%d", errors="coerce")
    sheet.require(dates.notna(), "date", "is not a date like 2024-01-31. Correct it.")
    trips = sheet.numbers("trips", 0, 1e9, whole=True).astype(np.int64)
    return pd.DataFrame({"date": dates.astype("M8[s]"), "trips": trips})


def _read_record(path: Path) -> tuple[tuple[str, ...], object]:
    """A city written by hand has no record of an import, and an old record has no warnings."""
    try:
        record = restored(json.loads(path.read_bytes()))
        return tuple(map(Message, record.get("warnings", ()))), record.get("trips_kept")
    except (OSError, ValueError, TypeError):
        return (), None


def _match_that_holds(folder: Path, city: City) -> Match | None:
    """A city that was edited or given streets since it was checked is another model."""
    if not city.match or city.match.along_streets != (city.streets is not None):
        return None
    if city.match.model:
        return city.match if city.match.model == model_digest(city) else None
    names = "city.toml", "stations.csv", "demand.csv", DAILY_TRIPS, *habit_files.FILES
    return None if any(is_edited(table_file(folder, name)) for name in names) else city.match


def _pairs(sheet: CityTable, ids: list[str]) -> dict[str, pd.Series]:
    return {end: _text(sheet.station_ids(end, ids)) for end in ("origin", "destination")}


def _text(values: object) -> pd.Series:
    return pd.Series(values, dtype=str)


def _doubts(folder: Path, city: City, trips_kept: object) -> list[str]:
    """The tables set against each other, so that rows which were lost do not go unnoticed.

    People edit them on purpose too, so a difference is a warning. It is given only for a file
    that is not as the import left it.
    """
    found = [*_totals(city, trips_kept), *_lacking(folder, city)]
    mend = remedy("If that is not meant, restore the file or import the city again.")
    return [
        Message(f"{file.name} was changed after the import, and {difference}.", mend)
        for name, difference in found
        if is_edited(file := table_file(folder, name))
    ]


def _lacking(folder: Path, city: City) -> Iterator[tuple[str, str]]:
    ids = city.stations["id"].tolist()
    for name in habit_files.FILES[1:] if city.habits else ():
        if is_edited(table_file(folder, name)) and (rows := habit_files.lacking(folder, name, ids)):
            yield name, f"lacks {counted(rows, 'row')}, whose fitted figures are left out"
    may_lack = city.service and is_edited(table_file(folder, "stations.csv"))
    if may_lack and (gone := service_files.stations_left_out(folder, ids)):
        yield "stations.csv", f"lacks {counted(gone, 'station')} that the history has"


def _totals(city: City, trips_kept: object) -> Iterator[tuple[str, str]]:
    months = city.trips_by_month
    totals = {
        "demand.csv": city.demand["trips"].sum(),
        "trips.csv": None if city.trips is None else len(city.trips),
        "daily_trips.csv": None if city.daily_trips is None else city.daily_trips["trips"].sum(),
        "trips_by_month.csv": None if months is None else months["departures"].sum(),
    }
    for name, total in totals.items():
        if isinstance(trips_kept, int) and total not in (None, trips_kept):
            yield name, f"holds {total:,.0f} trips where the import counted {trips_kept:,}"
    if (noon := city.noon_counts) is not None:
        total = (noon["trips"] * noon["days"]).sum()
        if total != (at_noon := city.demand.loc[city.demand["hour"] == 12, "trips"].sum()):
            yield "noon_counts.csv", f"holds {total:,} trips where the demand has {at_noon:,.0f}"
