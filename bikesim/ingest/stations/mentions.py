"""Each id and name under which the trips know a station, with where and when it was seen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bikesim.city.geometry import great_circle_m
from bikesim.ingest.trips.reading import Reading

#: Farther apart than this, two positions are two places, whatever GPS does.
ELSEWHERE_M = 300.0
#: Fewer rows than this at another place are taken for bad positions.
_LEAST_USES = 5


@dataclass(eq=False)
class Sighting:
    """`uses` counts the ends of rides, `tables` numbers the files, and `lat` may be NaN.

    A `trial` is a public station's time under a name such as "Test". One that is `listed_twice`
    could be at either place.
    """

    id: str
    name: str
    labels: list[int]
    uses: int
    tables: frozenset[int]
    last_s: int
    departures: int
    lat: float = np.nan
    lon: float = np.nan
    trial: bool = False
    listed_twice: bool = False

    def metres_to(self, other: Any) -> float:
        return float(great_circle_m(self.lat, self.lon, other.lat, other.lon))


def used_labels(reading: Reading, orders: Sequence[str]) -> pd.DataFrame:
    """The labels that name a station, with their `uses, departures, tables, first_s, last_s`."""
    labels = reading.labels.table()
    count = len(labels)
    has_id = (labels["id"] != "").to_numpy()
    named = ~has_id & (labels["name"].ne("") | labels["position_only"]).to_numpy()
    lacks_id = named & labels["id_column"].to_numpy(bool)
    uses, first_s, last_s = np.zeros(count, int), np.full(count, 2**32), np.zeros(count, int)
    departures, tables = np.zeros(count, int), np.full(count, frozenset[int]())
    for number, order in enumerate(orders):
        own = np.zeros(count, int)
        for records in reading.spool.chunks(number):
            start_s = records["start"][order].astype(np.int64)
            departures += np.bincount(records["origin"], minlength=count)
            for end in ("origin", "destination"):
                label = records[end].astype(np.intp)
                own += np.bincount(label, minlength=count)
                np.minimum.at(first_s, label, start_s)
                np.maximum.at(last_s, label, start_s)
        # Among filled ids an empty one means that no dock took the bike, whatever name is given.
        blank_column = 2 * own[lacks_id].sum() > own[has_id].sum()
        own *= has_id | (named & (blank_column | ~lacks_id))
        uses += own
        # Labels that are in the same files share one set, since there may be very many.
        grown = {before: before | {number} for before in set(tables[own > 0])}
        tables[own > 0] = [grown[before] for before in tables[own > 0]]
    seen = {"tables": tables, "first_s": first_s, "last_s": last_s}
    return labels.assign(uses=uses, departures=departures, **seen)[uses > 0]


def sightings_from_labels(labels: pd.DataFrame) -> list[Sighting]:
    """The most used first. Only those that GPS put at a listed station have a position yet."""
    alike = defaultdict(list)
    for label in labels.sort_values(["uses", "lat", "lon"], ascending=False).itertuples():
        alike[label.id, label.name].append(label)
    sightings = [
        Sighting(
            id_,
            name,
            labels=[label.Index for label in group],
            uses=sum(label.uses for label in group),
            tables=frozenset().union(*(label.tables for label in group)),
            last_s=max(label.last_s for label in group),
            departures=sum(label.departures for label in group),
            lat=group[0].at_lat,
            lon=group[0].at_lon,
        )
        for (id_, name), found in alike.items()
        for group in _by_place(found, named=bool(name))
    ]
    return sorted(sightings, key=lambda sighting: (-sighting.uses, sighting.id, sighting.name))


def _by_place(labels: list[Any], *, named: bool) -> Iterator[list[Any]]:
    """An id with no name is another station where it has a place and a period of its own."""
    while labels:
        main = next((label for label in labels if not np.isnan(label.lat)), labels[0])
        moved = [] if named else [label for label in labels if _is_reuse(label, main)]
        yield [label for label in labels if not any(label is other for other in moved)]
        labels = moved


def _is_reuse(label: Any, main: Any) -> bool:
    apart_in_time = label.last_s < main.first_s or main.last_s < label.first_s
    apart_m = great_circle_m(label.lat, label.lon, main.lat, main.lon)
    return bool(label.uses >= _LEAST_USES and apart_in_time and apart_m > ELSEWHERE_M)
