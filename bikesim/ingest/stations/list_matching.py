"""Which entry of the station list each sighting is: by an id, by its name or by its position."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bikesim.city.geometry import great_circle_m
from bikesim.city.ids import IdIndex
from bikesim.ingest.stations.mentions import ELSEWHERE_M, Sighting, plain_name
from bikesim.ingest.stations.operator_list import StationList

#: A station may have moved this far between the trips and the list.
_MOVED_M = 1000.0
_SAME_SPOT_M = 60.0


class Match(NamedTuple):
    """A row of the list, the `key` that found it, and how doubtful that is, from 0."""

    entry: int
    key: str
    doubt: int


def join(sightings: Sequence[Sighting], listed: StationList) -> dict[Sighting, Match]:
    joiner = _Joiner(listed, sightings)
    return {sighting: match for sighting in sightings if (match := joiner.match(sighting))}


class _Joiner:
    """Ids of two numberings coincide by chance, so an id counts only where the file's other
    ids mostly lead to the right names or places."""

    def __init__(self, listed: StationList, sightings: Sequence[Sighting]) -> None:
        self._lat, self._lon = (listed.table[axis].to_numpy() for axis in ("lat", "lon"))
        self._names = [plain_name(name) for name in listed.table["name"]]
        self._by_name = defaultdict(list)
        for entry, name in enumerate(self._names):
            self._by_name[name].append(entry)
        self._indexes = {f'its column "{key}"': IdIndex(ids) for key, ids in listed.keys.items()}
        self._trust = {
            key: self._trust_in(index, sightings) for key, index in self._indexes.items()
        }

    def match(self, sighting: Sighting) -> Match | None:
        name, trust = plain_name(sighting.name), {}
        for key, by_table in self._trust.items():
            trust[key] = max(by_table[table] for table in sighting.tables)
        by_id = {
            key: self._indexes[key].candidates(sighting.id)
            for key in sorted(trust, key=lambda key: -trust[key])
        }
        trusted = {key: entries for key, entries in by_id.items() if trust[key] > 0}
        tries = [
            *(
                (key, [e for e in entries if name and self._names[e] == name], _MOVED_M)
                for key, entries in by_id.items()
            ),
            *(
                (key, [e for e in entries if self._metres(sighting, e) < ELSEWHERE_M], _MOVED_M)
                for key, entries in trusted.items()
            ),
            ("name", self._by_name[name] if name else [], _MOVED_M),
            *((key, entries, ELSEWHERE_M) for key, entries in trusted.items()),
        ]
        for doubt, (key, entries, reach_m) in enumerate(tries):
            if (entry := self._the_one(sighting, entries, reach_m)) is not None:
                return Match(entry, key, doubt)
        apart_m = great_circle_m(self._lat, self._lon, sighting.lat, sighting.lon)
        if (apart_m < _SAME_SPOT_M).any():
            return Match(int(np.nanargmin(apart_m)), "position", len(tries))
        return None

    def _the_one(self, sighting: Sighting, entries: list[int], reach_m: float) -> int | None:
        """The nearest of the entries. Without a position, the first if they are all one place."""
        entries = [entry for entry in entries if not self._metres(sighting, entry) > reach_m]
        if not entries:
            return None
        if not np.isnan(sighting.lat):
            return min(entries, key=lambda e: np.nan_to_num(self._metres(sighting, e), nan=np.inf))
        lat, lon = self._lat[entries], self._lon[entries]
        return (
            None if (great_circle_m(lat, lon, lat[0], lon[0]) > ELSEWHERE_M).any() else entries[0]
        )

    def _trust_in(self, index: IdIndex, sightings: Sequence[Sighting]) -> Counter[int]:
        """By table, the ids that lead to a fitting entry less those that lead to a wrong one."""
        trust: Counter[int] = Counter()
        for sighting in sightings:
            if entries := index.candidates(sighting.id):
                fits = any(self._may_be(sighting, entry) for entry in entries)
                trust.update(dict.fromkeys(sighting.tables, 1 if fits else -1))
        return trust

    def _may_be(self, sighting: Sighting, entry: int) -> bool:
        if not np.isnan(apart_m := self._metres(sighting, entry)):
            return apart_m < ELSEWHERE_M
        # Lists often put the number or the district beside the name.
        own, listed = plain_name(sighting.name), self._names[entry]
        return own in listed or listed in own

    def _metres(self, sighting: Sighting, entry: int) -> float:
        return float(great_circle_m(sighting.lat, sighting.lon, self._lat[entry], self._lon[entry]))
