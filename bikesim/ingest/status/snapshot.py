"""The bikes at each station, from a GBFS `station_status` or London's XML."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.arrays import Floats
from bikesim.city.ids import IdIndex
from bikesim.errors import InputError
from bikesim.files.numbers import number_from_text
from bikesim.files.text import read_text
from bikesim.ingest.stations.feeds import Record, records_from_feed

_BIKES = ("num_bikes_available", "num_vehicles_available", "nbbikes")
_FREE = ("num_docks_available", "nbemptydocks")
_BROKEN = ("num_bikes_disabled", "num_vehicles_disabled", "num_docks_disabled")
_MAX_COUNT = 100_000


def stock_from_status(path: Path, stations: pd.DataFrame) -> Floats:
    """The bikes available at each station, NaN where the feed lacks it or contradicts itself."""
    return np.array(read_status(path, stations)["bikes"], np.float64)


def read_status(path: Path, stations: pd.DataFrame) -> pd.DataFrame:
    """`bikes` and `docks` for each station, joined on its `feed_id` or else its `id`."""
    records = [
        {key.lower(): value for key, value in record.items()}
        for record in records_from_feed(read_text(path), str(path))
    ]
    counts = [_counts(record) for record in records]
    if all(math.isnan(bikes) for bikes, _ in counts):
        raise InputError(
            f"{path} has no num_bikes_available or num_vehicles_available. "
            "Give the feed's station_status.json."
        )
    ids = [record.get("station_id") or record.get("id", "") for record in records]
    rows = _matches(stations, ids)
    if not any(rows):
        raise InputError(
            f'{path}: none of its stations (such as "{ids[0]}") is in the city. Import the city '
            "with the same feed's station_information.json as --stations."
        )
    agreed = [
        counts[found[0]] if len({counts[row][0] for row in found}) == 1 else (math.nan, math.nan)
        for found in rows
    ]
    return pd.DataFrame(agreed, columns=["bikes", "docks"], index=stations.index)


def _matches(stations: pd.DataFrame, ids: list[str]) -> list[list[int]]:
    index = IdIndex(ids)
    for column in ("feed_id", "id"):
        own = stations[column].tolist() if column in stations else []
        rows = [index.candidates(id_) for id_ in own]
        # An entry written exactly as one station's id is not also another's, written differently.
        taken = set(own)
        rows = [
            [row for row in found if ids[row] == id_ or ids[row] not in taken]
            for id_, found in zip(own, rows, strict=True)
        ]
        if any(rows):
            break
    return rows


def _counts(record: Record) -> tuple[float, float]:
    bikes = _first(record, _BIKES)
    broken = float(np.nansum([_first(record, (key,)) for key in _BROKEN]))
    return bikes, bikes + _first(record, _FREE) + broken


def _first(record: Record, keys: tuple[str, ...]) -> float:
    numbers = (number_from_text(record[key], whole=True) for key in keys if key in record)
    return next((n for n in numbers if 0 <= n <= _MAX_COUNT and n.is_integer()), math.nan)
