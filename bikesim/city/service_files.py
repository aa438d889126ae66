"""The files in which a city keeps its observed service. Lengths of time are whole seconds."""

import datetime
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.city.days import HOUR_S
from bikesim.city.ids import IdIndex
from bikesim.city.outage_kinds import EITHER, KINDS, kinds_in
from bikesim.city.packing import packed, table_file
from bikesim.city.service import Service, hour_columns, means_in
from bikesim.errors import InputError
from bikesim.files.tables import csv_from_table, read_own_table
from bikesim.files.text import read_text
from bikesim.numerals import counted

FILES = ("service.json", "service_hours.csv.gz", "service_days.csv.gz", "service_spells.csv.gz")
_SECONDS = {name: f"{name.removeprefix('hours_')}_s" for name in hour_columns(KINDS)}
_LAGS = ["start_lag_s", "end_lag_s"]
_CLOSED, _UNSEEN = "out_of_service", "unobserved"
_ROUNDING_S = 30


def files_from_service(service: Service) -> dict[str, str | bytes]:
    period: dict[str, object] = {
        "start": str(service.start),
        "end": str(service.end),
        "warnings": service.warnings,
    }
    spells = [service.outages, service.closures.assign(kind=_CLOSED)]
    if service.gaps is not None:
        period["has_gaps"] = True
        spells.append(service.gaps.assign(kind=_UNSEEN))
    if service.fleet is not None:
        period["fleet"] = service.fleet.astype({"date": str}).to_dict("list")
    table = pd.concat(spells)
    table["seconds"] = (table.pop("minutes") * 60).round()
    whole = dict.fromkeys(table.columns.intersection(["seconds", *_LAGS]), "Int64")
    tables = (
        _in_seconds(service.by_hour).round(2),
        _in_seconds(service.by_day).assign(date=service.by_day["date"].dt.date).round(2),
        table.astype({"cut_short": "Int8", **whole}),
    )
    files = (packed(csv_from_table(each)) for each in tables)
    return dict(zip(FILES, (json.dumps(period, indent=2) + "\n", *files), strict=True))


def read_service(folder: Path, ids: Sequence[str]) -> Service | None:
    """Stations that were since added to stations.csv are unobserved; those removed are left out."""
    if not (folder / FILES[0]).exists():
        return None
    text = read_text(folder / FILES[0])
    texts = ("station", "day_type", "date", "kind", "start", "end")
    paths = [table_file(folder, name) for name in FILES[1:]]
    tables = [read_own_table(path, text_columns=texts) for path in paths]
    try:
        period = json.loads(text)
        by_hour, by_day, spells = tables
        _check_totals([path.name for path in paths], by_hour, by_day, spells, ids)
        by_day["date"] = _times(by_day["date"])
        spells = of_stations(spells, ids)
        spells = spells.assign(start=_times(spells["start"]), end=_times(spells["end"]))
        outages = spells[spells["kind"].isin([kind.name for kind in KINDS])].reset_index(drop=True)
        fleet = pd.DataFrame(period["fleet"]) if "fleet" in period else None
        return Service(
            datetime.datetime.fromisoformat(period["start"]),
            datetime.datetime.fromisoformat(period["end"]),
            _whole(by_hour, ["day_type", "hour"], ids),
            _whole(by_day, ["date"], ids),
            outages[["station", "kind", "start", "end"]].assign(
                minutes=outages["seconds"].astype(float) / 60,
                cut_short=outages["cut_short"] == 1,
                **outages.filter(_LAGS).astype(np.int64),
            ),
            _of_kind(spells, _CLOSED).drop(columns="minutes"),
            tuple(map(str, period["warnings"])),
            _of_kind(spells, _UNSEEN) if period.get("has_gaps") else None,
            None if fleet is None else fleet.assign(date=_times(fleet["date"])),
        )
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder}: the files named service* are not as bikesim wrote them "
            f"({str(error)[:200]}). Import the city again, or remove {FILES[0]}."
        ) from None


