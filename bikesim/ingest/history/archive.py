"""A history's rows on disk, by station, with what is needed to settle their clocks."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bikesim.errors import InputError
from bikesim.ingest.history.feed_stations import FeedStations
from bikesim.ingest.history.rows import RAW, Cells, rows_from_cells
from bikesim.ingest.times.cells import known
from bikesim.ingest.times.day_or_month import DateEvidence
from bikesim.ingest.trips.spool import Records, Spool

#: A year of New York at five minutes is 230 million rows. Each takes 23 bytes of disk.
MAX_ROWS = 300_000_000
#: One station's rows are held in memory together.
MAX_ROWS_A_STATION = 3_000_000
_MAX_LAYOUTS = 1000
_ROWS_HELD = 1_000_000


@dataclass
class Layout:
    """One way of writing rows down, which all the files with the same columns share.

    snapshots: whether each moment is known to list every station.
    utc: whether the name of the column of times says that they are UTC.
    lags_s: for some rows whose time has no zone, how far it is ahead of a fresh report in UTC.
    """

    source: str
    snapshots: bool
    utc: bool
    evidence: DateEvidence
    fields: set[str] = field(default_factory=set)
    lags_s: list[float] = field(default_factory=list)


class Archive:
    """`rows` counts all that were read, and `faults` the rows and files that were of no use."""

    def __init__(self, scratch: Path) -> None:
        self.stations = FeedStations()
        self.layouts: list[Layout] = []
        self.spool = Spool(scratch / "history-read", RAW)
        self.rows = 0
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
        if (beside := known(times) & ~times["utc"] & (rows["reported"] > 1)).any():
            lags_s = [
                times[o][beside] - rows["reported"][beside].astype(float) for o in ("dmy", "mdy")
            ]
            layout.lags_s.append(min((float(np.quantile(lag, 0.05)) for lag in lags_s), key=abs))
        stations = self.stations.numbers(cells, source)
        usable = known(times) & (stations >= 0)
        if not usable.all():
            example = f'{source}, "{written[int(usable.argmin())].as_py()[:40]}"'
            self.fault("rows without a time or a station", example, int((~usable).sum()))
        self._held.append((stations[usable].astype(np.uint16), rows[usable]))
        if sum(len(rows) for _, rows in self._held) >= _ROWS_HELD:
            self.flush()

    def fault(self, kind: str, place: str, count: int = 1) -> None:
        self.faults[kind] += count
        self.first_fault.setdefault(kind, place)

    def flush(self) -> None:
        if self._held:
            self.spool.scatter(*map(np.concatenate, zip(*self._held, strict=True)))
            self._held = []
        for number, size in self.spool.sizes.items():
            if size > MAX_ROWS_A_STATION:
                raise InputError(
                    f"The history has over {MAX_ROWS_A_STATION:,} rows for the station "
                    f'"{self.stations.all[number].id}". Give fewer months, or fewer polls.'
                )
