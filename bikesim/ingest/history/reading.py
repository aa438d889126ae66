"""The first pass: files, folders and archives of history, streamed into an `Archive`."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from bikesim.errors import InputError
from bikesim.files.formats import is_document, tables_of
from bikesim.files.rows import Rows
from bikesim.files.text import UnknownEncodingError
from bikesim.files.unpacking import Member, Unpacker, is_clutter
from bikesim.ingest.column_names import unrecognised
from bikesim.ingest.history.archive import Archive
from bikesim.ingest.history.columns import is_station_list, is_status, status_columns
from bikesim.ingest.history.rows import cells_from_values
from bikesim.ingest.history.snapshots import Record, Snapshot, TooLargeError, snapshots_in
from bikesim.ingest.options import Options
from bikesim.ingest.times.cells import times_from_cells

MAX_FILES = 1_000_000
_ROWS_AT_ONCE = 50_000
_BROKEN = "snapshots or files that are empty, cut off or hold no status"
_TIME_IN_NAME = re.compile(
    r"(?<!\d)(?:(20\d\d)\D?(\d\d)\D?(\d\d)\D{0,2}(\d\d)\D?(\d\d)(?:\D?(\d\d))?(Z?)|(1\d{9})(?:\d{3})?)"
    r"(?!\d)"
)


def read_archive(
    paths: Sequence[Path], options: Options, scratch: Path, progress: Callable[[float], None]
) -> Archive:
    reader = _Reader(options, scratch)
    files = [file for path in paths for file in _files_in(path)]
    sizes = [file.stat().st_size + 1 for file in files]
    done, total = 0, sum(sizes)
    for file, size in zip(files, sizes, strict=True):
        reader.read(file, lambda share: progress((done + share * size) / total))  # noqa: B023
        done += size
    reader.flush()
    archive = reader.archive
    archive.flush()
    if not archive.spool.sizes:
        raise reader.refusal or _nothing_in(paths, archive)
    if reader.refusal and reader.refused_by_name(paths):
        raise reader.refusal
    return archive


class _Reader:
    """One bad file among thousands is counted and passed over."""

    def __init__(self, options: Options, scratch: Path) -> None:
        self.archive = Archive(scratch)
        self.refusal: InputError | None = None
        self._refused: set[str] = set()
        self._options, self._scratch = options, scratch
        self._fields: dict[frozenset[str], dict[str, str]] = {}
        self._values: dict[str, list[Any]] = defaultdict(list)
        self._waiting: tuple[int, tuple[str, ...]] = (0, ())
        self._source = ""

    def read(self, path: Path, progress: Callable[[float], None]) -> None:
        unpacker = Unpacker(path, self._scratch)
        members = unpacker.members()
        while True:
            try:
                if (member := next(members, None)) is None:
                    return
            except InputError as error:
                if "cannot be unpacked" not in str(error):
                    raise
                self._damaged(error, str(path))
                return
            if is_document(member.head):
                self._read_documents(member, lambda: progress(unpacker.done))
            elif member.head.strip():
                self._read_tables(member, lambda: progress(unpacker.done))
            else:
                self.archive.fault(_BROKEN, member.source)

    def refused_by_name(self, paths: Sequence[Path]) -> bool:
        return any(str(path) in self._refused for path in paths)

    def flush(self) -> None:
        if self._values:
            cells = {field: cells_from_values(values) for field, values in self._values.items()}
            self._values.clear()
            self.archive.add(cells, self._waiting[0], self._source)

    def _damaged(self, error: InputError, source: str) -> None:
        if isinstance(error, TooLargeError | UnknownEncodingError) or "limit" in str(error):
            raise error
        self.archive.fault(_BROKEN, source)
        self.refusal = self.refusal or error

    def _read_documents(self, member: Member, advance: Callable[[], None]) -> None:
        snapshots = snapshots_in(member, self._options.encoding, self._is_station)
        for snapshot in self._until_damage(snapshots, member.source):
            if snapshot:
                self._add(snapshot, member.source)
            else:
                self.archive.fault(_BROKEN, member.source)
            if not snapshot or snapshot.whole or not self._values:
                advance()

    def _until_damage(self, items: Any, source: str) -> Any:
        try:
            yield from items
        except InputError as error:
            self._damaged(error, source)

    def _add(self, snapshot: Snapshot, source: str) -> None:
        records, time, whole = snapshot
        fields = self._fields_of(frozenset().union(*records))
        values = {field: [record.get(key) for record in records] for field, key in fields.items()}
        if "bikes" not in fields:
            time_s = int(times_from_cells(pa.array([time]))["dmy"][0])
            cells = {field: cells_from_values(column) for field, column in values.items()}
            self.archive.stations.add_list(cells, time_s if time_s > 1 else None, source)
            return
        own_time = fields.keys() & {"status_time", "status_date"}
        if whole and not time and not own_time and _all_differ(values["station_id"]):
            time = _time_in_name(source) or _newest(values.get("reported", []))
        if time:
            values.pop("status_date", None)
            values["status_time"] = [time] * len(records)
        utc = not time and _names_utc(fields.get("status_time", ""))
        layout = self.archive.layout((), source, snapshots=whole and bool(time), utc=utc)
        if self._waiting != (layout, tuple(values)):
            self.flush()
        if not self._values:
            self._waiting, self._source = (layout, tuple(values)), source
        for field, column in values.items():
            self._values[field] += column
        if len(self._values["bikes"]) >= _ROWS_AT_ONCE:
            self.flush()

    def _fields_of(self, keys: frozenset[str]) -> dict[str, str]:
        if keys not in self._fields:
            header = sorted(keys)
            found = status_columns(header, self._options.columns)
            wanted = is_status(found) or is_station_list(found)
            self._fields[keys] = {f: header[found[f]] for f in sorted(found)} if wanted else {}
        return self._fields[keys]

    def _is_station(self, record: Record) -> bool:
        return len(record) < 200 and bool(self._fields_of(frozenset(record)))

    def _read_tables(self, member: Member, advance: Callable[[], None]) -> None:
        mapping = self._options.columns
        tables = tables_of(
            member,
            lambda cells: len(status_columns(cells, mapping)),
            self._options.encoding,
            lambda _: None,
        )
        for rows in self._until_damage(tables, member.source):
            found = status_columns(rows.header, mapping)
            if is_status(found) or is_station_list(found):
                self._read_table(rows, found, advance)
            else:
                missing = [field for field in ("station_id", "bikes") if field not in found]
                self._refuse(unrecognised(rows.source, rows.header, missing), rows.source)

    def _read_table(self, rows: Rows, found: dict[str, int], advance: Callable[[], None]) -> None:
        polled = found.keys() & {"status_time", "status_date"}
        utc = "status_time" in found and _names_utc(rows.header[found["status_time"]])
        batches = rows.batches(sorted(set(found.values())))
        for batch in self._until_damage(batches, rows.source):
            if batch.damaged:
                place = f"{rows.source}, line {batch.damaged[0]}"
                self.archive.fault("rows that do not fit the header", place, len(batch.damaged))
            cells = {field: batch.cells[column] for field, column in found.items()}
            if not (count := len(batch.lines)):
                continue
            if "bikes" not in found:
                self.archive.stations.add_list(cells, None, rows.source)
                continue
            one_poll = not polled and pc.count_distinct(cells["station_id"]).as_py() == count
            if time := one_poll and _time_in_name(rows.source):
                cells["status_time"] = pa.array([time] * count)
            elif not polled and "reported" not in found:
                self._refuse(unrecognised(rows.source, rows.header, ["status_time"]), rows.source)
                return
            layout = self.archive.layout(
                tuple(rows.header), rows.source, snapshots=bool(time), utc=utc
            )
            self.archive.add(cells, layout, rows.source)
            advance()

    def _refuse(self, error: InputError, source: str) -> None:
        self.archive.fault("files that are no status table", source)
        self.refusal = self.refusal or error
        self._refused.add(source)


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = []
    for file in path.rglob("*"):
        if not is_clutter(str(file.relative_to(path))) and file.is_file():
            files.append(file)
            if len(files) > MAX_FILES:
                raise InputError(f"{path} holds over {MAX_FILES:,} files. Give fewer months.")
    return sorted(files)


def _nothing_in(paths: Sequence[Path], archive: Archive) -> InputError:
    if place := archive.first_fault.get("rows without a time or a station"):
        return InputError(
            f"{place}: no row of the history has a station and a time that can be read. Name the "
            'column of dates and times with --column status_time="NAME".'
        )
    return InputError(
        f"{paths[0]} holds no station status. Give GBFS station_status snapshots, or a table with "
        "a station, a time and its bikes in each row."
    )


def _time_in_name(source: str) -> str:
    if not (found := _TIME_IN_NAME.findall(source)):
        return ""
    year, month, day, hour, minute, second, zone, epoch = found[-1]
    return str(epoch or f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{zone}")


def _newest(reported: Sequence[Any]) -> str:
    if not reported:
        return ""
    cells = cells_from_values(reported)
    return str(cells[int(times_from_cells(cells)["dmy"].argmax())].as_py())


def _all_differ(ids: Sequence[Any]) -> bool:
    return len(set(map(str, ids))) == len(ids)


def _names_utc(column: str) -> bool:
    return bool(re.search("utc|gmt", column.lower()))
