"""The first pass: files, folders and archives of history, streamed into an `Archive`."""

import contextlib
import functools
import io
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from bikesim.city.days import DAY_S
from bikesim.city.settings import check_timezone
from bikesim.errors import InputError, did_you_mean
from bikesim.files.columns import columns_named, is_declined, quoted
from bikesim.files.database import SQLITE
from bikesim.files.documents import documents_in
from bikesim.files.formats import is_document, tables_of
from bikesim.files.records import cells_from_values, flattened
from bikesim.files.unpacking import DamagedError, Member, Unpacker, is_clutter
from bikesim.ingest.history.archive import BROKEN, UNTIMED, Archive
from bikesim.ingest.history.columns import HISTORY_FIELDS, STATUS_COLUMNS, Cells
from bikesim.ingest.history.feed_stations import FeedStations
from bikesim.ingest.history.gathering import Gatherer
from bikesim.ingest.history.snapshots import StationFinder
from bikesim.ingest.options import Options
from bikesim.ingest.recording.feed import LISTS, SYSTEM
from bikesim.ingest.recording.folder import AS_JSON, LOG, POLL_TIME, RECORD, RecordingFolder
from bikesim.ingest.stations.operator_list import ids_and_names
from bikesim.ingest.stations.several_lists import read_lists
from bikesim.ingest.times.spellings import day_of
from bikesim.ingest.vehicles import types_beside
from bikesim.messages import option, remedy

MAX_FILES = 1_000_000
#: Snapshots are nearly all alike, and so pack far better than trips.
MAX_RATIO = 5000
#: SQLite's own files, and those of a recording that has been zipped.
_BESIDE_THE_DATA = ("-wal", "-shm", "-journal", RECORD, LOG)
#: Parquet, a workbook and SQLite cannot be read just as far as they go.
_READ_WHOLE = (b"PAR1", b"PK", SQLITE)


def read_archive(
    paths: Sequence[Path], options: Options, scratch: Path, progress: Callable[[float], None]
) -> Archive:
    """One bad file among thousands is counted and passed over. A table that the user named, and
    that cannot be understood, is refused."""
    archive = Archive(scratch)
    archive.types = options.vehicle_types().look_in(types_beside(paths))
    reader = _Reader(archive, archive.stations, options, scratch)
    recordings = [path for path in paths if RecordingFolder(path).state()]
    files = [file for path in paths if path not in recordings for file in _files_in(path)]
    # A recording's files come and go, so it is weighed as one file of a usual size.
    sizes = [file.stat().st_size + 1 for file in files] + [10**8] * len(recordings)
    done, total = 0, sum(sizes)
    for file, size in zip([*files, *recordings], sizes, strict=True):
        read = reader.read_recording if file in recordings else reader.read
        read(file, lambda share: progress((done + share * size) / total))  # noqa: B023
        done += size
    refusals = reader.finish()
    for named in map(str, paths):
        if named in reader.tables and named in refusals:
            raise refusals[named]
    if not archive.spool.sizes:
        raise _nothing_in(paths, archive, list(refusals.values()))
    _check_mapping(options.columns, archive.column_names)
    # Lists are read here for their dates, valets and virtual stations. Their faults show later.
    (aside := scratch / "lists").mkdir()
    lists = _Reader(Archive(aside), archive.listed, options, scratch)
    for path in options.station_lists:
        with contextlib.suppress(InputError):
            lists.read(path, lambda share: None)
            lists.finish()
    return archive


