"""A city's trips by kind of bike and by kind of rider, as counts, and the files that keep them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.city.days import DAY_TYPES
from bikesim.city.packing import packed, table_file
from bikesim.city.service_files import of_stations
from bikesim.errors import InputError
from bikesim.files.tables import csv_from_table, read_own_table

FILES = ("trip_kinds_hours.csv.gz", "trip_kinds_days.csv.gz")
#: Each pair is there only if the trips tell its two apart, and the first only with e-bikes.
BIKES, RIDERS = ("classic", "electric"), ("casual", "member")
_TEXTS = ("month", "day_type", "station", "date")


@dataclass(frozen=True, eq=False)
class TripKinds:
    """The trips of `demand`, by their start. One whose kind is not known is in neither of a pair.

    by_hour: `month, day_type, station, hour`, and the trips of each of BIKES and RIDERS.
    by_day: `date` and the same, for the whole city.
    """

    by_hour: pd.DataFrame
    by_day: pd.DataFrame

    def share(self, kind: str) -> float | None:
        """Of the trips whose kind is known: "electric", "member" or another. None if none is."""
        pair = list(BIKES if kind in BIKES else RIDERS)
        told = self.by_hour[pair].to_numpy().sum() if kind in self.by_hour else 0
        return float(self.by_hour[kind].sum() / told) if told else None


def files_from_trip_kinds(kinds: TripKinds) -> dict[str, str | bytes]:
    tables = kinds.by_hour, kinds.by_day.assign(date=kinds.by_day["date"].dt.date)
    return {name: packed(csv_from_table(t)) for name, t in zip(FILES, tables, strict=True)}


def read_trip_kinds(folder: Path, ids: Sequence[str]) -> TripKinds | None:
    if not (paths := [table_file(folder, name) for name in FILES])[0].exists():
        return None
    by_hour, by_day = (read_own_table(path, text_columns=_TEXTS) for path in paths)
    kinds = [kind for pair in (BIKES, RIDERS) if set(pair) & set(by_hour) for kind in pair]
    try:
        whole = dict.fromkeys(kinds, np.int64)
        by_hour = by_hour[[*_TEXTS[:3], "hour", *kinds]].astype(whole | {"hour": np.int64})
        dates = pd.to_datetime(by_day["date"], format="ISO8601").astype("M8[s]")
        by_day = by_day[["date", *kinds]].astype(whole).assign(date=dates)
        is_whole = (by_hour["hour"].between(0, 23) & by_hour["day_type"].isin(DAY_TYPES)).all()
        is_whole &= by_hour[kinds].sum().equals(by_day[kinds].sum())
    except (ValueError, KeyError, TypeError):
        is_whole = False
    if not is_whole:
        raise InputError(
            f"{folder}: the files named trip_kinds* are not as bikesim wrote them. Import the city "
            f"again, or remove {paths[0].name}."
        )
    return TripKinds(of_stations(by_hour, ids), by_day)
