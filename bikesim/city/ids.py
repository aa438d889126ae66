"""Station ids, which spreadsheets and scripts rewrite as numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

_NUMBER = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?", re.ASCII)


def number_form(station_id: str) -> str:
    """The form that `081` shares with `81`, `20253.0` with `20253` and `5379.10` with `5379.1`."""
    number = _NUMBER.fullmatch(station_id) if len(station_id) < 40 else None
    if not number:
        return station_id
    return f"{number[1]}.{number[2]}" if number[2] else number[1]


def distinct_ids(ids: pd.Series) -> pd.Series:
    """An id that comes several times stays with the first. The others gain a number."""
    while (repeats := ids.groupby(ids).cumcount()).any():
        ids = ids.where(repeats == 0, ids + " (" + (repeats + 1).astype(str) + ")")
    return ids


class IdIndex:
    """Finds an id as written or, failing that, the only id that is the same number."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._by_number: dict[str, list[int]] = defaultdict(list)
        for row, station_id in enumerate(ids):
            if station_id:
                self._exact[station_id].append(row)
                self._by_number[number_form(station_id)].append(row)

    def candidates(self, station_id: str) -> list[int]:
        """The rows that the id may mean."""
        return self._exact.get(station_id) or self._by_number.get(number_form(station_id), [])

    def find(self, station_id: str) -> int | None:
        """The row that the id means, if there is exactly one."""
        rows = self.candidates(station_id)
        return rows[0] if len(rows) == 1 else None
