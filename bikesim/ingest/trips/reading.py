"""The first pass: every file once, into labels and records on disk."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from bikesim.errors import InputError
from bikesim.files.formats import tables_of
from bikesim.files.rows import Batch, Rows
from bikesim.files.unpacking import MAX_ENTRIES, Member, Unpacker, is_clutter
from bikesim.ingest.column_names import (
    best_columns,
    has_positions,
    missing_from_trips,
    station_columns,
    trip_columns,
    unrecognised,
)
from bikesim.ingest.options import Options
from bikesim.ingest.stations.operator_list import StationList, list_from_rows
from bikesim.ingest.trips.bikes import Bikes
from bikesim.ingest.trips.spool import Spool
from bikesim.ingest.trips.station_labels import Labels
from bikesim.ingest.trips.table import READ, TripTable

_NOT_TABLES = (
    *(".md", ".pdf", ".html", ".htm", ".rtf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".ini"),
    *(".json", ".geojson", ".xml", ".toml", ".gpkg", ".shp", ".shx", ".dbf", ".prj", ".cpg"),
    *(".py", ".r", ".ipynb", ".sh", ".log"),
)
_NOTES = ("readme", "license", "licence", "notes")


class Reading:
    """What the files hold. Bucket n of `spool` has the rows of `tables[n]`."""

    def __init__(self, options: Options, scratch: Path) -> None:
        self.labels, self._bikes = Labels(), Bikes()
        self.spool = Spool(scratch / "read", READ)
        self.tables: list[TripTable] = []
        self.station_lists: list[StationList] = []
        self.skipped: list[str] = []
        self._options, self._scratch = options, scratch

    def read(self, paths: Sequence[Path], progress: Callable[[float], None]) -> None:
        """Read files, and folders with all that is in them."""
        files = [(file, path.is_dir()) for path in paths for file in files_at(path)]
        sizes = [file.stat().st_size + 1 if file.is_file() else 1 for file, _ in files]
        done, total = 0, sum(sizes)
        for (file, in_folder), size in zip(files, sizes, strict=True):
            for share in self._read_file(file, in_folder=in_folder):
                progress((done + share * size) / total)
            done += size
        if not any(table.rows for table in self.tables):
            sources = [table.source for table in self.tables] or [str(path) for path in paths]
            problem = "has a header but no rows" if self.tables else "holds no table of trips"
            raise InputError(
                f"{', '.join(sources[:5])} {problem}. Give CSV, xlsx or Parquet files with trips."
            )

    def _read_file(self, path: Path, *, in_folder: bool) -> Iterator[float]:
        unpacker = Unpacker(path, self._scratch)
        for member in unpacker.members():
            name = Path(member.source.rpartition("!")[2]).name.lower()
            aside = name.endswith(_NOT_TABLES) or name.startswith(_NOTES)
            if aside and (in_folder or member.in_archive):
                self.skipped.append(member.source)
                continue

            def advance(share: float, member: Member = member) -> None:
                unpacker.done = member.span[0] + share * (member.span[1] - member.span[0])

            optional = name.endswith(".txt") and (in_folder or member.in_archive)
            for table, batch in self._batches(member, advance, optional=optional):
                records = table.records(batch, self.labels, self._bikes)
                self.spool.add(len(self.tables) - 1, records)
                yield unpacker.done

    def _batches(
        self, member: Member, advance: Callable[[float], None], *, optional: bool
    ) -> Iterator[tuple[TripTable, Batch]]:
        """Of a workbook one sheet must be recognised, and of an `optional` file none."""
        mapping, refusals, recognised = self._options.columns, [], optional
        for rows in tables_of(member, self._score, self._options.encoding, advance):
            found = trip_columns(rows.header, mapping)
            if not (missing := missing_from_trips(found)):
                yield from self._trips(rows, best_columns(rows.source, rows.header, found))
            elif len(missing) > 1 and has_positions(station_columns(rows.header, mapping)):
                self.station_lists.append(list_from_rows(rows, mapping))
            elif len(missing) == 1:
                raise unrecognised(rows.source, rows.header, missing)
            else:
                refusals.append(unrecognised(rows.source, rows.header, missing))
                self.skipped.append(rows.source)
                continue
            recognised = True
        if refusals and not recognised:
            raise refusals[0]

    def _trips(self, rows: Rows, columns: dict[str, int]) -> Iterator[tuple[TripTable, Batch]]:
        self.tables.append(table := TripTable(rows, columns))
        if len(self.tables) > MAX_ENTRIES:
            raise InputError(
                f"{rows.source} is past the limit of {MAX_ENTRIES:,} files. Give fewer."
            )
        with closing(_read_ahead(rows.batches(sorted(set(columns.values()))))) as batches:
            for batch in batches:
                yield table, batch
        table.check()

    def _score(self, cells: Sequence[str]) -> int:
        mapping = self._options.columns
        return max(len(trip_columns(cells, mapping)), len(station_columns(cells, mapping)))


def files_at(path: Path) -> list[Path]:
    """The file itself, or those in a folder and below it, but for cities."""
    if not path.is_dir():
        return [path]
    files: list[Path] = []
    for folder, inner, names in os.walk(path):
        inner[:] = [name for name in inner if not is_clutter(name)]
        if "city.toml" not in names:
            files += [Path(folder, name) for name in names if not is_clutter(name)]
        if len(files) > MAX_ENTRIES:
            raise InputError(f"{path} holds over {MAX_ENTRIES:,} files. Is it the right folder?")
    return sorted(files)


def _read_ahead(batches: Iterator[Batch]) -> Generator[Batch, None, None]:
    """Parse the next batch on a second thread while this one is worked on."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = thread.submit(next, batches, None)
            yield batch
