"""The second pass: rides sorted into local days, without those that must be dropped."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bikesim.arrays import Bools, Ints
from bikesim.ingest.options import Drop, Options
from bikesim.ingest.stations.finding import Stations
from bikesim.ingest.times.cells import UNREADABLE
from bikesim.ingest.times.spellings import DAY_S, date_of, day_of
from bikesim.ingest.times.time_zones import LocalTime
from bikesim.ingest.trips.reading import Reading
from bikesim.ingest.trips.rides import OUTSIDE, RIDE, RideLog
from bikesim.ingest.trips.spool import Records, Spool

_DAYS = 2**16
#: Against a file's typical day: a whole month with less, or a day at its edge with less, is stray.
_STRAY_MONTH, _STRAY_EDGE = 1 / 3, 1 / 20


class Days:
    """Iterate once, for each observed day (from 1970) and its trips.

    `dropped` is then whole, and so is `log`, which also has the rides with one end outside.
    """

    def __init__(
        self,
        reading: Reading,
        orders: Sequence[str],
        stations: Stations,
        clocks: LocalTime,
        options: Options,
        scratch: Path,
    ) -> None:
        self.dropped: Counter[Drop] = Counter()
        self.log = RideLog(scratch)
        self._spool, self._one_ended = (Spool(scratch / name, RIDE) for name in ("days", "ends"))
        self._stations, self._clocks, self._options = stations, clocks, options
        self._covered: set[int] = set()
        for number, (table, order) in enumerate(zip(reading.tables, orders, strict=True)):
            self.dropped += {Drop.DAMAGED: table.damaged, Drop.NO_TIME: table.untimed}
            starts = np.zeros(_DAYS, np.int64)
            for records in reading.spool.chunks(number):
                starts += self._sort(records, order, number)
            reading.spool.discard(number)
            self._covered |= covered_days(starts)

    def __len__(self) -> int:
        return len(self._spool.sizes)

    def __iter__(self) -> Iterator[tuple[int, Records]]:
        for day in sorted(self._spool.sizes):
            rides = self._spool.take(day)
            if day in self._covered:
                repeated = _repeated(rides)
                self.dropped[Drop.REPEATED] += int(repeated.sum())
                rides, others = rides[~repeated], self._one_ended.take(day)
                self.log.add(day, rides)
                self.log.add(day, others[~_repeated(others)])
                yield day, rides
            else:
                self.dropped[Drop.STRAY] += len(rides)

    def _sort(self, records: Records, order: str, table: int) -> Ints:
        """Keep the usable rides by day, and return how many of all start on each day."""
        options, rides = self._options, np.empty(len(records), RIDE)
        timed = records["start"][order] > UNREADABLE
        start_s, end_s, ride_s = self._times(records, order)
        day, rides["second"] = np.divmod(start_s, DAY_S)
        rides["ride_s"], rides["table"], rides["bike"] = ride_s, table, records["bike"]
        rides["end_second"] = np.where(end_s < 0, -1, np.clip(end_s - day * DAY_S, -1, 10**9))
        first = day_of(options.first_day) if options.first_day else 0
        last = day_of(options.last_day) if options.last_day else _DAYS
        ends = [self._stations.of_label[records[end]] for end in ("origin", "destination")]
        inside = np.append(self._stations.table["drop"] == "", False)
        rides["origin"], rides["destination"] = (np.where(inside[e], e, OUTSIDE) for e in ends)
        faults = {
            Drop.NO_TIME: ~timed,
            Drop.OUT_OF_RANGE: (day < first) | (day > last),
            Drop.NO_STATION: (ends[0] < 0) | (ends[1] < 0),
        }
        for reason in (Drop.NOT_PUBLIC, Drop.NO_POSITION, Drop.FAR):
            if (at := (self._stations.table["drop"] == reason).to_numpy()).any():
                faults[reason] = at[ends[0]] | at[ends[1]]
        faults[Drop.SHORT] = (ride_s > 0) & (ride_s < options.min_ride_s)
        good = np.ones(len(records), bool)
        for reason, faulty in faults.items():
            self.dropped[reason] += int((good & faulty).sum())
            good &= ~faulty
        self._spool.scatter(day[good].astype(np.uint16), rides[good])
        one_ended = (inside[ends[0]] != inside[ends[1]]) & timed & ~faults[Drop.OUT_OF_RANGE]
        self._one_ended.scatter(day[one_ended].astype(np.uint16), rides[one_ended])
        return np.bincount(day[timed], minlength=_DAYS)

    def _times(self, records: Records, order: str) -> tuple[Ints, Ints, Ints]:
        """Each ride's local start, its local end or -1, and its length."""
        start, end = records["start"], records["end"]
        utc = [times["utc"] | self._options.utc for times in (start, end)]
        raw_s = [times[order].astype(np.int64) for times in (start, end)]
        start_s, end_s = map(self._clocks.local, raw_s, utc)
        ride_s = np.where(
            utc[0] & utc[1], raw_s[1] - raw_s[0], self._clocks.between(start_s, end_s)
        )
        ended, stated_s = raw_s[1] > UNREADABLE, records["ride_s"]
        end_s = np.where(ended & (ride_s >= 0), end_s, -1)
        end_s = np.where((stated_s > 0) & (abs(ride_s - stated_s) > 60), start_s + stated_s, end_s)
        ride_s = np.where(stated_s > 0, stated_s, ride_s * ended)
        return start_s, end_s, np.clip(ride_s, 0, 10**9)


def covered_days(starts: Ints) -> set[int]:
    """The days that one file is about, from its number of starts on each.

    Monthly files hold the rides that ended in the month, or that began in it by UTC, and so a
    few from the day before or after. A quiet day within the file, as in a blizzard, is no stray.
    """
    days = np.flatnonzero(starts)
    if not len(days):
        return set()
    ordered = np.sort(starts[days])
    typical = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    kept = days[np.bincount(months, starts[days])[months] >= _STRAY_MONTH * typical].tolist()
    # Files also come by the week. A thin edge is stray, unless it is where a month begins or ends.
    for edge, outwards in ((0, 0), (-1, 1)):
        thin = starts[kept[edge]] < _STRAY_EDGE * typical
        if thin and date_of(kept[edge] + outwards).day != 1:
            del kept[edge]
    return set(kept)


def _repeated(rides: Records) -> Bools:
    """The rides of one day that an earlier file has too.

    Friends do set off together, so rows are repeats only where most of a file's day is.
    """
    repeated = np.zeros(len(rides), bool)
    if not len(rides) or rides["table"][0] == rides["table"][-1]:
        return repeated
    parts = np.split(np.arange(len(rides)), np.flatnonzero(np.diff(rides["table"])) + 1)
    # A spreadsheet saves times to the minute.
    step = 1 if all((rides["second"][part] % 60).any() for part in parts) else 60
    keys = (rides["second"] // step).astype(np.int64) << 32
    keys |= rides["origin"].astype(np.int64) << 16 | rides["destination"]
    earlier = np.empty(0, np.int64)
    for part in parts:
        part = part[np.argsort(keys[part], kind="stable")]
        own = keys[part]
        nth = np.arange(len(own)) - np.searchsorted(own, own)
        again = nth < np.searchsorted(earlier, own, "right") - np.searchsorted(earlier, own)
        repeated[part] = again & (2 * again.sum() > len(own))
        earlier = np.sort(np.concatenate([earlier, own[~repeated[part]]]), kind="stable")
    return repeated