def stations_left_out(folder: Path, ids: Sequence[str]) -> int:
    """How many stations of the history the city no longer has."""
    table = read_own_table(table_file(folder, FILES[1]), text_columns=("station", "day_type"))
    return int(table["station"].nunique() - of_stations(table, ids)["station"].nunique())


def _check_totals(
    names: Sequence[str],
    by_hour: pd.DataFrame,
    by_day: pd.DataFrame,
    spells: pd.DataFrame,
    ids: Sequence[str],
) -> None:
    """Each table adds up the same time in another way, so rows that one has lost show."""
    by_hour, by_day, spells = (of_stations(table, ids) for table in (by_hour, by_day, spells))
    hours, days = (
        table.filter(_SECONDS.values()).groupby(table["station"]).sum()
        for table in (by_hour, by_day)
    )
    lengths = spells.groupby(["station", "kind"])["seconds"].sum().unstack()
    lengths = (
        lengths.reindex(columns=[*(kind.name for kind in KINDS), _CLOSED])
        .add_suffix("_s")
        .filter(hours.columns)
    )
    # A closure's length is not stored, so it can only be asked whether a station has any.
    closed = f"{_CLOSED}_s"
    lengths[closed] = lengths[closed].mask(lengths[closed].notna(), hours[closed])
    for name, other in ((names[1], days), (names[2], lengths)):
        ours, theirs = (part.fillna(0) for part in hours[other.columns].align(other))
        if len(apart := ours.index[((ours - theirs).abs() > _ROUNDING_S).any(axis=1)]):
            raise ValueError(
                f"rows are missing or changed: {name} and {names[0]} disagree on "
                f"{counted(len(apart), 'station')}, such as {apart[0]}"
            )


def _of_kind(spells: pd.DataFrame, kind: str) -> pd.DataFrame:
    own = spells[spells["kind"] == kind].reset_index(drop=True)
    return own[["station", "start", "end"]].assign(minutes=own["seconds"].astype(float) / 60)


def _in_seconds(table: pd.DataFrame) -> pd.DataFrame:
    seconds = (table.filter(_SECONDS) * HOUR_S).round().astype(np.int64)
    return table.assign(**seconds).rename(columns=_SECONDS)


def _times(texts: pd.Series) -> pd.Series:
    return pd.to_datetime(texts, format="ISO8601").astype("M8[s]")


def of_stations(table: pd.DataFrame, ids: Sequence[str]) -> pd.DataFrame:
    """The rows of the stations that the city still has, under the ids that they have now."""
    index, stored = IdIndex(ids), set(table["station"].unique())
    rows = {id_: row for id_ in stored if (row := index.find(id_)) is not None}
    now = {id_: ids[row] for id_, row in rows.items() if ids[row] == id_ or ids[row] not in stored}
    return table.assign(station=table["station"].map(now).astype(str))[table["station"].isin(now)]


def _whole(table: pd.DataFrame, keys: list[str], ids: Sequence[str]) -> pd.DataFrame:
    """Every row for every station, in hours."""
    table = table.rename(columns={seconds: hours for hours, seconds in _SECONDS.items()})
    hours, means = hour_columns(dict.fromkeys([*EITHER, *kinds_in(table)])), means_in(table)
    table = table[["station", *keys]].join(
        [table[hours].astype(float) / HOUR_S, table[means].astype(float)]
    )
    slots = table.drop_duplicates(keys)
    passed = slots["hours_in_service"] + slots["hours_out_of_service"] + slots["hours_unobserved"]
    every = pd.DataFrame({"station": ids}).merge(slots[keys].assign(passed=passed), how="cross")
    every = every.merge(of_stations(table, ids), "left", ["station", *keys], validate="1:1")
    every = every.fillna(dict.fromkeys(hours, 0.0) | {"hours_unobserved": every["passed"]})
    return every[["station", *keys, *hours, *means]]