class _Reader:
    """`tables` are the whole files that hold tables, rather than a server's error or the like."""

    def __init__(
        self, archive: Archive, lists: FeedStations, options: Options, scratch: Path
    ) -> None:
        self.tables: set[str] = set()
        self._archive, self._options, self._scratch = archive, options, scratch
        listed = functools.cache(lambda: ids_and_names(read_lists(options)))
        self._gatherer = Gatherer(archive, lists, options.columns, listed)
        self._finder = StationFinder(options.columns)

    def read(self, path: Path, progress: Callable[[float], None]) -> None:
        def damaged(error: DamagedError) -> None:
            self._gatherer.refusals.setdefault(error.source, error)
            self._gatherer.cut_off(error.source)

        unpacker = Unpacker(
            path, self._scratch, max_entries=MAX_FILES, max_ratio=MAX_RATIO, on_damage=damaged
        )
        try:
            for member in unpacker.members():
                if not member.source.endswith(_BESIDE_THE_DATA):
                    self._read_member(member, lambda: progress(unpacker.done))
        except DamagedError as error:
            damaged(error)

    def read_recording(self, path: Path, progress: Callable[[float], None]) -> None:
        folder, polls = RecordingFolder(path), RecordedPolls(self._options)
        for file in (file for name in LISTS for file in folder.lists(name)):
            self.read(file, lambda share: None)
        for file, share, table in folder.tables():
            self._archive.files += 1
            if table is None:
                self._archive.fault(BROKEN, str(file))
                self._gatherer.cut_off(str(file))
            else:
                for time_s, cells in polls.of(table).items():
                    self._gatherer.add_poll(cells, time_s, str(file))
            progress(share)
        if not polls.taken:
            days = " on the days that were asked for" if polls.met else " yet"
            self._gatherer.refusals[str(path)] = InputError(f"{path} holds no poll{days}.")

    def finish(self) -> dict[str, InputError]:
        """Returns why each file that gave nothing did so."""
        self._gatherer.flush()
        self._archive.flush()
        refusals = {
            f: e for f, e in self._gatherer.refusals.items() if f not in self._gatherer.used
        }
        for file in refusals:
            self._archive.fault(BROKEN, file)
        return refusals

    def _read_member(self, member: Member, advance: Callable[[], None]) -> None:
        source, stream = member.source, _UpToDamage(member.stream)
        self._archive.files += 1
        if not member.head.startswith(_READ_WHOLE):
            member = replace(member, stream=io.BufferedReader(stream))
        if is_document(member.head):
            cut_off = self._read_documents(member, advance)
        elif member.head.strip(b"\0 \r\n"):
            cut_off = self._read_tables(member, advance)
        else:
            self._archive.fault(BROKEN, source)
            cut_off = True
        if stream.damage:
            self.tables.discard(source)
            self._archive.fault("packed files' damaged ends", source)
            if not is_document(member.head):
                self._gatherer.refusals[source] = stream.damage
        if stream.damage or cut_off:
            self._gatherer.cut_off(source)

    def _read_documents(self, member: Member, advance: Callable[[], None]) -> bool:
        """Returns whether the last is cut off."""
        last = None

        def documents() -> Iterator[Any]:
            nonlocal last
            for document in documents_in(member.stream, member.source, self._options.encoding):
                self._archive.types.note(document)
                yield (last := document)

        for snapshot in self._finder.snapshots(documents()):
            if snapshot:
                self._gatherer.add_snapshot(snapshot, member.source)
            else:
                self._archive.fault(BROKEN, member.source)
            advance()
        return last is None

    def _read_tables(self, member: Member, advance: Callable[[], None]) -> bool:
        """Returns whether one is cut off, or the file cannot be opened."""
        mapping, source, cut_off = self._options.columns, member.source, False
        tables = tables_of(
            member,
            lambda cells: len(STATUS_COLUMNS.ranked(cells, mapping)),
            self._options.encoding,
            lambda _: None,
            header_optional=True,
        )
        while True:
            try:
                rows = next(tables, None)
            except InputError as error:
                self.tables.add(source)
                self._gatherer.refusals.setdefault(source, error)
                return member.head.startswith(_READ_WHOLE)
            if rows is None:
                return cut_off
            self.tables.update([source] * (len(rows.header) > 2))
            cut_off |= self._gatherer.add_table(rows, source, advance)


