"""A history's rows on disk, by station, with what is needed to settle their clocks."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bikesim.city.days import DAY_S
from bikesim.errors import InputError
from bikesim.ingest.history.feed_stations import FeedStations
from bikesim.ingest.history.rows import RAW, Cells, rows_from_cells
from bikesim.ingest.times.cells import UNREADABLE, known
from bikesim.ingest.times.day_or_month import ORDERS, DateEvidence
from bikesim.ingest.trips.spool import Records, Spool

#: A year of New York at five minutes is 230 million rows. Each takes 23 bytes of disk.
MAX_ROWS = 300_000_000
#: One station's rows are held in memory together.
MAX_ROWS_A_STATION = 3_000_000
_MAX_LAYOUTS = 1000
_ROWS_HELD = 1_000_000
BROKEN = "snapshots or files that are empty, cut off or hold no status"
UNTIMED, MISFITS = "rows without a time or a station", "rows that do not fit the header"


@dataclass
class Layout:
    """One way of writing rows down, which all the files with the same columns share.

    snapshots: whether each moment is known to list every station.
    utc: whether the name of the column of times says that they are UTC.
    zoneless: whether any time names no zone.
    lags_s: by day, how far such times are ahead of the freshest report beside them, in UTC.
    """

    source: str
    snapshots: bool
    utc: bool
    evidence: DateEvidence
    fields: set[str] = field(default_factory=set)
    zoneless: bool = False
    lags_s: dict[int, int] = field(default_factory=dict)

    def note_zoneless(self, rows: Records) -> None:
        self.zoneless |= len(rows) > 0
        rows = rows[rows["reported"] > UNREADABLE]
        dmy, mdy = (rows["time"][order] - rows["reported"].astype(np.int64) for order in ORDERS)
        lags_s = np.where(abs(dmy) <= abs(mdy), dmy, mdy)
        days = (rows["reported"] + lags_s) // DAY_S
        for day in np.unique(days).tolist():
            least_s = int(lags_s[days == day].min())
            self.lags_s[day] = min(least_s, self.lags_s.get(day, least_s))


class Archive:
    """`rows` counts all that were read, and `faults` the rows and files that were of no use.

    `stations` are those that the history names, and `listed` those in the user's GBFS lists.
    """

    def __init__(self, scratch: Path) -> None:
        self.stations, self.listed = FeedStations(), FeedStations()
        self.layouts: list[Layout] = []
        self.column_names: set[str] = set()
        self.spool = Spool(scratch / "history-read", RAW)
        self.rows = self._flushed = 0
        self.faults: Counter[str] = Counter()
        self.first_fault: dict[str, str] = {}
        self._layout_numbers: dict[object, int] = {}
        self._held: list[tuple[Records, Records]] = []

    def layout(self, header: tuple[str, ...], source: str, *, snapshots: bool, utc: bool) -> int:
        number = self._layout_numbers.setdefault((header, snapshots, utc), len(self.layouts))
        if number == _MAX_LAYOUTS:
            raise InputError(f"{source}: the history has over {number:,} different headers.")
        if number == len(self.layouts):
            self.layouts.append(Layout(source, snapshots, utc, DateEvidence(source, header)))
        return number

    def add(self, cells: Cells, number: int, source: str) -> None:
        """Keep some rows of the layout with that `number`."""
        rows, layout = rows_from_cells(cells), self.layouts[number]
        rows["layout"], times = number, rows["time"]
        self.rows += len(rows)
        if self.rows > MAX_ROWS:
            raise InputError(
                f"{source}: the history has over {MAX_ROWS:,} rows. Give fewer months."
            )
        layout.fields |= cells.keys()
        written = next(
            cells[f] for f in ("status_date", "status_time", "reported", "bikes") if f in cells
        )
        layout.evidence.add(times, times, lambda _, row: f'"{written[row].as_py()[:40]}"')
        layout.note_zoneless(rows[known(times) & ~times["utc"]])
        stations = self.stations.numbers(cells, source)
        usable = known(times) & (stations >= 0)
        if not usable.all():
            example = f'{source}, "{written[int(usable.argmin())].as_py()[:40]}"'
            self.fault(UNTIMED, example, int((~usable).sum()))
        self._held.append((stations[usable].astype(np.uint16), rows[usable]))
        if self.rows - self._flushed >= _ROWS_HELD:
            self.flush()

    def fault(self, kind: str, place: str, count: int = 1) -> None:
        self.faults[kind] += count
        self.first_fault.setdefault(kind, place)

    def flush(self) -> None:
        if self._held:
            self.spool.scatter(*map(np.concatenate, zip(*self._held, strict=True)))
            self._held, self._flushed = [], self.rows
        for number, size in self.spool.sizes.items():
            if size > MAX_ROWS_A_STATION:
                raise InputError(
                    f"The history has over {MAX_ROWS_A_STATION:,} rows for the station "
                    f'"{self.stations.all[number].id}". Give fewer months, or fewer polls.'
                )
