"""Which of a list's columns has the ids that the trips use.

Two numberings of one system share most of their numbers, so finding the ids proves nothing. Names
and positions decide where the trips have them, and ride times where they have not.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.city.geometry import great_circle_m
from bikesim.city.ids import IdIndex
from bikesim.ingest.remarks import Remarks
from bikesim.ingest.stations.mentions import Sighting
from bikesim.ingest.stations.operator_list import StationList
from bikesim.ingest.trips.pace import RideSample, growth
from bikesim.ingest.trips.spool import Records

_LEAST_RIDES, _LEAST_GROWTH = 12, 0.3
#: Standard errors by which one column's correlation must beat another's.
_MARGIN = 2.0

# 1 if a sighting's name or position is the entry's, -1 if it is not, and 0 if neither tells.
Verdict = Callable[[Sighting, int], int]


class IdColumns:
    """`trusted[table]` has the keys that count for a table of trips, best first."""

    def __init__(
        self,
        listed: StationList,
        sightings: Sequence[Sighting],
        verdict: Verdict,
        rides: RideSample,
    ) -> None:
        self.indexes = {key: IdIndex(ids) for key, ids in listed.keys.items()}
        self.trusted: dict[int, list[str]] = defaultdict(list)
        self._listed, self._rides = listed, rides
        self._doubts: dict[str, None] = {}
        self._lat, self._lon = (np.append(listed.table[a], np.nan) for a in ("lat", "lon"))
        labels = 1 + max((max(sighting.labels) for sighting in sightings), default=0)
        # The last place stands for the labels that name no station.
        self._entry = {key: np.full(labels + 1, -1) for key in self.indexes}
        self._found: dict[int, Counter[str]] = defaultdict(Counter)
        self._votes: dict[int, Counter[str]] = defaultdict(Counter)
        for key, index in self.indexes.items():
            for sighting in sightings:
                if entries := index.candidates(sighting.id):
                    self._entry[key][sighting.labels] = entries[0]
                    vote = max(verdict(sighting, entry) for entry in entries)
                    for table in sighting.tables:
                        self._found[table][key] += 1
                        self._votes[table][key] += vote
        self._settle()

    def remark(self, remarks: Remarks) -> None:
        remarks.warnings += self._doubts

    def _settle(self) -> None:
        for table, votes in self._votes.items():
            # A name or two may fit by chance.
            least = max(self._found[table].values()) / 10
            self.trusted[table] = [key for key, n in votes.most_common() if n > least]
        blind = [table for table in self._found if not self.trusted[table]]
        pooled, rival = self._choice(blind) if blind else ([], None)
        for table in blind:
            own, own_rival = self._choice([table]) if len(blind) > 1 else (pooled, rival)
            borrows = own_rival and pooled and pooled[0] in own
            self.trusted[table], doubt = (pooled, rival) if borrows else (own, own_rival)
            if doubt:
                self._doubt(self.trusted[table][0], doubt)

    def _choice(self, tables: Sequence[int]) -> tuple[list[str], str | None]:
        """The keys, best first, and one that the rides cannot tell from the best."""
        found, votes = (
            {key: sum(counts[table][key] for table in tables) for key in self.indexes}
            for counts in (self._found, self._votes)
        )
        rides, named = self._rides.of(tables), self._listed.named_keys
        # Names in another language vote against the right column, which the rides then clear.
        keys = [k for k in found if found[k] and (votes[k] >= 0 or self._fits(k, rides))]
        if not keys:
            return [], None
        most = max(found[key] for key in keys)
        keys.sort(key=lambda key: (2 * found[key] < most, key not in named, -found[key]))
        best, *others = (key for key in keys if 2 * found[key] >= most)
        for other in others:
            if self._lead(other, best, rides) > (0 if other in named else _MARGIN):
                best = other
        rivals = (
            key
            for key in keys
            if key != best and (key in named or best not in named)
            if found[key] >= 0.8 * found[best] and self._differ(best, key)
            if self._lead(best, key, rides) <= _MARGIN
        )
        rival = next(rivals, None)
        return [best, *(key for key in keys if key != best and key in named)], rival

    def _fits(self, key: str, rides: Records) -> bool:
        metres = self._metres(key, rides)
        placed = ~np.isnan(metres)
        least = max(_LEAST_GROWTH, 4 / np.sqrt(max(placed.sum(), 1)))
        return bool(growth(metres[placed], rides["ride_s"][placed]) > least)

    def _differ(self, one: str, other: str) -> bool:
        first, second = self._entry[one], self._entry[other]
        return bool(((first != second) & (first >= 0) & (second >= 0)).any())

    def _lead(self, one: str, other: str, rides: Records) -> float:
        """By how many standard errors `one` fits better, on the rides that the two place apart."""
        metres = [self._metres(key, rides) for key in (one, other)]
        apart = abs(metres[0] - metres[1]) > 1
        if apart.sum() < _LEAST_RIDES:
            return 0.0
        fits = np.array([growth(each[apart], rides["ride_s"][apart]) for each in metres])
        if fits.max() < _LEAST_GROWTH / 2:
            return 0.0
        first, second = np.arctanh(np.clip(fits, -0.999, 0.999))
        return float((first - second) * np.sqrt((apart.sum() - 3) / 2))

    def _metres(self, key: str, rides: Records) -> Floats:
        start, end = (self._entries(key, rides[end]) for end in ("origin", "destination"))
        lat, lon = self._lat, self._lon
        return np.asarray(great_circle_m(lat[start], lon[start], lat[end], lon[end]))

    def _entries(self, key: str, labels: Ints) -> Ints:
        return self._entry[key].take(labels, mode="clip")

    def _doubt(self, taken: str, other: str) -> None:
        self._doubts[
            f'The trips\' ids fit both "{taken}" and "{other}" in {self._listed.source}, which put '
            f'the stations in different places, and the ride times do not tell which. "{taken}" '
            f'was taken. Check the map, and settle it with --column station_id="{taken}" or '
            f'--column station_id="{other}".'
        ] = None