class _UpToDamage(io.RawIOBase):
    """A packed file that a collector never finished, as far as it goes."""

    def __init__(self, stream: Any) -> None:
        self.damage: DamagedError | None = None
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            # A read that meets the damage is lost whole, so each is kept short.
            piece = b"" if self.damage else self._stream.read1(min(len(buffer), 32_768))
            memoryview(buffer)[: len(piece)] = piece
            return len(piece)
        except DamagedError as error:
            self.damage = error
            return 0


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


def _check_mapping(mapping: Mapping[str, str], names: Collection[str]) -> None:
    header = sorted(names)
    for field, name in mapping.items():
        if field in HISTORY_FIELDS and not (is_declined(name, ()) or columns_named(header, name)):
            problem = f' {field}: the history has no column "{name}". '
            raise InputError(option("columns"), problem, did_you_mean(name, header))


def _nothing_in(paths: Sequence[Path], archive: Archive, refusals: list[InputError]) -> InputError:
    if place := archive.first_fault.get(UNTIMED):
        return InputError(
            f"{place}: no row of the history has a station and a time that can be read.",
            remedy("Name the column of times with ", option("columns", 'status_time="NAME"'), "."),
        )
    if refusals:
        return refusals[0]
    if archive.stations.all:
        return InputError(
            f"{paths[0]} holds no station status, only a list of stations with the columns "
            f"{quoted(sorted(archive.column_names))}.",
            remedy("If one is the bikes, name it with ", option("columns", 'bikes="NAME"'), "."),
        )
    if cuts := archive.oddities.cuts:
        return InputError(
            f"{paths[0]} holds no station status: {cuts[0].file} is empty, cut off or damaged. "
            "Copy it again."
        )
    return InputError(
        f"{paths[0]} holds no station status. Give GBFS station_status snapshots, or a "
        "table with a station, a time and its bikes in each row."
    )


def recorded_timezone(paths: Iterable[Path]) -> str | None:
    """The one that a recorded feed names, if it is one."""
    for folder in map(RecordingFolder, paths):
        if folder.state():
            with contextlib.suppress(InputError):
                return check_timezone(str(folder.latest(SYSTEM).get("timezone")), SYSTEM)
    return None


class RecordedPolls:
    """The polls in a folder of `bikesim record`, as columns of text.

    Takes each poll once, and passes over those well outside the days that were asked for.
    """

    def __init__(self, options: Options) -> None:
        first, last = options.first_day, options.last_day
        self._from_s = (day_of(first) - 2) * DAY_S if first else 0
        self._to_s = (day_of(last) + 3) * DAY_S if last else 2**32
        self.met: set[int] = set()
        self.taken = 0

    def of(self, table: pa.Table) -> dict[int, Cells]:
        """By their time."""
        times_s = table[POLL_TIME].to_numpy().astype("M8[s]").astype(np.int64)
        edges = np.flatnonzero(np.diff(times_s, prepend=0, append=0)).tolist()
        spans = {int(times_s[a]): slice(a, b) for a, b in itertools.pairwise(edges)}
        wanted = [s for s in spans if self._from_s <= s < self._to_s and s not in self.met]
        self.met.update(spans)
        self.taken += len(wanted)
        cells = _cells(table.drop_columns(POLL_TIME)) if wanted else {}
        return {s: {name: texts[spans[s]] for name, texts in cells.items()} for s in wanted}


def _cells(table: pa.Table) -> Cells:
    """Under the headings that the same polls would have as JSON."""
    cells = {}
    for field, chunks in zip(table.schema, table.columns, strict=True):
        column = chunks.combine_chunks()
        if AS_JSON.items() <= (field.metadata or {}).items():
            coded = column.fill_null("null").dictionary_encode()
            records = [{field.name: msgspec.json.decode(t)} for t in coded.dictionary.to_pylist()]
            for heading, values in flattened(records).items():
                cells[heading] = cells_from_values(values()).take(coded.indices)
        else:
            cells[field.name] = column.cast(pa.string()).fill_null("")
    return cells
