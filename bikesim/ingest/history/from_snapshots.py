"""Snapshots' records turned into columns, many snapshots at a time."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from bikesim.files.unpacking import Member
from bikesim.ingest.history.archive import BROKEN, Archive
from bikesim.ingest.history.columns import (
    is_station_list,
    is_status,
    names_utc,
    status_columns,
    time_in_name,
)
from bikesim.ingest.history.feed_stations import FeedStations
from bikesim.ingest.history.rows import cells_from_values
from bikesim.ingest.history.snapshots import Record, Snapshot, snapshots_in
from bikesim.ingest.options import Options
from bikesim.ingest.times.cells import UNREADABLE, times_from_cells

_ROWS_AT_ONCE = 50_000
_MOST_KEYS = 200

Values = dict[str, list[Any]]


class SnapshotReader:
    """Call `flush` after the last file."""

    def __init__(self, archive: Archive, options: Options) -> None:
        self._archive, self._options = archive, options
        self._fields: dict[frozenset[str], dict[str, str]] = {}
        self._waiting: Values = defaultdict(list)
        self._layout, self._source = 0, ""

    def read(self, member: Member, advance: Callable[[], None]) -> None:
        for snapshot in snapshots_in(member, self._options.encoding, self._is_station):
            if not snapshot:
                self._archive.fault(BROKEN, member.source)
            elif "bikes" in (values := self._values(snapshot)):
                self._add(snapshot, values, member.source)
            elif values:
                _add_list(self._archive.stations, snapshot, values, member.source)
            advance()

    def note_list(self, member: Member) -> None:
        for snapshot in snapshots_in(member, self._options.encoding, self._is_station):
            if snapshot and "lat" in (values := self._values(snapshot)):
                _add_list(self._archive.listed, snapshot, values, member.source)

    def flush(self) -> None:
        if self._waiting:
            cells = {field: cells_from_values(values) for field, values in self._waiting.items()}
            self._waiting.clear()
            self._archive.add(cells, self._layout, self._source)

    def _add(self, snapshot: Snapshot, values: Values, source: str) -> None:
        records, time, whole = snapshot
        own_time = values.keys() & {"status_time", "status_date"}
        if whole and not time and not own_time and _is_one_poll(values["station_id"]):
            time = time_in_name(source) or _newest(values.get("reported", []))
        if time:
            values.pop("status_date", None)
            values["status_time"] = [time] * len(records)
        key = self._fields_of(frozenset(records[0])).get("status_time", "")
        utc = not time and names_utc(key)
        layout = self._archive.layout((), source, snapshots=whole and bool(time), utc=utc)
        if layout != self._layout or values.keys() != self._waiting.keys():
            self.flush()
        if not self._waiting:
            self._layout, self._source = layout, source
        for field, column in values.items():
            self._waiting[field] += column
        if len(self._waiting["bikes"]) >= _ROWS_AT_ONCE:
            self.flush()

    def _values(self, snapshot: Snapshot) -> Values:
        records = snapshot.records
        fields = self._fields_of(frozenset().union(*records))
        return {field: [record.get(key) for record in records] for field, key in fields.items()}

    def _fields_of(self, keys: frozenset[str]) -> dict[str, str]:
        if keys not in self._fields:
            header = sorted(keys)[:_MOST_KEYS]
            found = status_columns(header, self._options.columns)
            self._archive.column_names.update(header)
            wanted = is_status(found) or is_station_list(found)
            self._fields[keys] = {field: header[found[field]] for field in found if wanted}
        return self._fields[keys]

    def _is_station(self, record: Record) -> bool:
        return len(record) < _MOST_KEYS and bool(self._fields_of(frozenset(record)))


def _add_list(stations: FeedStations, snapshot: Snapshot, values: Values, source: str) -> None:
    time_s = int(times_from_cells(pa.array([snapshot.time]))["dmy"][0])
    cells = {field: cells_from_values(column) for field, column in values.items()}
    stations.add_list(cells, time_s if time_s > UNREADABLE else None, source)


def _newest(reported: Sequence[Any]) -> str:
    if not reported:
        return ""
    cells = cells_from_values(reported)
    return str(cells[int(times_from_cells(cells)["dmy"].argmax())].as_py())


def _is_one_poll(ids: Sequence[Any]) -> bool:
    return len(set(map(str, ids))) > 0.9 * len(ids)
