"""The file in which a city of several months keeps each month's trips apart."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.city.days import DAY_TYPES
from bikesim.city.packing import packed, table_file
from bikesim.city.service_files import of_stations
from bikesim.errors import InputError
from bikesim.files.tables import csv_from_table, read_own_table

FILES = ("trips_by_month.csv.gz",)
_TEXTS = ("month", "day_type", "station")
_NUMBERS = ("hour", "departures", "arrivals")


def files_from_trips_by_month(table: pd.DataFrame) -> dict[str, str | bytes]:
    return {FILES[0]: packed(csv_from_table(table))}


def read_trips_by_month(folder: Path, ids: Sequence[str]) -> pd.DataFrame | None:
    if not (path := table_file(folder, FILES[0])).exists():
        return None
    table = read_own_table(path, text_columns=_TEXTS)
    try:
        table = table[[*_TEXTS, *_NUMBERS]].astype(dict.fromkeys(_NUMBERS, np.int64))
        is_whole = (table["hour"].between(0, 23) & table["day_type"].isin(DAY_TYPES)).all()
    except (ValueError, KeyError, TypeError):
        is_whole = False
    if not is_whole:
        raise InputError(f"{path} is not as bikesim wrote it. Import the city again, or remove it.")
    return of_stations(table, ids)
