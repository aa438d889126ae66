"""Writing a city's folder, so that a failure leaves the city that was there."""

import functools
import gzip
import hashlib
import itertools
import json
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bikesim.city.folder import COLUMNS, DAILY_TRIPS
from bikesim.city.folder import RECORD as RECORD
from bikesim.city.parts import PARTS
from bikesim.errors import InputError
from bikesim.files.atomic import move_all_or_none, write_atomic
from bikesim.files.tables import csv_cell

#: The page in a folder, be it a city's, a study's or a report's.
REPORT = "report.html"
_TABLE_FILES = [f"{name}.csv{packed}" for name in COLUMNS for packed in ("", ".gz")]
_PART_FILES = [name for part in PARTS.values() for name in part.files]
# city.toml comes last: without it a folder is no city, so half of one is never read.
FILES = (
    *_TABLE_FILES,
    DAILY_TRIPS,
    *_PART_FILES,
    "stations.csv",
    REPORT,
    RECORD,
    "city.toml",
)
_ROWS_AT_ONCE = 200_000


class Coded(NamedTuple):
    """A column of `texts[code]` for each of `codes`."""

    texts: Sequence[str]
    codes: NDArray[Any]


#: Some rows of a table, as its columns.
Part = Sequence[Coded | NDArray[Any]]


def write_table(folder: Path, name: str, parts: Iterable[Part]) -> None:
    """One of the city's large tables, as compressed CSV. The same rows give the same bytes."""
    with (folder / f"{name}.csv.gz").open("wb") as file:
        with gzip.GzipFile("", "wb", 2, file, mtime=0) as packed:
            packed.write(",".join(COLUMNS[name]).encode() + b"\n")
            for part in parts:
                columns = [_encoded(column) for column in part]
                for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
                    packed.write(_lines([c.slice(first, _ROWS_AT_ONCE) for c in columns]))
        file.flush()
        os.fsync(file.fileno())


def refuse_foreign_files(folder: Path) -> None:
    """A city may replace an imported one, and nothing else."""
    if in_the_way := [part for part in (folder, *folder.parents) if part.is_file()]:
        raise InputError(f"{in_the_way[0]} is a file. Give a folder with --out.")
    present = [name for name in FILES if os.path.lexists(folder / name)]
    if present and _digests(folder) is None:
        raise InputError(
            f"{folder / present[0]} would be overwritten, and no import wrote it. Move it away, "
            "or give another folder with --out."
        )


def install(staged: Path, folder: Path, record: Mapping[str, object]) -> list[Path]:
    """Move the files in `staged` to `folder`. Returns where edited files were set aside."""
    digests = {path.name: _digest(path) for path in sorted(staged.iterdir())}
    _write_record(staged, {"generator": "bikesim", **record, "sha256": digests})
    refuse_foreign_files(folder)
    return _replace(staged, folder, FILES)


def amend(
    folder: Path, files: Mapping[str, str | bytes], record: Mapping[str, object]
) -> list[Path]:
    """Replace some of a city's files, all or none. Returns where edited files were set aside."""
    with tempfile.TemporaryDirectory(prefix=".bikesim-import-", dir=folder) as scratch:
        staged = Path(scratch)
        for name, content in files.items():
            write_atomic(staged / name, content)
        # A city written by hand has no record, and gets none.
        if (earlier := _digests(folder)) is not None:
            digests = earlier | {name: _digest(staged / name) for name in files}
            before = json.loads((folder / RECORD).read_bytes())
            _write_record(staged, {**before, **record, "sha256": digests})
        return _replace(staged, folder, sorted(path.name for path in staged.iterdir()))


def _write_record(folder: Path, record: Mapping[str, object]) -> None:
    write_atomic(folder / RECORD, json.dumps(record, indent=2) + "\n")


def _replace(staged: Path, folder: Path, names: Sequence[str]) -> list[Path]:
    """Take the files of these names out of the folder, and put in those that are staged."""
    earlier, moves, set_aside = _digests(folder) or {}, [], []
    for name in reversed(names):
        if os.path.lexists(old := folder / name):
            ours = {earlier.get(name), (staged / name).exists() and _digest(staged / name)}
            if name == RECORD or (old.is_file() and _digest(old) in ours):
                moves.append((old, staged / f"old-{name}"))
            else:
                copies = (folder / f"{name}.edited-{number}" for number in itertools.count(1))
                set_aside.append(next(path for path in copies if not os.path.lexists(path)))
                moves.append((old, set_aside[-1]))
    moves += [(staged / name, folder / name) for name in names if (staged / name).exists()]
    move_all_or_none(moves, staged)
    return set_aside


def _digests(folder: Path) -> dict[str, str] | None:
    """What an earlier import wrote to the folder, or None if none did."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        return dict(record["sha256"]) if record["generator"] == "bikesim" else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _encoded(column: Coded | NDArray[Any]) -> pa.Array:
    if isinstance(column, Coded):
        codes = pa.array(column.codes, pa.int32())
        return pa.DictionaryArray.from_arrays(codes, _cells(tuple(column.texts)))
    return pa.array(column)


@functools.lru_cache(maxsize=2)
def _cells(texts: tuple[str, ...]) -> pa.Array:
    """Every part of a table names the same stations."""
    return pa.array([csv_cell(text) for text in texts], pa.string())


def _lines(columns: Sequence[pa.Array]) -> pa.Buffer:
    rows = pc.binary_join_element_wise(*(column.cast(pa.string()) for column in columns), ",")
    ended = pc.binary_join_element_wise(rows, "", "\n")
    return pc.binary_join(pa.ListArray.from_arrays([0, len(ended)], ended), "")[0].as_buffer()
